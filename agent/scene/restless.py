"""Learns where things keep moving with nobody there, as a curtain or a fan does, and leaves them out."""

import numpy as np

from agent.kernel import kernel
from agent.view import FRESH, PLAN_CELL_M, PLAN_CELLS, Points, View

PROVEN_S = 1.6  # of movement in one place; a door has swung past sooner
MEMORY_S = 3600.0
DECAY = 1 / 400  # seconds of movement that are forgotten in a second
FROM_M = 0.45  # whatever is lower may be someone who has fallen there, and is never left out
ABOVE_PETS_M = 0.8
PERSON_M = 0.4  # around someone who has walked into the curtain, everything is kept


class Restless:
    def __init__(self) -> None:
        self._moving_s = np.zeros((PLAN_CELLS, PLAN_CELLS), np.float32)
        self._any = False
        self.upright = np.zeros((0, 2))  # where people stand

    def learn(self, view: View, points: np.ndarray, dt: float) -> None:
        """`points` belong to things that have not come from anywhere."""
        xyz = view.points.xyz[points[view.foreground.ravel()[view.points.pixels[points]] == FRESH]]
        self._any |= _add(self._moving_s, xyz, view.pose.origin, dt)

    def forget(self, dt: float) -> None:
        np.maximum(self._moving_s - DECAY * dt, 0, out=self._moving_s)

    def without(self, points: Points, camera: np.ndarray) -> Points:
        if not self._any:
            return points
        kept = _keep(self._moving_s, points.xyz, camera, self.upright)
        return Points(points.xyz[kept], points.area_m2[kept], points.pixels[kept])


@kernel
def _cell(point: np.ndarray, camera: np.ndarray) -> tuple[int, int]:
    ix = int((point[0] - camera[0]) / PLAN_CELL_M + PLAN_CELLS / 2)
    iy = int((point[1] - camera[1]) / PLAN_CELL_M + PLAN_CELLS / 2)
    return min(max(ix, 2), PLAN_CELLS - 3), min(max(iy, 2), PLAN_CELLS - 3)


@kernel
def _add(moving_s: np.ndarray, xyz: np.ndarray, camera: np.ndarray, dt: float) -> bool:
    """Returns whether a place is proven."""
    counts, proven = np.zeros(moving_s.shape, np.uint8), False
    for point in xyz:
        ix, iy = _cell(point, camera)
        if point[2] > ABOVE_PETS_M:
            for y in range(iy - 1, iy + 2):
                for x in range(ix - 1, ix + 2):
                    counts[y, x] = min(counts[y, x] + 1, 200)
                    if counts[y, x] == 3:  # more than noise gives
                        moving_s[y, x] += dt
                        if moving_s[y, x] > PROVEN_S:
                            moving_s[y, x], proven = MEMORY_S * DECAY, True
    return proven


@kernel
def _keep(moving_s: np.ndarray, xyz: np.ndarray, camera: np.ndarray, upright: np.ndarray) -> np.ndarray:
    kept = np.ones(len(xyz), np.bool_)
    for at, point in enumerate(xyz):
        ix, iy = _cell(point, camera)
        if point[2] > FROM_M and moving_s[iy - 1 : iy + 2, ix - 1 : ix + 2].max() > PROVEN_S:
            kept[at] = False
            for x, y in upright:
                kept[at] |= (point[0] - x) ** 2 + (point[1] - y) ** 2 < PERSON_M**2
            if not kept[at] and moving_s[iy, ix] > PROVEN_S:
                moving_s[iy, ix] = MEMORY_S * DECAY
    return kept
