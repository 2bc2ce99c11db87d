"""Replays a few recordings, and compares their records with those in tools/references/. `--update` rewrites those.

Where the processor and the numeric libraries are those that made the references, every byte must agree. Others
round differently, so there a few records may differ.
"""

import argparse
import gzip
import hashlib
import json
import logging
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from itertools import islice, zip_longest
from pathlib import Path

import cv2
from llvmlite.binding import get_host_cpu_features

from agent import Pipeline, open_recording
from agent.core.frame import Frame
from agent.sim import daily, falls, scenarios
from agent.sim.home import Home
from agent.sim.world import Film
from tools.data import unpacked

FOLDER = Path(__file__).with_name("references")
NUMERIC = ("numpy", "numba", "onnxruntime", "opencv-python-headless")
ELSEWHERE_SHARE, ELSEWHERE_M = 0.15, 0.1  # on another machine: records that may differ, and by what they do
Frames = Callable[[], Iterable[Frame]]


def _simulated(name: str) -> Film:
    if name in ("demo", "crowd"):
        return Film(scenarios.demo(0) if name == "demo" else scenarios.crowd(1, seconds=25), 6)
    home = Home(3, "wall", pace=0.1)
    home.play(daily.knocked_camera)
    return Film(home.play(falls.fall_out_of_bed), 3, (212, 120))


def _first(path: Path, count: int) -> Iterable[Frame]:
    return islice(open_recording(path), count)


def recordings(data: Path | None, frames: Path | None = None) -> dict[str, Frames]:
    found: dict[str, Frames] = {name: partial(_simulated, name) for name in ("demo", "crowd", "night")}
    if data:
        frames = frames or unpacked(data)
        paths = [data / "rooms" / name for name in ("queue", "hall", "corridor", "seated")]
        paths += [frames / "urfall/fall-01", frames / "urfall/adl-37", frames / "mot/PETS09-S2L1"]
        found |= {path.name: partial(_first, path, 400) for path in paths}
    return found


def records_of(frames: Frames) -> list[str]:
    pipeline = Pipeline()
    return [json.dumps(pipeline.step(frame).to_dict()) for frame in frames()]


def machine() -> str:
    facts = [get_host_cpu_features().flatten(), *map(version, NUMERIC)]
    return hashlib.sha256(" ".join(facts).encode()).hexdigest()[:16]


def agree_roughly(one: str, other: str) -> bool:
    if not (one and other):
        return False
    a, b = json.loads(one), json.loads(other)
    return (a["count"], a["fall"]) == (b["count"], b["fall"]) and all(
        p["posture"] == q["posture"] and all(abs((p[k] or 0) - (q[k] or 0)) <= ELSEWHERE_M for k in "xy")
        for p, q in zip(a["people"], b["people"], strict=True)
    )


def difference(expected: list[str], records: list[str], exact: bool) -> str | None:
    pairs = list(zip_longest(expected, records, fillvalue=""))
    wrong = [pair for pair in pairs if pair[0] != pair[1] and (exact or not agree_roughly(*pair))]
    if len(wrong) <= (0 if exact else ELSEWHERE_SHARE * len(pairs)):
        return None
    return f"{len(wrong)} of {len(pairs)} records differ; the first\n  was {wrong[0][0]}\n  is  {wrong[0][1]}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of real recordings")
    parser.add_argument(
        "--unpacked", type=Path, help="what `tools.data` made of it, for a Python that cannot start another"
    )
    parser.add_argument("--update", action="store_true", help="take today's records as the references")
    options, failed = parser.parse_args(), False
    logging.disable(logging.WARNING)
    wanted = recordings(options.data, options.unpacked)
    with ProcessPoolExecutor(initializer=cv2.setNumThreads, initargs=(0,)) as pool:
        for name, records in zip(wanted, pool.map(records_of, wanted.values()), strict=True):
            path = FOLDER / f"{name}.jsonl.gz"
            if options.update:
                lines = [json.dumps({"version": 1, "machine": machine()}), *records]
                path.write_bytes(gzip.compress("\n".join(lines).encode(), mtime=0))
            header, *expected = gzip.decompress(path.read_bytes()).decode().splitlines()
            problem = difference(expected, records, json.loads(header)["machine"] == machine())
            verdict = "identical" if expected == records else problem or "alike, on another kind of machine"
            print(f"{'FAIL' if problem else 'ok':<4} {name}: {verdict}", flush=True)
            failed |= bool(problem)
    if failed:
        print("If the change is meant, run `make references` and commit the result.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
