"""Scores the default configuration, and fails if a figure is worse than tools/floors.json allows."""

import argparse
import json
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from agent import open_recording
from agent.evaluate.score import Tally, figures, run, score
from agent.evaluate.truth import read_truth
from agent.sim import scenarios
from agent.sim.world import Film, World
from agent.sources.sdk import write_sdk_recording
from tools.data import unpacked

Job = Callable[[], Tally]


def recorded(path: Path, every: int = 1, color: bool = True, start: int = 0) -> Tally:
    return score(run(open_recording(path), None, every, color, start), read_truth(path))


def simulated(scenario: Callable[[int], World], seed: int) -> Tally:
    film = Film(scenario(seed), fps=10)
    return score(run(film), film.truth())


def through_sdk(path: Path, fps: float) -> Tally:
    with tempfile.TemporaryDirectory() as folder:
        write_sdk_recording(copy := Path(folder, "copy.db3"), open_recording(path), fps)
        ours, theirs = ([state.to_dict() for *_, state in run(open_recording(p))] for p in (path, copy))
    return Counter({"=different_records": abs(len(ours) - len(theirs)) + sum(map(dict.__ne__, ours, theirs))})


def records(path: Path) -> Tally:
    return Counter({"=records": len(list(run(open_recording(path))))})


def real_jobs(data: Path) -> dict[str, list[Job]]:
    clips = sorted((unpacked(data) / "urfall").iterdir())
    return {
        "urfall": [partial(recorded, clip) for clip in clips],
        "urfall, every second frame": [partial(recorded, clip, every=2) for clip in clips],
        "urfall, no colour": [partial(recorded, clip, color=False) for clip in clips],
        "queue": [partial(recorded, data / "rooms/queue")],
        "queue as .db3": [partial(through_sdk, data / "rooms/queue", 4)],
        "empty office": [partial(recorded, data / "rooms/empty-office")],
        "overhead": [partial(recorded, data / "rooms/overhead")],
        "D435 bag": [partial(records, data / "bags/d435-one-frame.bag")],
    }


def simulated_jobs() -> dict[str, list[Job]]:
    return {"simulated, five people": [partial(simulated, scenarios.crowd, seed) for seed in range(100, 105)]}


def shortfalls(measured: dict[str, float], limits: dict[str, list[float]]) -> list[str]:
    return [
        f"{name} is {measured.get(name)}, outside {low:g} to {high:g}"
        for name, (low, high) in limits.items()
        if not low <= measured.get(name, float("nan")) <= high
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of real recordings")
    parser.add_argument("--only", default="", help="score only the rows whose names hold this")
    options = parser.parse_args()
    floors = json.loads(Path(__file__).with_name("floors.json").read_text())
    jobs = (real_jobs(options.data) if options.data else {}) | simulated_jobs()
    failed = False
    with ProcessPoolExecutor() as pool:
        pending = {
            name: [pool.submit(job) for job in row] for name, row in jobs.items() if options.only in name
        }
        for name, row in pending.items():
            total: Tally = Counter()
            for future in row:
                total.update(future.result())
            # A sum whose name starts with "=" is a figure as it stands.
            measured = figures(total) | {key[1:]: value for key, value in total.items() if key[0] == "="}
            problems = shortfalls(measured, floors[name])
            shown = ", ".join(f"{key} {value:g}" for key, value in measured.items())
            print(f"{'FAIL' if problems else 'ok  '} {name}: {shown}", *problems, sep="\n     ", flush=True)
            failed |= bool(problems)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
