"""Measures a body in metres."""

import numpy as np

from agent.compute.arrays import F32_1D, F32_2D, F64_1D, I64_1D
from agent.compute.kernel import jitted, kernel
from agent.core.margin import margin_m
from agent.detect.voxels import BODY_RADIUS_M

BIN_M = 0.02
BINS = 160
TIP_AREA_M2 = 0.003  # the top is where this much surface lies above: a few stray points do not count
CROWN_M = 0.15  # of the top, which says where the head is
OCCLUDER_M = 0.2  # a neighbouring pixel this much nearer than the head and shoulders is something in front
LEAST_POINTS = 6
# Shares of the picture's width: what is always its edge, and the widest strip there that gives no readings.
# A stereo camera's right lens does not see the left edge, and the nearer someone is, the wider that strip.
SIDE, BLIND_STRIP = 0.025, 0.1


@kernel
def measure(
    xyz: F32_2D,
    area: F32_1D,
    pixels: I64_1D,
    owners: I64_1D,
    who: int,
    ceiling_m: float,
    camera: F64_1D,
    depth: F32_2D,
    noise: F32_2D,
) -> tuple[np.ndarray, np.ndarray, tuple[float, ...], tuple[bool, float]]:
    """That owner's own points and pixels, their `_extent` and their `_cuts`. Too few points give none."""
    own_xyz, own_area, own_pixels = _owned_by(who, xyz, area, pixels, owners)
    if len(own_xyz) < LEAST_POINTS:
        return own_xyz[:0], own_pixels[:0], (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), (False, 0.0)
    extent = _extent(own_xyz, own_area, ceiling_m, camera)
    return own_xyz, own_pixels, extent, _cuts(own_xyz, own_pixels, extent[0], depth, noise)


@jitted
def _owned_by(
    who: int, xyz: np.ndarray, area: np.ndarray, pixels: np.ndarray, owners: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    size = count = 0
    for point in range(len(owners)):
        size += owners[point] == who
    own_xyz, own_area = np.empty((size, 3), np.float32), np.empty(size, np.float32)
    own_pixels = np.empty(size, np.int64)
    for point in range(len(owners)):
        if owners[point] == who:
            for axis in range(3):
                own_xyz[count, axis] = xyz[point, axis]
            own_area[count], own_pixels[count] = area[point], pixels[point]
            count += 1
    return own_xyz, own_area, own_pixels


@jitted
def _extent(xyz: np.ndarray, area: np.ndarray, ceiling_m: float, camera: np.ndarray) -> tuple[float, ...]:
    """Top, level, bottom, length, width, head x, head y and area, as `Body` has them. The top is below `ceiling_m`."""
    layers = np.zeros(BINS)
    total = level = 0.0
    lowest = top = np.inf
    for point in range(len(xyz)):
        lowest = min(lowest, xyz[point, 2])
    for point in range(len(xyz)):
        layers[min(int((xyz[point, 2] - lowest) / BIN_M), BINS - 1)] += area[point]
        total += area[point]
        level += area[point] * xyz[point, 2]
    below = np.cumsum(layers)
    top = lowest + BIN_M * (np.searchsorted(below, total - TIP_AREA_M2) + 1)
    top = max(ceiling_m - CROWN_M, lowest + BIN_M) if top > ceiling_m else top
    bottom = lowest + BIN_M * np.searchsorted(below, total / 20)
    head_x, head_y = _centre(xyz, area, top - CROWN_M)
    away = BODY_RADIUS_M / np.sqrt(
        (head_x - camera[0]) ** 2 + (head_y - camera[1]) ** 2 + (top - camera[2]) ** 2
    )
    head_x, head_y = head_x + away * (head_x - camera[0]), head_y + away * (head_y - camera[1])
    middle_x, middle_y = _centre(xyz, area, -np.inf)
    xx = xy = yy = 0.0
    for point in range(len(xyz)):
        dx, dy = xyz[point, 0] - middle_x, xyz[point, 1] - middle_y
        xx += area[point] * dx * dx
        xy += area[point] * dx * dy
        yy += area[point] * dy * dy
    mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    length = np.sqrt(12 * (mean + spread) / total)  # of the even bar with this variance
    width = np.sqrt(12 * max(mean - spread, 0.0) / total)
    return top, level / total, bottom, length, width, head_x, head_y, total


@jitted
def _centre(xyz: np.ndarray, area: np.ndarray, above: float) -> tuple[float, float]:
    x = y = total = 0.0
    for point in range(len(xyz)):
        if xyz[point, 2] >= above:
            x += area[point] * xyz[point, 0]
            y += area[point] * xyz[point, 1]
            total += area[point]
    return x / total, y / total


@jitted
def _cuts(
    xyz: np.ndarray, pixels: np.ndarray, top: float, depth: np.ndarray, noise: np.ndarray
) -> tuple[bool, float]:
    """Whether the body's top may go on out of sight, and the share of its outline on the picture's edge."""
    (rows, columns), flat = depth.shape, depth.ravel()
    side, widest = max(2, int(SIDE * columns)), int(BLIND_STRIP * columns)
    tip = blocked = on_edge = 0
    nearest, highest = np.inf, -np.inf
    for point in range(len(xyz)):
        highest = max(highest, xyz[point, 2])
    top = min(top, highest)  # another camera may see more
    for point in range(len(xyz)):
        if xyz[point, 2] > top - 0.3:
            nearest = min(nearest, flat[pixels[point]])
    for point in range(len(xyz)):
        row = int((pixels[point] + 1 / 2) * (1 / columns))  # far quicker than dividing
        column = pixels[point] - row * columns
        at_a_strip = side <= min(column, columns - 1 - column) < widest and _is_outermost(depth, row, column)
        at_edge = at_a_strip or row < 2 or row >= rows - 2 or column < side or column >= columns - side
        on_edge += at_a_strip or row == 1 or row == rows - 2 or column == side - 1 or column == columns - side
        if xyz[point, 2] < top - 0.06:
            continue
        tip += 1
        if at_edge:
            blocked += 1
            continue
        in_front = nearest - max(OCCLUDER_M, float(margin_m(np.float32(nearest), noise[row, column])))
        for r, c in ((row - 2, column), (row, column - 2), (row, column + 2)):
            if 0 < depth[r, c] < in_front:
                blocked += 1
                break
    return blocked > 0.2 * tip, min(1.0, on_edge / (4 * np.sqrt(len(xyz))))


@jitted
def _is_outermost(depth: np.ndarray, row: int, column: int) -> bool:
    """Whether there is no reading between this pixel and the nearer side of the picture."""
    outside = depth[row, :column] if 2 * column < depth.shape[1] else depth[row, column + 1 :]
    return not outside.any()
