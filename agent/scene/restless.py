"""Learns where things keep moving with nobody there, as a curtain or a fan does, and leaves them out."""

import numpy as np

from agent.compute.kernel import kernel
from agent.core.body import Target
from agent.core.view import FRESH, PLAN_CELLS, Points, View, plan_cell

PROVEN = 3.5  # spells with movement in one place; any one thing that comes or goes is background sooner
SUSPECT = 1.5  # with this many, what turns up there is not taken for a person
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
        self.suspect = np.zeros(self._spells.shape, np.uint8)
        self._spared = np.zeros((0, 2))

    def spare(self, people: list[Target]) -> None:
        """Those on their feet or on the floor. Around a sleeper, the curtain stays left out."""
        if self._any:
            spared = [(k.x, k.y) for k in people if k.mobile and (k.height > 1.2 or k.body.bottom < 0.35)]
            self._spared = np.array(spared).reshape(-1, 2)

    def learn(self, view: View, points: np.ndarray, dt: float) -> None:
        """`points` belong to things that have not come from anywhere."""
        xyz = view.points.xyz[points[view.points.kinds[points] == FRESH]]
        _add(self._moving_s, xyz, view.pose.origin, dt)

    def walked_at(self, x: float, y: float, camera: np.ndarray) -> None:
        """People walk through a door, however often it swings, and not through a curtain or a fan."""
        row, column = plan_cell(x, y, camera)
        self._spells[
            max(row - WAY_CELLS, 0) : row + WAY_CELLS + 1, max(column - WAY_CELLS, 0) : column + WAY_CELLS + 1
        ] = 0

    def end_spell(self, seconds: float) -> None:
        self._any = _end_spell(self._spells, self._moving_s, DECAY * seconds, self.suspect)

    def without(self, points: Points, camera: np.ndarray) -> Points:
        if not self._any:
            return points
        kept = keep_mask(self._spells, points.xyz, camera, self._spared)
        return Points(points.xyz[kept], points.area_m2[kept], points.pixels[kept], points.kinds[kept])


@kernel
def _add(moving_s: np.ndarray, xyz: np.ndarray, camera: np.ndarray, dt: float) -> None:
    counts = np.zeros(moving_s.shape, np.uint8)
    for point in xyz:
        iy, ix = plan_cell(point[0], point[1], camera)
        if point[2] > ABOVE_PETS_M:
            for y in range(iy - 1, iy + 2):
                for x in range(ix - 1, ix + 2):
                    counts[y, x] = min(counts[y, x] + 1, 200)
                    moving_s[y, x] += dt * (counts[y, x] == 3)  # more than noise gives


@kernel
def _end_spell(spells: np.ndarray, moving_s: np.ndarray, forgotten: float, suspect: np.ndarray) -> bool:
    """Returns whether any place is proven."""
    suspect[:], proven = 0, False
    for row in range(1, PLAN_CELLS - 1):
        for column in range(1, PLAN_CELLS - 1):
            moved = moving_s[row, column]
            if moved or spells[row, column]:
                count = max(spells[row, column] + min(moved / SPELL_S, 1) - forgotten, 0)
                spells[row, column], moving_s[row, column] = MEMORY if count > PROVEN and moved else count, 0
                proven |= count > PROVEN
                if count > SUSPECT:
                    suspect[row - 1 : row + 2, column - 1 : column + 2] = 1
    return proven


@kernel
def keep_mask(spells: np.ndarray, xyz: np.ndarray, camera: np.ndarray, spared: np.ndarray) -> np.ndarray:
    kept = np.ones(len(xyz), np.bool_)
    for at, point in enumerate(xyz):
        iy, ix = plan_cell(point[0], point[1], camera)
        if point[2] > FROM_M and spells[iy - 1 : iy + 2, ix - 1 : ix + 2].max() > PROVEN:
            kept[at] = False
            for x, y in spared:
                kept[at] |= (point[0] - x) ** 2 + (point[1] - y) ** 2 < PERSON_M**2
    return kept
