"""Turns pixels into points in the room, leaving out speckle and the floor."""

from dataclasses import dataclass

import numpy as np

from agent.compute.arrays import F32_1D, F32_2D, F64_1D, F64_2D, I64_1D, U8_2D
from agent.compute.kernel import kernel
from agent.core.margin import margin_m
from agent.core.view import View

MIN_HEIGHT_M = 0.06  # lower points cannot be told from the floor
MAX_HEIGHT_M = 2.4
MIN_NEIGHBOURS = 4  # of eight; fewer is speckle, or a pixel smeared between two surfaces


@dataclass(frozen=True, eq=False)
class Points:
    xyz: np.ndarray
    area_m2: np.ndarray  # of the surface that each point stands for, as it faces the camera
    pixels: np.ndarray  # flat indices into the view's depth

    def take(self, which: np.ndarray) -> "Points":
        return Points(self.xyz.take(which, axis=0), self.area_m2.take(which), self.pixels.take(which))


def points_of(view: View, mask: np.ndarray) -> Points:
    count, pose = int(np.count_nonzero(mask)), view.pose
    xyz, area, pixels = np.empty((count, 3), np.float32), np.empty(count, np.float32), np.empty(count, int)
    low, high = (MIN_HEIGHT_M, MAX_HEIGHT_M) if view.floor_known else (-np.inf, np.inf)
    limits = low, high, float(view.max_range_m)
    count = _collect(
        view.depth, view.noise, mask, view.lens.pinhole, pose.rotation, pose.origin, limits, xyz, area, pixels
    )
    return Points(xyz[:count], area[:count], pixels[:count])


@kernel
def _collect(
    depth: F32_2D,
    noise: F32_2D,
    mask: U8_2D,
    pinhole: tuple[float, float, float, float],
    rotation: F64_2D,
    origin: F64_1D,
    limits: tuple[float, float, float],
    xyz: F32_2D,
    area: F32_1D,
    pixels: I64_1D,
) -> int:
    fx, fy, cx, cy = pinhole
    low, high, max_range = limits
    rows, columns = depth.shape
    count = 0
    for row in range(rows):
        for column in range(columns):
            if not mask[row, column] or depth[row, column] > max_range:
                continue
            z = depth[row, column]
            alike, step = -1, max(np.float32(0.04) + np.float32(0.02) * z, margin_m(z, noise[row, column]))
            for r in range(max(row - 1, 0), min(row + 2, rows)):
                for c in (column - 1, column, column + 1):
                    there = (
                        np.uintp(r),
                        np.uintp(min(max(c, 0), columns - 1)),
                    )  # spares the check for negatives
                    alike += (0 <= c < columns) & (mask[there] != 0) & (abs(depth[there] - z) < step)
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
