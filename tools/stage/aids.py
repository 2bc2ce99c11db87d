"""Walking frames, wheelchairs and office chairs, for someone over the origin who faces -y."""

import itertools

import numpy as np

from agent.sim.mesh import Mesh
from agent.sim.shapes import Box
from tools.stage.furniture import Piece
from tools.stage.solids import boxes, joined, tubes


def walking_frame(rng: np.random.Generator) -> Mesh:
    near, top, radius = rng.uniform(0.05, 0.3), rng.uniform(0.75, 0.95), rng.uniform(0.012, 0.022)
    corners = [(0.28, -near), (0.25, -near - 0.42), (-0.25, -near - 0.42), (-0.28, -near)]
    bars: list[tuple[float, ...]] = [(*corner, 0, *corner, top, radius) for corner in corners]
    bars += [(*a, z, *b, z, radius) for a, b in itertools.pairwise(corners) for z in (0.5, top)]
    seat = [boxes([Box(0, -near - 0.28, 0.45, 0.3, 0.6, bottom=rng.uniform(0.35, 0.56))])] * (
        rng.random() < 0.4
    )
    return joined([tubes(np.array(bars), 5), *seat])


def wheelchair(rng: np.random.Generator) -> Piece:
    seat_m, top = rng.uniform(0.44, 0.52), rng.uniform(0.85, 1.05)
    rim = [(0.1 + 0.3 * np.cos(turn), 0.3 + 0.3 * np.sin(turn)) for turn in np.linspace(0, 2 * np.pi, 11)]
    bars = []
    for x in (-0.29, 0.29):
        bars += [(x, *a, x, *b, 0.022) for a, b in itertools.pairwise(rim)]
        frame = [
            (0.38, top),
            (0.24, top),
            (0.22, 0.7),
            (-0.15, 0.7),
            (-0.22, seat_m),
            (-0.35, 0.1),
            (-0.5, 0.1),
        ]
        bars += [(0.8 * x, *a, 0.8 * x, *b, 0.02) for a, b in itertools.pairwise(frame)]
    cloth = boxes(
        [
            Box(0, 0, 0.45, 0.44, seat_m, bottom=seat_m - 0.06),
            Box(0, 0.23, 0.45, 0.04, top - 0.03, bottom=seat_m),
        ]
    )
    return Piece(
        "chair", joined([tubes(np.array(bars), 4), cloth]), np.array([0.62, 0.9, top]), 0.0, seat_m, 0.21
    )


def office_chair(rng: np.random.Generator) -> Piece:
    """From behind, with its headrest, it is much like someone sitting."""
    seat_m, top, wide = rng.uniform(0.42, 0.52), rng.uniform(0.85, 1.15), rng.uniform(0.18, 0.26)
    feet = [
        (0, 0, 0.12, 0.3 * np.cos(turn), 0.3 * np.sin(turn), 0.04, 0.025) for turn in np.arange(5) * 1.257
    ]
    bars: list[tuple[float, ...]] = [
        *feet,
        (0, 0, 0.1, 0, 0, seat_m - 0.05, 0.03),
        (0, 0.28, seat_m, 0, 0.3, top - 0.2, 0.03),
    ]
    bars += [(x, -0.1, 0.68, x, 0.18, 0.68, 0.03) for x in (-0.28, 0.28) if wide > 0.21]
    bars += [(-0.07, 0.32, top + 0.1, 0.07, 0.32, top + 0.1, 0.07)] * (rng.random() < 0.3)
    back = tubes(np.array([(0, 0, min(seat_m + 0.08, top - 2 * wide) + wide, 0, 0, top - wide + 0.01, wide)]))
    seat = tubes(np.array([(0, -0.02, 0, 0, 0.02, 0, 0.24)]))
    pads = [
        Mesh(back.vertices * (1, 0.25, 1) + (0, 0.27, 0), back.faces),
        Mesh(seat.vertices * (1, 1, 0.2) + (0, 0, seat_m - 0.04), seat.faces),
    ]
    return Piece(
        "chair", joined([tubes(np.array(bars), 5), *pads]), np.array([0.6, 0.65, top]), 0.0, seat_m, 0.22
    )
