"""Knows doors and curtains by their shape, and remembers where they were."""

import math
from dataclasses import replace

from agent.core.body import ABOVE_SHOULDERS_M, DOOR_M, Body

SLAB_M = 0.08  # the front of a body curves away by more than this
REMEMBERED_S = 15.0  # by then the rest has joined the background too
NEAR_M = 0.45
CELL_M = 0.25


def is_slab(top: float, bottom: float, length: float, width: float, crown_share: float) -> bool:
    """Flat, or taller or wider than people and as broad at the top as all the way down."""
    flat = top > 1.0 and ((length > 0.52 and width < SLAB_M) or (length > 0.35 and width < 0.6 * SLAB_M))
    tall = top > DOOR_M or (
        top > 1.5 and length > (0.52 if top > ABOVE_SHOULDERS_M else 0.8) and width < 0.35 * length
    )
    return flat or (tall and crown_share > 0.6 * 0.15 / (top - bottom))


class SlabPlaces:
    """What is left of a door when the rest has joined the background can have any shape, a head's too."""

    def __init__(self) -> None:
        self._left_s: dict[tuple[float, float], float] = {}

    def update(self, slabs: list[Body], dt: float) -> None:
        self._left_s = {place: left_s - dt for place, left_s in self._left_s.items() if left_s > dt}
        self._left_s |= {
            (CELL_M * round(slab.x / CELL_M), CELL_M * round(slab.y / CELL_M)): REMEMBERED_S for slab in slabs
        }

    def doubted(self, body: Body) -> Body:
        if any(math.dist(place, (body.x, body.y)) < NEAR_M for place in self._left_s):
            return replace(body, has_head=False, likeness=min(body.likeness, 0.5))
        return body
