"""A second look at each finding, in metres: how its surface is spread, and what lies around it."""

import numpy as np

from agent.compute.arrays import F32_2D, F64_1D, I32_2D, U8_2D
from agent.compute.kernel import kernel
from agent.core.pose import Pinhole
from agent.detect.votes import SURFACE

BANDS = 8  # of height, each this much: its shares of the surface are its profile
BAND_M = 0.27
# No reading; nearer; farther; and the same surface going on: as the room, changed, or another finding.
BESIDE, AROUND = 6, (-2, 2, 0, 0)
FEATURES = BANDS + BESIDE + 7


@kernel
def outlines(
    owners: I32_2D,
    count: int,
    depth: F32_2D,
    changed: U8_2D,
    lens: Pinhole,
    up: F64_1D,
    height_m: float,
) -> np.ndarray:
    """The profile, the shares of its rim, and its length, width, rise, lowest, highest, mean height and pixel size."""
    fx, fy, cx, cy = lens
    rows, columns = depth.shape
    out, sums = np.zeros((count, FEATURES)), np.zeros((count, 9))
    out[:, -4], out[:, -3] = np.inf, -np.inf
    side = np.sqrt(max(1 - up[0] * up[0], 1e-6))
    for row, column in np.ndindex(rows, columns):
        who = owners[row, column]
        if who < 0:
            continue
        z = depth[row, column]
        x, y = (column - cx) / fx * z, (row - cy) / fy * z
        rise = up[0] * x + up[1] * y + up[2] * z
        a, b, h = (x - up[0] * rise) / side, (up[2] * y - up[1] * z) / side, height_m + rise
        values = 1.0, a, b, h, a * a, b * b, h * h, a * b, z / fx
        for at in range(len(values)):
            sums[who, at] += values[at]
        out[who, min(max(int(h / BAND_M), 0), BANDS - 1)] += 1
        out[who, -4], out[who, -3] = min(out[who, -4], h), max(out[who, -3], h)
        for way in range(4):
            r, c = row + AROUND[way], column + AROUND[3 - way]
            if not (0 <= r < rows and 0 <= c < columns and depth[r, c] > 0):
                out[who, BANDS] += 1
            elif owners[r, c] != who:
                other, gap = owners[r, c], (depth[r, c] - z) / (SURFACE * (1 + z))
                kind = 1 if gap < -1 else 2 if gap > 1 else 5 if other >= 0 else 4 if changed[r, c] else 3
                out[who, BANDS + kind] += 1
    for number in range(count):
        own, pixels, rim = out[number], max(sums[number, 0], 1), 1 + out[number, BANDS : BANDS + BESIDE].sum()
        _, a, b, h, aa, bb, hh, ab, size = sums[number] / pixels
        aa, bb, ab = aa - a * a, bb - b * b, ab - a * b
        mean, spread = (aa + bb) / 2, np.hypot((aa - bb) / 2, ab)
        own[-7], own[-6] = np.sqrt(abs(mean + spread)), np.sqrt(abs(mean - spread))
        own[-5], own[-2], own[-1] = np.sqrt(abs(hh - h * h)), h, size
        own[:BANDS] *= (height_m > 0) / pixels
        own[BANDS : BANDS + BESIDE] /= rim
        if not (height_m and sums[number, 0]):
            own[-4] = own[-3] = own[-2] = 0
    return out
