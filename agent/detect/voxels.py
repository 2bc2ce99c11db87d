"""Stacks points into columns of floor-aligned voxels."""

from collections.abc import Sequence

import numpy as np

from agent.compute.arrays import F32_1D, F32_2D, F64_1D, I32_2D, I64_1D, I64_2D, U8_1D
from agent.compute.kernel import kernel
from agent.core.body import Voxels

CELL_M = 0.06  # a head is three cells wide
LAYER_M = 0.08
CELLS = 320  # along each side: 19 m
BODY_RADIUS_M = 0.09  # a camera sees a body's front; its middle is this much farther away


class VoxelGrid:
    """Only occupied columns are listed, so the work follows the people and not the room's size."""

    def __init__(self) -> None:
        self._index = np.full((CELLS, CELLS), -1, np.int32)  # of the column in each cell

    def fill(
        self, xyz: np.ndarray, area_m2: np.ndarray, owners: np.ndarray, centre: Sequence[float]
    ) -> Voxels:
        corner = centre[0] - CELLS * CELL_M / 2, centre[1] - CELLS * CELL_M / 2
        return Voxels(CELL_M, *_fill(xyz, area_m2, owners, corner, self._index))


@kernel
def solids(
    xyz: F32_2D, area: F32_1D, owners: I64_1D, changed: U8_1D, fates: I64_2D, camera: F64_1D
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points that have changed or are surely someone's, moved along the floor to the body's upright axis.

    `fates` has a row for each owner: the number of its body or -1, and whether that is surely someone.
    """
    moved, areas, numbers, count = np.empty_like(xyz), np.empty_like(area), np.empty_like(owners), 0
    for at in range(len(xyz)):
        owner = owners[at]
        if not (changed[at] or (owner >= 0 and fates[owner, 1])):
            continue
        dx, dy, dz = xyz[at, 0] - camera[0], xyz[at, 1] - camera[1], xyz[at, 2] - camera[2]
        share = BODY_RADIUS_M / np.sqrt(dx * dx + dy * dy + dz * dz)
        moved[count, 0], moved[count, 1] = xyz[at, 0] + dx * share, xyz[at, 1] + dy * share
        moved[count, 2], areas[count] = xyz[at, 2], area[at]
        numbers[count] = fates[owner, 0] if owner >= 0 else -1
        count += 1
    return moved[:count], areas[:count], numbers[:count]


@kernel
def _fill(
    xyz: F32_2D, area: F32_1D, owners: I64_1D, corner: tuple[float, float], index: I32_2D
) -> tuple[np.ndarray, ...]:
    size, used = len(xyz), 0
    cells, tops, areas = np.empty((size, 2), np.int32), np.empty(size), np.empty(size)
    layers, counts, owner = np.empty(size, np.int64), np.empty(size, np.int32), np.empty(size, np.int64)
    for point in range(size):
        ix = min(max(int((xyz[point, 0] - corner[0]) / CELL_M), 0), CELLS - 1)
        iy = min(max(int((xyz[point, 1] - corner[1]) / CELL_M), 0), CELLS - 1)
        if index[iy, ix] < 0:
            index[iy, ix], cells[used, 0], cells[used, 1] = used, ix, iy
            tops[used], areas[used], layers[used], counts[used], owner[used] = -np.inf, 0, 0, 0, -1
            used += 1
        column, layer = index[iy, ix], 1 << min(max(int(xyz[point, 2] / LAYER_M), 0), 62)
        counts[column] += (layers[column] & layer) == 0
        layers[column] |= layer
        if owners[point] >= 0 and (owner[column] < 0 or xyz[point, 2] > tops[column]):
            owner[column] = owners[point]
        tops[column], areas[column] = max(tops[column], xyz[point, 2]), areas[column] + area[point]
    xy = np.empty((used, 2))
    for column in range(used):
        index[cells[column, 1], cells[column, 0]] = -1
        for axis in range(2):
            xy[column, axis] = corner[axis] + (cells[column, axis] + 0.5) * CELL_M
    return xy, counts[:used], tops[:used], areas[:used], owner[:used]
