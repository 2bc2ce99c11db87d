"""What each part of the tracker is worth: accuracy and tracker CPU time with one part changed at a time."""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from agent import open_recording
from agent.core.body import Body, Detections
from agent.core.frame import Frame
from agent.evaluate.score import Tally, boxes_of, figures, run, score, score_boxes
from agent.service.warm_up import compile_kernels
from agent.sim import scenarios
from agent.sim.world import Film
from agent.sources.mot import WithBoxes, read_boxes
from agent.track import Tracker, look, samples
from agent.track.association import Level, associate
from agent.track.features import Feature
from tools.data import unpacked
from tools.score import DARK


def all_at_once(gate: np.ndarray, levels: list[Level]) -> dict[int, int]:
    """Every feature for every possible link, multiplied."""
    rows, columns = np.arange(gate.shape[0]), np.arange(gate.shape[1])
    return associate(gate + sum(level(rows, columns) for level in levels), [])


def fixed_hierarchy() -> AbstractContextManager[Any]:
    """The order and the widths stay as they were at the start."""
    return patch.object(Feature, "learn", lambda *_: None)


def grid_look(self: look.Looks, body: Body) -> look.Look | None:
    """Parts are cells of the body's bounding box in the picture, whatever is hidden or cut off."""
    found: Detections = self.found
    taken = samples.sample(Detections(found.frame, [], found.views), body)
    metric = metric_look(self, body)
    if metric is None or not len(taken):
        return metric
    down = (taken[:, samples.ROW] - taken[:, samples.ROW].min()) / max(np.ptp(taken[:, samples.ROW]), 1)
    across = (taken[:, samples.SIDEWAYS] - taken[:, samples.SIDEWAYS].min()) / max(
        np.ptp(taken[:, samples.SIDEWAYS]), 1e-3
    )
    taken[:, samples.HEIGHT] = look.PARTS_FROM_M + look.BANDS * look.PART_M * (0.999 - 2 * down)
    taken[:, samples.SIDEWAYS] = look.SIDES * look.PART_M * (0.999 * across - 0.5)
    return look.Look(metric.color, metric.texture, np.nan_to_num(look.describe(taken, 1.0)[2]))


metric_look = look.Looks.compute
VARIANTS: dict[str, Callable[[], AbstractContextManager[Any]]] = {
    "Roomsight": nullcontext,
    "All features multiplied": partial(patch, "agent.track.linker.associate", all_at_once),
    "Fixed hierarchy": fixed_hierarchy,
    "Plain grid parts": partial(patch.object, look.Looks, "compute", grid_look),
    "No long-term merging": partial(
        patch, "agent.track.registry.Registry._recognise", lambda *_: (None, False)
    ),
}


def compare(frames: Iterable[Frame], scorer: Callable[[Iterator[Any]], Tally]) -> dict[str, Tally]:
    frames, results = list(frames), {}
    spent: list[float] = []

    def timed(method: str) -> AbstractContextManager[Any]:
        original = getattr(Tracker, method)

        def call(*arguments: Any) -> Any:
            start = time.process_time()
            targets = original(*arguments)
            spent.append(time.process_time() - start)
            return targets

        return patch.object(Tracker, method, call)

    for name, variant in VARIANTS.items():
        spent.clear()
        with variant(), timed("follow"), timed("conclude"):
            results[name] = scorer(run(frames))
        results[name].update(frames=len(frames), cpu_us=round(1e6 * sum(spent)))
    return results


def simulated(seed: int, light: float) -> dict[str, Tally]:
    film = Film(scenarios.reunion(seed, light), fps=8)
    return compare(film, partial(score, truth=film.truth()))


def on_given_boxes(path: Path) -> dict[str, Tally]:
    recording, truth = open_recording(path), read_boxes(path / "gt/gt.txt")
    frames = WithBoxes(recording, recording.length, path / "det/det.txt")
    return compare(frames, lambda states: score_boxes(boxes_of(states), truth))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of real recordings")
    parser.add_argument("--scenes", type=int, default=2, help="simulated scenes in each light")
    options = parser.parse_args()
    sets: dict[str, list[Callable[[], dict[str, Tally]]]] = {
        f"Simulated, {name}": [partial(simulated, 100 + seed, light) for seed in range(options.scenes)]
        for name, light in (("lit", 1.0), ("dark", DARK))
    }
    if options.data:
        sets |= {
            path.name: [partial(on_given_boxes, path)]
            for path in sorted((unpacked(options.data) / "mot").iterdir())
        }
    print("| Data | Variant | MOTA | IDF1 | Switches | Tracker ms a frame |\n" + "| --- " * 6 + "|")
    with ProcessPoolExecutor(initializer=compile_kernels) as pool:
        for data, futures in {
            data: [pool.submit(job) for job in jobs] for data, jobs in sets.items()
        }.items():
            for name in VARIANTS:
                total: Tally = Counter()
                for future in futures:
                    total.update(future.result()[name])
                result, milliseconds = figures(total), total["cpu_us"] / total["frames"] / 1000
                scores = "{mota:.1f} | {idf1:.1f} | {switches}".format_map(result)
                print(f"| {data} | {name} | {scores} | {milliseconds:.2f} |")


if __name__ == "__main__":
    main()
