"""Turns pixels into points in the room, leaving out speckle and the floor."""

from typing import NamedTuple

import numpy as np

from agent.compute.arrays import F32_2D, F64_1D, F64_2D, I32_2D, U8_2D
from agent.compute.kernel import jitted, kernel
from agent.core.margin import margin_m
from agent.core.pose import Pinhole
from agent.core.view import View

MIN_HEIGHT_M = 0.06  # lower points cannot be told from the floor
MAX_HEIGHT_M = 2.4
MIN_NEIGHBOURS = 4  # of eight; fewer is speckle, or a pixel smeared between two surfaces
f32 = np.float32


class Points(NamedTuple):
    xyz: np.ndarray
    area_m2: np.ndarray  # of the surface that each point stands for, as it faces the camera
    pixels: np.ndarray  # flat indices into the view's depth
    owners: np.ndarray  # the depth model's finding that each belongs to, or -1
    changed: np.ndarray


def points_of(view: View, owners: np.ndarray, corner: tuple[int, int]) -> Points:
    """Of all that has changed or has an owner. `owners` covers a window, which begins at that row and column."""
    low, high = (MIN_HEIGHT_M, MAX_HEIGHT_M) if view.floor_known else (-np.inf, np.inf)
    pictures = view.depth, view.noise, view.foreground, owners, corner
    camera = view.lens.pinhole, view.pose.rotation, view.pose.origin
    return Points(*_collect(*pictures, *camera, (low, high, float(view.max_range_m))))


@kernel
def _collect(
    depth: F32_2D,
    noise: F32_2D,
    foreground: U8_2D,
    owners: I32_2D,
    corner: tuple[int, int],
    pinhole: Pinhole,
    rotation: F64_2D,
    origin: F64_1D,
    limits: tuple[float, float, float],
) -> tuple[np.ndarray, ...]:
    fx, fy, cx, cy = pinhole
    low, high, max_range = limits
    wanted, size = _wanted(depth, foreground, owners, corner)
    xyz, area, pixels = np.empty((size, 3), f32), np.empty(size, f32), np.empty(size, np.int64)
    whose, changed = np.empty(size, np.int64), np.empty(size, np.uint8)
    alike, count = np.empty(depth.shape[1], np.int32), 0
    for row in range(depth.shape[0]):
        _count_alike(wanted, row, noise[row], alike)
        for column in range(depth.shape[1]):
            z = depth[row, column]
            if alike[column] <= MIN_NEIGHBOURS or z > max_range:
                continue
            x, y = (column - cx) * (1 / fx) * z, (row - cy) * (1 / fy) * z
            for axis in range(3):
                xyz[count, axis] = (
                    rotation[axis, 0] * x + rotation[axis, 1] * y + rotation[axis, 2] * z + origin[axis]
                )
            if low + 0.01 * z < xyz[count, 2] < high:
                r, c = row - corner[0], column - corner[1]
                whose[count] = owners[r, c] if 0 <= r < owners.shape[0] and 0 <= c < owners.shape[1] else -1
                area[count], pixels[count] = z * z * (1 / (fx * fy)), row * depth.shape[1] + column
                changed[count] = foreground[row, column]
                count += 1
    return xyz[:count], area[:count], pixels[:count], whose[:count], changed[:count]


@jitted
def _wanted(
    depth: np.ndarray, foreground: np.ndarray, owners: np.ndarray, corner: tuple[int, int]
) -> tuple[np.ndarray, int]:
    """Their depths within a border of one pixel, with NaN for all the others; and how many they are at the most."""
    wanted, count = np.full((depth.shape[0] + 2, depth.shape[1] + 2), np.nan, f32), 0
    for row in range(depth.shape[0]):
        out = wanted[row + 1, 1:]
        for column in range(depth.shape[1]):
            out[column] = depth[row, column] if foreground[row, column] else f32(np.nan)
            count += foreground[row, column] != 0
    for row in range(owners.shape[0]):
        out, line = wanted[corner[0] + row + 1, corner[1] + 1 :], depth[corner[0] + row, corner[1] :]
        for column in range(owners.shape[1]):
            out[column] = line[column] if owners[row, column] >= 0 else out[column]
            count += owners[row, column] >= 0
    return wanted, count


@jitted
def _count_alike(wanted: np.ndarray, row: int, noise: np.ndarray, alike: np.ndarray) -> None:
    """For each pixel of a row, how many of the nine around it lie on its surface. It runs on vectors."""
    for column in range(len(alike)):
        z, count = wanted[row + 1, column + 1], np.int32(0)
        step = max(f32(0.04) + f32(0.02) * z, margin_m(z, noise[column]))
        for down in range(3):
            for across in range(3):
                count += np.int32(abs(wanted[np.uintp(row + down), column + across] - z) < step)
        alike[column] = count
