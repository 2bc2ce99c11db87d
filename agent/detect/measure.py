"""Measures a body in metres."""

import numpy as np

from agent.compute.kernel import kernel

BIN_M = 0.02
BINS = 160
TIP_AREA_M2 = 0.003  # the top is where this much surface lies above: a few stray points do not count
NECK_BINS, NECK_AREA_M2 = 20, 0.025  # nor do shreds of a curtain: a top needs this much just under it
TRUNK_M = 0.7  # position is taken from the top down to here, since legs swing and desks hide them
CROWN_M = 0.25  # a head with hair or a cap, and some noise
OCCLUDER_M = 0.2  # a neighbouring pixel this much nearer than the head and shoulders is something in front


@kernel
def measure(xyz: np.ndarray, area: np.ndarray, points: np.ndarray) -> tuple[float, ...]:
    """x, y, top, level, bottom, length, width, head x, head y and area, as `Body` has them."""
    layers = np.zeros(BINS)
    total = level = 0.0
    lowest = np.inf
    for point in points:
        lowest = min(lowest, xyz[point, 2])
    for point in points:
        layers[min(int((xyz[point, 2] - lowest) / BIN_M), BINS - 1)] += area[point]
        total += area[point]
        level += area[point] * xyz[point, 2]
    below = np.cumsum(layers)
    tip = int(np.searchsorted(below, total - TIP_AREA_M2))
    while tip > NECK_BINS and (
        layers[tip] == 0 or below[tip] - below[tip - NECK_BINS] < min(NECK_AREA_M2, total / 4)
    ):
        tip -= 1
    top = lowest + BIN_M * (tip + 1)
    bottom = lowest + BIN_M * np.searchsorted(below, 0.05 * total)
    x, y = _centre(xyz, area, points, top - TRUNK_M)
    head_x, head_y = _centre(xyz, area, points, top - 0.15)
    middle_x, middle_y = _centre(xyz, area, points, -np.inf)
    xx = xy = yy = 0.0
    for point in points:
        dx, dy = xyz[point, 0] - middle_x, xyz[point, 1] - middle_y
        xx += area[point] * dx * dx
        xy += area[point] * dx * dy
        yy += area[point] * dy * dy
    mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    length = np.sqrt(12 * (mean + spread) / total)  # of the even bar with this variance
    width = np.sqrt(12 * max(mean - spread, 0.0) / total)
    return x, y, top, level / total, bottom, length, width, head_x, head_y, total


@kernel
def _centre(xyz: np.ndarray, area: np.ndarray, points: np.ndarray, above: float) -> tuple[float, float]:
    x = y = total = 0.0
    for point in points:
        if xyz[point, 2] >= above:
            x += area[point] * xyz[point, 0]
            y += area[point] * xyz[point, 1]
            total += area[point]
    return x / total, y / total


@kernel
def cuts(
    xyz: np.ndarray, pixels: np.ndarray, points: np.ndarray, top: float, depth: np.ndarray
) -> tuple[bool, float]:
    """Whether the body's top may go on out of sight, and the share of its outline on the picture's edge."""
    rows, columns = depth.shape
    side = max(2, columns // 40)  # stereo cameras have a blind strip at one side
    tip = blocked = on_edge = 0
    nearest, highest = np.inf, -np.inf
    for point in points:
        highest = max(highest, xyz[point, 2])
    top = min(top, highest)  # another camera may see more
    for point in points:
        if xyz[point, 2] > top - 0.3:
            nearest = min(nearest, depth[pixels[point] // columns, pixels[point] % columns])
    for point in points:
        row, column = pixels[point] // columns, pixels[point] % columns
        at_edge = row < 2 or row >= rows - 2 or column < side or column >= columns - side
        on_edge += row == 1 or row == rows - 2 or column == side - 1 or column == columns - side
        if xyz[point, 2] < top - 0.06:
            continue
        tip += 1
        if at_edge:
            blocked += 1
            continue
        for r, c in ((row - 2, column), (row, column - 2), (row, column + 2)):
            if 0 < depth[r, c] < nearest - OCCLUDER_M:
                blocked += 1
                break
    return blocked > 0.2 * tip, min(1.0, on_edge / (4 * np.sqrt(len(points))))


@kernel
def crown_shape(
    xyz: np.ndarray, area: np.ndarray, points: np.ndarray, top: float, x: float, y: float, camera: np.ndarray
) -> tuple[bool, float]:
    """Whether the top is a head on shoulders, which no chair, coat, door or fan has; and the top's area."""
    reach = np.hypot(x - camera[0], y - camera[1])
    away_x, away_y = (x - camera[0]) / max(reach, 1e-6), (y - camera[1]) / max(reach, 1e-6)
    sums = np.zeros((2, 5))  # for the crown and the shoulders: area, then two moments across and two along
    for point in points:
        below = top - xyz[point, 2]
        if below < 0.15 or 0.22 < below < 0.55:
            dx, dy = xyz[point, 0] - x, xyz[point, 1] - y
            across, along = dx * away_y - dy * away_x, dx * away_x + dy * away_y
            for at, value in enumerate((1.0, across, across * across, along, along * along)):
                sums[int(below > 0.2), at] += area[point] * value
    crown, shoulders = sums[0, 0], sums[1, 0]
    if crown < 0.008 or shoulders < max(0.035, crown):
        return False, crown
    wide = np.sqrt(12 * np.abs(sums[:, 2] / sums[:, 0] - (sums[:, 1] / sums[:, 0]) ** 2))
    deep = np.sqrt(12 * np.abs(sums[:, 4] / sums[:, 0] - (sums[:, 3] / sums[:, 0]) ** 2))
    small = wide[0] < CROWN_M and deep[0] < CROWN_M + 0.008 * reach * reach  # range noise deepens it
    return small and (wide[1] > 1.3 * wide[0] + 0.02 or deep[1] > deep[0] + 0.18), crown
