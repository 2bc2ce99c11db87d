"""Films of crowds with their truth, for fitting and judging the tracker. Each is kept in the user's cache."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from agent.core.frame import Frame, Intrinsics
from agent.sim import scenarios
from agent.sim.world import Film, World
from tools.stage import crowds
from tools.stage.detector import detected, true_boxes

SQUARE_LENS = Intrinsics(512, 288, 480, 480, 255.5, 143.5)
SCENES: dict[str, tuple[Callable[[int], World], float]] = {  # each with its frames a second
    "party": (crowds.party, 8),
    "throng": (crowds.throng, 4),
    "night": (lambda seed: scenarios.crowd(seed, people=8, seconds=50), 8),
    "fall": (lambda seed: scenarios.fall(seed, ("wall", "shelf", "ceiling")[seed % 3]), 8),
    "square": (crowds.square, 8),
}


@dataclass
class CrowdFilm:
    frames: list[Frame]
    truth: dict[str, Any]
    boxes: list[dict[int, np.ndarray]]  # for colour alone: each frame's true ones, by person


def crowd_film(kind: str, seed: int, data: Path | None) -> CrowdFilm:
    """With `data`, people have mesh bodies. Those on the square are too small to need them."""
    if data is None:
        return _filmed(kind, seed, None)
    from tools.stage.assets import cached  # only this needs the training packages

    return cached(f"film-{kind}-{seed}", lambda: _filmed(kind, seed, data))


def _filmed(kind: str, seed: int, data: Path | None) -> CrowdFilm:
    scene, fps = SCENES[kind]
    world = scene(seed)
    if kind == "square":
        return _with_boxes(Film(world, fps, SQUARE_LENS))
    if data:
        from tools.stage.homes import dressed

        world = dressed(world, data)
    film = Film(world, fps, color=kind != "night")
    return CrowdFilm(list(film), film.truth(), [])


def _with_boxes(film: Film) -> CrowdFilm:
    rng, frames, boxes = np.random.default_rng(film.world.seed), [], []
    for frame in film:
        assert frame.color is not None
        true, shown = true_boxes(film, frame.t)
        frames.append(replace(Frame.of_color(frame.t, frame.color), boxes=detected(true, shown, rng)))
        boxes.append(true)
    return CrowdFilm(frames, {}, boxes)
