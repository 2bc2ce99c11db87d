"""Turns foreground pixels into points in the room, leaving out speckle and the floor."""

import numpy as np

from agent.frame import Intrinsics
from agent.kernel import kernel
from agent.pose import Pose
from agent.view import Points

MIN_HEIGHT_M = 0.06  # lower points cannot be told from the floor
MAX_HEIGHT_M = 2.4
MIN_NEIGHBOURS = 4  # of eight; fewer is speckle, or a pixel smeared between two surfaces


def foreground_points(
    depth: np.ndarray, mask: np.ndarray, lens: Intrinsics, pose: Pose, max_range_m: float, floor_known: bool
) -> Points:
    count = int(np.count_nonzero(mask))
    xyz, area, pixels = (
        np.empty((count, 3), np.float32),
        np.empty(count, np.float32),
        np.empty(count, np.int32),
    )
    low, high = (MIN_HEIGHT_M, MAX_HEIGHT_M) if floor_known else (-np.inf, np.inf)
    if count:
        limits = (low, high, float(max_range_m))
        count = _collect(depth, mask, lens.pinhole, pose.rotation, pose.origin, limits, xyz, area, pixels)
    return Points(xyz[:count], area[:count], pixels[:count])


@kernel
def points_near(xyz: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Which points lie in any of the upright cylinders given as x, y, radius and top."""
    near = np.zeros(len(xyz), np.bool_)
    for at, point in enumerate(xyz):
        for x, y, radius, top in places:
            near[at] |= (point[0] - x) ** 2 + (point[1] - y) ** 2 < radius * radius and point[2] < top
    return near


@kernel
def _collect(
    depth: np.ndarray,
    mask: np.ndarray,
    pinhole: tuple[float, float, float, float],
    rotation: np.ndarray,
    origin: np.ndarray,
    limits: tuple[float, float, float],
    xyz: np.ndarray,
    area: np.ndarray,
    pixels: np.ndarray,
) -> int:
    fx, fy, cx, cy = pinhole
    low, high, max_range = limits
    rows, columns = depth.shape
    count = 0
    for row in range(rows):
        for column in range(columns):
            z = depth[row, column]
            if not mask[row, column] or z > max_range:
                continue
            alike, step = -1, 0.04 + 0.02 * z
            for r in range(max(row - 1, 0), min(row + 2, rows)):
                for c in range(max(column - 1, 0), min(column + 2, columns)):
                    alike += (mask[r, c] != 0) & (abs(depth[r, c] - z) < step)
            if alike < MIN_NEIGHBOURS:
                continue
            x, y = (column - cx) / fx * z, (row - cy) / fy * z
            for axis in range(3):
                xyz[count, axis] = (
                    rotation[axis, 0] * x + rotation[axis, 1] * y + rotation[axis, 2] * z + origin[axis]
                )
            if low + 0.01 * z < xyz[count, 2] < high:
                area[count], pixels[count] = z * z / (fx * fy), row * columns + column
                count += 1
    return count
