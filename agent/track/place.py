"""Where someone is who has been found: between the depth model's centre and their tallest voxel columns."""

import math

from agent.compute.arrays import F64_2D, I32_1D, I64_1D
from agent.compute.kernel import kernel
from agent.core.body import Body, Place, Voxels

TRUNK_M = 0.2  # columns count for less the farther they are from the centre
OF_THE_COLUMNS = 0.5


def place_of(body: Body, number: int, voxels: Voxels) -> Place:
    return _between(voxels.xy, voxels.counts, voxels.owners, number, body.x, body.y)


@kernel
def _between(xy: F64_2D, counts: I32_1D, owners: I64_1D, number: int, x: float, y: float) -> Place:
    total, off_x, off_y = 1.0, 0.0, 0.0
    for column in range(len(xy)):
        if owners[column] == number:
            dx, dy = xy[column, 0] - x, xy[column, 1] - y
            weight = counts[column] ** 2 * math.exp(-(dx * dx + dy * dy) / (2 * TRUNK_M**2))
            total, off_x, off_y = total + weight, off_x + weight * dx, off_y + weight * dy
    return x + OF_THE_COLUMNS * off_x / total, y + OF_THE_COLUMNS * off_y / total
