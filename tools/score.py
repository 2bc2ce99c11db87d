"""Scores the default configuration, and fails if a figure is outside what tools/floors.json allows."""

import argparse
import json
import logging
import re
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import get_args

import cv2

from agent.compute import kernel
from agent.evaluate.score import Tally, figures
from agent.sim import daily, falls, scenarios
from agent.sim.room import Mount
from agent.sim.scenarios import DARK
from tools import depth_jobs, fall_jobs, jobs, multicam
from tools.data import unpacked
from tools.episodes import episode_tally
from tools.peers import PEERS, peer_on_given_boxes

SHORT_SEED, LONG_SEED = 2000, 3000  # the first of each; nothing was tuned on the long runs' seeds
LAST_POSES = ("adl-08", "adl-37", "fall-11")  # seated, in bed and on the floor
COUNTED = ("queue", "hall", "close-up", "corridor", "overhead", "empty-office")
STEREO_SEEDS = range(3)  # with one pattern of noise, luck moves the count by three frames
AT_REST = [f"adl-{number:02d}" for number in (7, 8, 10, 11, 19, 20, 22, 23, 25, 29, 37)]
Rows = dict[str, list[Callable[[], Tally]]]


def real_rows(data: Path, full: bool) -> Rows:
    frames, rooms = unpacked(data), data / "rooms"
    clips, rows = sorted((frames / "urfall").iterdir()), Rows()
    for sequence in sorted((frames / "mot").iterdir()):
        rows[name := f"{sequence.name}, given boxes"] = [partial(jobs.on_boxes, sequence, given=True)]
        rows |= {f"{name}, {peer}": [partial(peer_on_given_boxes, peer, sequence)] for peer in PEERS}
    for name in ("CMC1", "CMC2"):
        rows[f"{name}, labelled area"] = [partial(multicam.fused, data / "multicam" / name)]
        rows[f"{name}, whole room"] = [partial(multicam.fused, data / "multicam" / name, ())] * full
    return rows | {
        "PETS09-S2L1, from pixels": [partial(jobs.on_boxes, frames / "mot/PETS09-S2L1", given=False)],
        "TUD-Campus, from pixels": [partial(jobs.on_boxes, frames / "mot/TUD-Campus", given=False)],
        "urfall": [partial(jobs.recorded, clip) for clip in clips],
        "urfall, 5 fps": [partial(jobs.recorded, clip, every=6) for clip in clips],
        "urfall, no lead-in": [partial(jobs.recorded, clip, every=3, lead_in=False) for clip in clips],
        "urfall, mirrored": [partial(fall_jobs.altered, clip, "mirrored") for clip in clips],
        "urfall, stereo noise": [partial(fall_jobs.altered, clip, "noise") for clip in clips],
        "urfall, stereo camera": [partial(fall_jobs.in_stereo, clip, "usual stereo", 5) for clip in clips],
        "urfall's falls, stereo camera in the sun": [
            partial(fall_jobs.in_stereo, clip, "sunlit stereo", 5) for clip in clips if "fall" in clip.name
        ],
        "rooms, stereo camera": [
            partial(fall_jobs.in_stereo, rooms / name, "usual stereo", 1, seed)
            for name in COUNTED
            for seed in STEREO_SEEDS
        ],
        "urfall, restarted on the floor": [
            partial(fall_jobs.restarted, clip) for clip in clips if "fall" in clip.name
        ],
        "urfall, restarted on a bed or a seat": [
            partial(fall_jobs.restarted, frames / "urfall" / clip) for clip in AT_REST
        ],
        "urfall, staying on a bed or a seat": [
            partial(fall_jobs.stays_at_rest, frames / "urfall" / clip) for clip in AT_REST
        ],
        "urfall, the model alone": [partial(depth_jobs.model_on_clip, clip) for clip in clips],
        "urfall, last pose held": [
            partial(jobs.held, frames / "urfall" / clip, 1 if full else 0.1) for clip in LAST_POSES
        ],
        "queue": [partial(jobs.recorded, rooms / "queue"), partial(jobs.overview, rooms / "queue")],
        "queue as .db3": [partial(jobs.through_sdk, rooms / "queue", 4)],
        "seated": [partial(jobs.overview, rooms / "seated")],
        "empty office": [partial(jobs.recorded, rooms / "empty-office")],
        "overhead": [partial(jobs.recorded, rooms / "overhead")],
        **{name: [partial(jobs.recorded, rooms / name)] for name in ("hall", "close-up", "corridor")},
        "queue, each frame held still": [partial(depth_jobs.stills, rooms / "queue")],
        "seated, no colour": [partial(depth_jobs.first_counted, rooms / "seated")],
        "empty rooms": [partial(depth_jobs.empty_rooms, data)],
        "utd-mhad": [partial(depth_jobs.postures, data, 1 if full else 4)],
        "D435 bag": [partial(jobs.overview, data / "bags/d435-one-frame.bag")],
        **{
            f"model {kind}": [partial(jobs.of_model, kind, data)]
            for kind in ("face_cascade", "face_attributes", "person")
        },
    }


def simulated_rows(meshes_from: Path | None, full: bool) -> Rows:
    def seeds(short: int, long: int) -> range:
        return range(LONG_SEED, LONG_SEED + long) if full else range(SHORT_SEED, SHORT_SEED + short)

    return {
        "simulated, five people": [
            partial(jobs.simulated, scenarios.crowd, seed, meshes_from) for seed in seeds(2, 5)
        ],
        "simulated returns, lit": [
            partial(jobs.simulated, scenarios.reunion, seed, meshes_from) for seed in seeds(2, 25)
        ],
        "simulated returns, dark": [
            partial(jobs.simulated, partial(scenarios.reunion, light=DARK), seed, meshes_from)
            for seed in seeds(3, 20)
        ],
        "scripted episodes": [
            partial(episode_tally, episode, mount)
            for episode in daily.DAILY + falls.FALLS
            for mount in get_args(Mount)
        ],
        "simulated door": [partial(jobs.door_traffic, seed) for seed in seeds(2, 4)],
        "simulated home life": [partial(jobs.home_life, seed, meshes_from, False) for seed in seeds(2, 8)],
        "simulated frail life": [partial(jobs.home_life, seed, meshes_from, True) for seed in seeds(2, 8)],
    }


def shortfalls(measured: dict[str, float], limits: dict[str, list[float]]) -> list[str]:
    return [
        f"{name} is {measured.get(name)}, outside {low:g} to {high:g}"
        for name, (low, high) in limits.items()
        if not low <= measured.get(name, float("nan")) <= high
    ]


def _with_late_kernels(job: Callable[[], Tally]) -> tuple[Tally, set[str]]:
    """And those of the daemon's kernels that numba had to compile for it, which would stall a daemon."""
    tally = job()
    return tally, {name for name in kernel.misfits if not name.startswith("agent.sim.")}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of real recordings")
    parser.add_argument(
        "--full", action="store_true", help="the long simulations, of which the floors are for a short cut"
    )
    parser.add_argument("--only", default="", help="score only the rows whose names match this pattern")
    parser.add_argument("--skip", help="leave out those")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    floors = json.loads(Path(__file__).with_name("floors.json").read_text())
    rows = real_rows(options.data, options.full) if options.data else {}
    rows |= simulated_rows(options.data if options.full else None, options.full)
    rows = {
        name: row
        for name, row in rows.items()
        if row and re.search(options.only, name) and not (options.skip and re.search(options.skip, name))
    }
    failed, late = False, set[str]()
    with ProcessPoolExecutor(initializer=cv2.setNumThreads, initargs=(0,)) as pool:
        for name, row in {
            name: [pool.submit(_with_late_kernels, job) for job in row] for name, row in rows.items()
        }.items():
            total: Tally = Counter()
            for future in row:
                total.update(future.result()[0])
                late |= future.result()[1]
            measured = figures(total) | {key[1:]: value for key, value in total.items() if key[0] == "="}
            measured |= {
                f"{key[1:]}_percent": round(100 * total[key] / total[f"/{key[1:]}"], 1)
                for key in total
                if key[0] == "%"
            }
            limits = {} if options.full and name.startswith("simulated") else floors.get(name, {})
            problems = shortfalls(measured, limits)
            shown = ", ".join(f"{key} {value:g}" for key, value in measured.items())
            print(
                f"{'FAIL' if problems else 'ok' if limits else '':<4} {name}: {shown}",
                *problems,
                sep="\n     ",
                flush=True,
            )
            failed |= bool(problems)
    for name in sorted(late):
        print(f"FAIL {name} was given other arrays than it declares")
    return int(failed or bool(late))


if __name__ == "__main__":
    sys.exit(main())
