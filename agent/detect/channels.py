"""The depth model's input: each pixel's size, slope and height, and whether it has changed."""

import numpy as np

from agent.compute.arrays import F32_2D, F32_3D, F64_1D, U8_2D
from agent.compute.kernel import jitted, kernel
from agent.core.pose import Pinhole

CHANNELS = 8
f32 = np.float32


@kernel
def fill_channels(
    depth: F32_2D, changed: U8_2D, lens: Pinhole, up: F64_1D, height_m: float, out: F32_3D
) -> None:
    """`height_m` is 0 where no floor is known. `out` may be larger than the picture. No reading gives all zeros."""
    fx, fy, cx, cy = f32(lens[0]), f32(lens[1]), f32(lens[2]), f32(lens[3])
    up_x, up_y, up_z, known, one, two = f32(up[0]), f32(up[1]), f32(up[2]), f32(height_m > 0), f32(1), f32(2)
    rows, columns = depth.shape
    line = np.zeros(columns + 2, np.float32)
    for row in range(rows):
        line[1:-1], above, below = depth[row], depth[max(row - 1, 0)], depth[min(row + 1, rows - 1)]
        y = (f32(row) - cy) / fy
        for column in range(columns):
            z, x = line[column + 1], (f32(column) - cx) / fx
            valid, per_m = f32(z > 0), one / max(z, f32(0.1))
            across = _slope(line[column], z, line[column + 2]) * fx * per_m
            down = _slope(above[column], z, below[column]) * fy * per_m
            inward, placed = -(one + across * x + down * y), valid * known
            height = f32(height_m) + z * (up_x * x + up_y * y + up_z)
            root = np.sqrt(np.sqrt(z * f32(50) / fx))  # near enough a logarithm, and it runs on vectors
            out[0, row, column] = valid
            out[1, row, column] = valid * f32(6) * (root - one)
            out[2, row, column] = valid * two * across / (two + abs(across))
            out[3, row, column] = valid * two * down / (two + abs(down))
            out[4, row, column] = placed * min(max(height, f32(-0.3)), f32(2.5))
            out[5, row, column] = placed * (f32(4) * min(max(height, f32(-0.1)), f32(0.5)) - two)
            out[6, row, column] = (
                placed
                * (up_x * across + up_y * down + up_z * inward)
                / np.sqrt(across * across + down * down + inward * inward)
            )
            out[7, row, column] = valid * two * f32(changed[row, column] != 0)


@jitted
def _slope(before: np.float32, here: np.float32, after: np.float32) -> np.float32:
    return ((after if after > 0 else here) - (before if before > 0 else here)) / f32(2)
