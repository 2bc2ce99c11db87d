"""Learns where things keep moving with nobody there, as a curtain or a fan does, and leaves them out."""

import numpy as np

from agent.kernel import kernel
from agent.view import FRESH, PLAN_CELL_M, PLAN_CELLS, Points, View, plan_cells

PROVEN = 3.5  # spells with movement in one place; any one thing that comes or goes is background sooner
DECAY = 1 / 400  # spells forgotten in a second
MEMORY = PROVEN + 3600 * DECAY  # an hour
SPELL_S = 0.5  # of movement make a whole one
FROM_M = 0.45  # whatever is lower may be someone who has fallen there, and is never left out
ABOVE_PETS_M = 0.8
WAY_CELLS = 6  # to each side of someone walking: half a doorway
PERSON_M = 0.55  # around someone who has walked into the curtain, everything is kept


class Restless:
    def __init__(self) -> None:
        self._spells = np.zeros((PLAN_CELLS, PLAN_CELLS), np.float32)
        self._moving_s = np.zeros_like(self._spells)  # in this spell
        self._any = False
        self.spared = np.zeros((0, 2))  # where people are on their feet or on the floor

    def learn(self, view: View, points: np.ndarray, dt: float) -> None:
        """`points` belong to things that have not come from anywhere."""
        xyz = view.points.xyz[points[view.points.kinds[points] == FRESH]]
        _add(self._moving_s, xyz, view.pose.origin, dt)

    def walked_at(self, x: float, y: float, camera: np.ndarray) -> None:
        """People walk through a door, however often it swings, and not through a curtain or a fan."""
        column, row = plan_cells(np.array([x, y]), camera).tolist()
        self._spells[
            max(row - WAY_CELLS, 0) : row + WAY_CELLS + 1, max(column - WAY_CELLS, 0) : column + WAY_CELLS + 1
        ] = 0

    def end_spell(self, seconds: float) -> None:
        moved = np.minimum(self._moving_s / SPELL_S, 1)
        np.maximum(self._spells + moved - DECAY * seconds, 0, out=self._spells)
        self._spells[(self._spells > PROVEN) & (moved > 0)] = MEMORY
        self._moving_s[:], self._any = 0, bool(self._spells.max() > PROVEN)

    def without(self, points: Points, camera: np.ndarray) -> Points:
        if not self._any:
            return points
        kept = keep_mask(self._spells, points.xyz, camera, self.spared)
        return Points(points.xyz[kept], points.area_m2[kept], points.pixels[kept], points.kinds[kept])


@kernel
def _cell(point: np.ndarray, camera: np.ndarray) -> tuple[int, int]:
    ix = int((point[0] - camera[0]) / PLAN_CELL_M + PLAN_CELLS / 2)
    iy = int((point[1] - camera[1]) / PLAN_CELL_M + PLAN_CELLS / 2)
    return min(max(ix, 2), PLAN_CELLS - 3), min(max(iy, 2), PLAN_CELLS - 3)


@kernel
def _add(moving_s: np.ndarray, xyz: np.ndarray, camera: np.ndarray, dt: float) -> None:
    counts = np.zeros(moving_s.shape, np.uint8)
    for point in xyz:
        ix, iy = _cell(point, camera)
        if point[2] > ABOVE_PETS_M:
            for y in range(iy - 1, iy + 2):
                for x in range(ix - 1, ix + 2):
                    counts[y, x] = min(counts[y, x] + 1, 200)
                    moving_s[y, x] += dt * (counts[y, x] == 3)  # more than noise gives


@kernel
def keep_mask(spells: np.ndarray, xyz: np.ndarray, camera: np.ndarray, spared: np.ndarray) -> np.ndarray:
    kept = np.ones(len(xyz), np.bool_)
    for at, point in enumerate(xyz):
        ix, iy = _cell(point, camera)
        if point[2] > FROM_M and spells[iy - 1 : iy + 2, ix - 1 : ix + 2].max() > PROVEN:
            kept[at] = False
            for x, y in spared:
                kept[at] |= (point[0] - x) ** 2 + (point[1] - y) ** 2 < PERSON_M**2
    return kept
