"""Stacks foreground points into columns of floor-aligned voxels."""

import numpy as np

from agent.compute.kernel import kernel
from agent.core.view import STANDING

CELL_M = 0.06  # a head is three cells wide
LAYER_M = 0.08
CELLS = 320  # along each side: 19 m
BODY_RADIUS_M = 0.09  # a camera sees a body's front; its middle is this much farther away
SHOULDERS_FROM_M = 0.75


class VoxelGrid:
    """Only occupied columns are listed, so the work follows the people and not the room's size."""

    def __init__(self) -> None:
        self.index = np.full((CELLS, CELLS), -1, np.int32)  # of the column in each cell
        self.cells = np.zeros((0, 2), np.int32)
        self.tops = self.area_m2 = self.settled_m2 = np.zeros(0)
        self.counts = self.column_of_point = np.zeros(0, np.int32)
        self._corner = np.zeros(2)

    @property
    def xy(self) -> np.ndarray:
        return self._corner + (self.cells + 0.5) * CELL_M

    def fill(self, xyz: np.ndarray, area_m2: np.ndarray, kinds: np.ndarray, centre: np.ndarray) -> None:
        self._corner = centre[:2] - CELLS * CELL_M / 2
        self.cells, self.tops, self.area_m2, self.settled_m2, self.counts, self.column_of_point = _fill(
            xyz, area_m2, kinds, self._corner, self.index, self.cells
        )


@kernel
def undo_viewpoint(xyz: np.ndarray, area: np.ndarray, camera: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Moves surface points along the floor to where the body's upright axis would be.

    From straight above, a head and shoulders show half the area that they show from the side, so that is
    made up too.
    """
    moved, weights = xyz.copy(), area.copy()
    for at in range(len(xyz)):
        dx, dy, dz = xyz[at, 0] - camera[0], xyz[at, 1] - camera[1], xyz[at, 2] - camera[2]
        inverse = 1 / np.sqrt(dx * dx + dy * dy + dz * dz)
        moved[at, 0] += dx * BODY_RADIUS_M * inverse
        moved[at, 1] += dy * BODY_RADIUS_M * inverse
        if xyz[at, 2] > SHOULDERS_FROM_M:
            weights[at] *= 1 + (dz * inverse) ** 4
    return moved, weights


@kernel
def _fill(
    xyz: np.ndarray,
    area: np.ndarray,
    kinds: np.ndarray,
    corner: np.ndarray,
    index: np.ndarray,
    previous: np.ndarray,
) -> tuple[np.ndarray, ...]:
    for cell in previous:
        index[cell[1], cell[0]] = -1
    size = len(xyz)
    cells, tops, areas = np.empty((size, 2), np.int32), np.empty(size), np.empty(size)
    settled = np.empty(size)
    layers, counts, column_of_point = (
        np.empty(size, np.int64),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
    )
    used = 0
    for point in range(size):
        # The margin lets neighbours be read without bounds checks.
        ix = min(max(int((xyz[point, 0] - corner[0]) / CELL_M), 8), CELLS - 9)
        iy = min(max(int((xyz[point, 1] - corner[1]) / CELL_M), 8), CELLS - 9)
        if index[iy, ix] < 0:
            index[iy, ix] = used
            cells[used, 0], cells[used, 1] = ix, iy
            tops[used], areas[used], settled[used], layers[used], counts[used] = -np.inf, 0, 0, 0, 0
            used += 1
        column = column_of_point[point] = index[iy, ix]
        layer = 1 << min(max(int(xyz[point, 2] / LAYER_M), 0), 62)
        counts[column] += (layers[column] & layer) == 0
        layers[column] |= layer
        tops[column] = max(tops[column], xyz[point, 2])
        areas[column] += area[point]
        settled[column] += area[point] * (kinds[point] == STANDING)
    return cells[:used], tops[:used], areas[:used], settled[:used], counts[:used], column_of_point
