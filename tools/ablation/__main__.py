"""What each part of the tracker is worth: accuracy and the tracker's CPU time, with one part changed at a time."""

import argparse
import logging
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import cv2
import numpy as np
from scipy import stats

from agent import open_recording
from agent.core.frame import Frame
from agent.evaluate.score import Tally, boxes_of, figures, run, score, score_boxes
from agent.evaluate.truth import read_truth
from agent.sources.mot import WithBoxes, read_boxes
from agent.track import Tracker, linker
from agent.track.association import Level
from agent.track.pairs import GEOMETRY
from tools.ablation.variants import AS_IT_IS, VARIANTS
from tools.data import unpacked
from tools.stage.crowd_films import crowd_film

FIRST_SEED = 3000  # the affinities were fitted on others
# Which variants can make a difference to which kind of data.
OF_LINKS = list(VARIANTS)[: list(VARIANTS).index("No particle filter")]
IN_DEPTH = [AS_IT_IS, "No particle filter", "No evidence from faces", "No SVM"]
FROM_PIXELS = [AS_IT_IS, "No evidence from faces", "No SVM", "No mixture background"]
ROOMS = ("queue", "hall", "corridor", "close-up", "overhead", "empty-office")
Results = dict[str, Tally]  # by variant


def compare(frames: Iterable[Frame], scorer: Callable[[Iterator[Any]], Tally], names: list[str]) -> Results:
    frames, results = list(frames), {}
    for name in names:
        with VARIANTS[name](), watched(tally := Counter[str]()):
            results[name] = scorer(run(frames))
        results[name].update(tally, frames=len(frames))
    return results


@contextmanager
def watched(tally: Tally) -> Iterator[None]:
    """Adds up the tracker's time, its links, and those for which it asked how someone looks."""
    link = linker.associate

    def timed(method: str) -> AbstractContextManager[Any]:
        original = getattr(Tracker, method)

        def call(*arguments: Any) -> Any:
            start = time.process_time_ns()
            targets = original(*arguments)
            tally["cpu_ns"] += time.process_time_ns() - start
            return targets

        return patch.object(Tracker, method, call)

    def linked(gate: np.ndarray, levels: list[Any], miss_cost: float) -> dict[int, int]:
        def noted(name: str, level: Level, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            asked.update(rows.tolist() if name not in GEOMETRY else ())
            return level(rows, columns)

        asked = set[int]()
        links = link(gate, [partial(noted, level.args[-1], level) for level in levels], miss_cost)
        tally.update(links=len(links), by_looks=len(asked & links.keys()))
        return links

    with timed("follow"), timed("conclude"), patch.object(linker, "associate", linked):
        yield


def in_a_throng(seed: int, every: int, data: Path | None) -> Results:
    film = crowd_film("throng", seed, data)

    def scorer(states: Iterator[Any]) -> Tally:
        return score(((every * number, t, state) for number, t, state in states), film.truth)

    return compare(film.frames[::every], scorer, [*OF_LINKS, "No particle filter"])


def on_a_street(path: Path, given: bool) -> Results:
    recording, truth = open_recording(path), read_boxes(path / "gt/gt.txt")
    frames = WithBoxes(recording, recording.length, path / "det/det.txt") if given else recording
    return compare(
        frames, lambda states: score_boxes(boxes_of(states), truth), OF_LINKS if given else FROM_PIXELS
    )


def in_the_rooms(data: Path) -> Results:
    results: Results = {name: Counter() for name in IN_DEPTH}
    for path in (data / "rooms" / room for room in ROOMS):
        for name, tally in compare(
            open_recording(path), partial(score, truth=read_truth(path)), IN_DEPTH
        ).items():
            results[name].update(tally)
    return results


def cells(scenes: list[Results], name: str) -> list[str]:
    """Roomsight's means over the scenes; for a variant, its difference, with a paired 95% interval."""
    shown = []
    for measure in ("mota", "idf1", "count_right_percent"):
        values, usual = (
            np.array([figures(one[of]).get(measure, np.nan) for one in scenes]) for of in (name, AS_IT_IS)
        )
        if np.isnan(values).any():
            shown.append("")
        else:
            shown.append(f"{values.mean():.1f}" if name == AS_IT_IS else _with_an_interval(values - usual))
    total = sum((scene[name] for scene in scenes), Counter[str]())
    return [
        *shown,
        f"{100 * total['by_looks'] / total['links']:.0f}%",
        f"{total['cpu_ns'] / total['frames'] / 1e6:.1f}",
    ]


def _with_an_interval(differences: np.ndarray) -> str:
    if len(differences) == 1:
        return f"{differences[0]:+.1f}"
    half = stats.t.ppf(0.975, len(differences) - 1) * stats.sem(differences)
    return f"{differences.mean():+.1f} ± {half:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.ablation", description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of data sets; without it, people are capsules")
    parser.add_argument("--scenes", type=int, default=8, help="simulated scenes at each rate")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    seeds = range(FIRST_SEED, FIRST_SEED + options.scenes)
    sets: dict[str, list[Callable[[], Results]]] = {
        f"Throng, {4 // every} fps": [partial(in_a_throng, seed, every, options.data) for seed in seeds]
        for every in (1, 2)
    }
    if options.data:
        sets["Six real rooms"] = [partial(in_the_rooms, options.data)]
        for path in sorted((unpacked(options.data) / "mot").iterdir()):
            sets[f"{path.name}, given boxes"] = [partial(on_a_street, path, given=True)]
            sets[f"{path.name}, from pixels"] = [partial(on_a_street, path, given=False)]
    print("| Data | Variant | MOTA | IDF1 | Count right | Links that ask for looks | Tracker ms |")
    print("| --- " * 7 + "|")
    with ProcessPoolExecutor(initializer=cv2.setNumThreads, initargs=(0,)) as pool:
        running = {data: [pool.submit(job) for job in jobs] for data, jobs in sets.items()}
        for data, futures in running.items():
            scenes = [future.result() for future in futures]
            for name in scenes[0]:
                print("|", " | ".join([data, name, *cells(scenes, name)]), "|", flush=True)


if __name__ == "__main__":
    main()
