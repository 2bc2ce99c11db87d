"""Ways to run the product with one thing changed."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from agent.core.body import Body, Detections
from agent.detect.classifier import PersonClassifier
from agent.scene.color import ColorBackground
from agent.track import look, samples
from agent.track.association import Level, associate
from agent.track.features import FeaturePool
from agent.track.linker import Linker
from agent.track.motion import COAST_S
from agent.track.pairs import SPARSE
from agent.track.registry import Registry
from agent.track.track import Track

AS_IT_IS = "Roomsight"
FIRST_POOL = FeaturePool()  # as it is before a room has taught it anything
metric_look = look.Looks.compute


def all_at_once(gate: np.ndarray, levels: list[Level], miss_cost: float) -> dict[int, int]:
    """Every feature for every possible link, multiplied."""
    rows, columns = np.arange(gate.shape[0]), np.arange(gate.shape[1])
    return associate(gate + sum(level(rows, columns) for level in levels), [], miss_cost)


def grid_look(self: look.Looks, body: Body) -> look.Look | None:
    """Parts are cells of the body's bounding box in the picture, whatever is hidden or cut off."""
    taken = samples.sample(Detections(self.found.frame, [], self.found.views), body)
    metric = metric_look(self, body)
    if metric is None or not len(taken):
        return metric
    rows, sideways = taken[:, samples.ROW], taken[:, samples.SIDEWAYS]
    down = (rows - rows.min()) / max(np.ptp(rows), 1)
    across = (sideways - sideways.min()) / max(np.ptp(sideways), 1e-3)
    taken[:, samples.HEIGHT] = look.PARTS_FROM_M + look.BANDS * look.PART_M * (0.999 - 2 * down)
    taken[:, samples.SIDEWAYS] = look.SIDES * look.PART_M * (0.999 * across - 0.5)
    return replace(metric, parts=np.nan_to_num(look.describe(taken, 1.0)[2]))


def first_surprises(_: Linker, name: str, distances: np.ndarray) -> np.ndarray:
    return distances if name == SPARSE else FIRST_POOL[name].surprises(distances)


class Coasting:
    """In place of the particles: they go on as they were going, whatever the camera sees."""

    def __init__(self, x: float, y: float, vx: float, vy: float, _rng: object) -> None:
        self.mean = x, y, vx, vy

    def follow(self, dt: float, *_: object) -> None:
        (x, y, vx, vy), fade = self.mean, math.exp(-dt / COAST_S)
        self.mean = x + vx * dt, y + vy * dt, vx * fade, vy * fade

    hide = follow

    def weigh_face(self, *_: object) -> None:
        pass

    def distances_m(self, places: np.ndarray, dt: float) -> np.ndarray:
        x, y, vx, vy = self.mean
        return np.hypot(places[:, 0] - x - vx * dt, places[:, 1] - y - vy * dt)


@contextmanager
def flat_with_a_grid() -> Iterator[None]:
    with VARIANTS["Flat association"](), VARIANTS["Grid parts"]():
        yield


@contextmanager
def no_evidence_from_faces() -> Iterator[None]:
    with patch.object(Track, "see_face"), patch("agent.track.depth_track.DepthTrack.see_face"):
        yield


VARIANTS: dict[str, Callable[[], AbstractContextManager[Any]]] = {
    AS_IT_IS: nullcontext,
    "Flat association with a grid": flat_with_a_grid,
    "Flat association": partial(patch, "agent.track.linker.associate", all_at_once),
    "Grid parts": partial(patch.object, look.Looks, "compute", grid_look),
    "Fixed order": partial(patch.object, Linker, "levels", lambda _: (*FIRST_POOL.order(), SPARSE)),
    "Fixed widths": partial(patch.object, Linker, "surprises", first_surprises),
    "No sparse level": partial(patch.object, Linker, "levels", lambda linker: linker.pool.order()),
    "No long-term merging": partial(patch.object, Registry, "_recognise", lambda *_: (None, False)),
    "No particle filter": partial(patch, "agent.track.depth_track.Particles", Coasting),
    "No evidence from faces": no_evidence_from_faces,
    "No SVM": partial(patch.object, PersonClassifier, "margins", lambda _, __, boxes: np.zeros(len(boxes))),
    "No mixture background": partial(patch.object, ColorBackground, "foreground", lambda *_: None),
}
