"""A second look at each finding, in metres: what its votes say, how its surface is spread, and what lies around it."""

import numpy as np

from agent.compute.arrays import F32_2D, F64_1D, F64_2D, I32_2D, U8_2D
from agent.compute.kernel import jitted, kernel
from agent.core.pose import Pinhole
from agent.core.shape import POSTURES
from agent.detect import votes
from agent.detect.votes import SURFACE

SIZES = votes.PIXELS, votes.AREA, votes.SUREST, votes.ERROR  # told as logarithms
SAID = votes.LOG_ODDS, votes.CHANGED, votes.SCATTER, votes.NEXT, votes.FLOOR_AT, votes.STATURE_AT
# Where each part of a finding's features begins.
SAID_AT = len(SIZES)
POSTURES_AT = SAID_AT + len(SAID)
HEIGHTS_AT = POSTURES_AT + len(POSTURES)  # of its centre, head and hips
PROFILE_AT = HEIGHTS_AT + 3
BANDS, BAND_M = 8, 0.27  # of height: their shares of the surface are its profile
RIM_AT = PROFILE_AT + BANDS
# What lies beside a pixel of its rim. In the last three the same surface goes on.
NO_READING, NEARER, FARTHER, THE_ROOM, CHANGE, ANOTHER = range(RIM_AT, RIM_AT + 6)
LENGTH, WIDTH, RISE, LOWEST, HIGHEST, LEVEL, PIXEL_SIZE = range(ANOTHER + 1, ANOTHER + 8)
FEATURES = PIXEL_SIZE + 1
AROUND = (-2, 0), (2, 0), (0, 2), (0, -2)  # in rows and columns
MOMENTS = 9


@kernel
def features_of(
    people: F64_2D, owners: I32_2D, depth: F32_2D, changed: U8_2D, lens: Pinhole, up: F64_1D, height_m: float
) -> np.ndarray:
    """A row for each of the `people` that `votes.group` gives. `height_m` is 0 where no floor is known."""
    fx, fy, cx, cy = lens
    out, sums = np.zeros((len(people), FEATURES)), np.zeros((len(people), MOMENTS))
    out[:, LOWEST], out[:, HIGHEST] = np.inf, -np.inf
    per_side = 1 / np.sqrt(max(1 - up[0] * up[0], 1e-6))
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            who = owners[row, column]
            if who < 0:
                continue
            z = depth[row, column]
            x, y = (column - cx) * (1 / fx) * z, (row - cy) * (1 / fy) * z
            rise = up[0] * x + up[1] * y + up[2] * z
            a, b, h = (x - up[0] * rise) * per_side, (up[2] * y - up[1] * z) * per_side, height_m + rise
            moments = 1.0, a, b, h, a * a, b * b, h * h, a * b, z * (1 / fx)
            for at in range(MOMENTS):
                sums[who, at] += moments[at]
            out[who, PROFILE_AT + min(max(int(h * (1 / BAND_M)), 0), BANDS - 1)] += 1
            out[who, LOWEST], out[who, HIGHEST] = min(out[who, LOWEST], h), max(out[who, HIGHEST], h)
            for down, across in AROUND:
                r, c = row + down, column + across
                if not (0 <= r < depth.shape[0] and 0 <= c < depth.shape[1] and depth[r, c] > 0):
                    out[who, NO_READING] += 1
                elif owners[r, c] != who:
                    out[who, _beside(z, depth[r, c], owners[r, c] >= 0, changed[r, c] != 0)] += 1
    for number in range(len(people)):
        _note_the_votes(people[number], up, height_m, out[number])
        _note_the_spread(sums[number], height_m > 0, out[number])
    return out


@jitted
def _beside(own_m: float, other_m: float, is_anothers: bool, has_changed: bool) -> int:
    gap = (other_m - own_m) / (SURFACE * (1 + own_m))
    if abs(gap) > 1:
        return NEARER if gap < 0 else FARTHER
    if is_anothers:
        return ANOTHER
    return CHANGE if has_changed else THE_ROOM


@jitted
def _note_the_votes(person: np.ndarray, up: np.ndarray, height_m: float, own: np.ndarray) -> None:
    for at, field in enumerate(SIZES):
        own[at] = np.log(person[field] + 1e-3)
    for at, field in enumerate(SAID):
        own[SAID_AT + at] = person[field]
    total = 0.0
    for at in range(HEIGHTS_AT - POSTURES_AT):
        own[POSTURES_AT + at] = np.exp(person[votes.POSTURES_AT + at])
        total += own[POSTURES_AT + at]
    for at in range(POSTURES_AT, HEIGHTS_AT):
        own[at] /= total
    for point in range(3 if height_m else 0):
        x, y, z = person[3 * point], person[3 * point + 1], person[3 * point + 2]
        own[HEIGHTS_AT + point] = height_m + x * up[0] + y * up[1] + z * up[2]


@jitted
def _note_the_spread(sums: np.ndarray, floor_known: bool, own: np.ndarray) -> None:
    pixels, rim = max(sums[0], 1), 1.0
    _, a, b, h, aa, bb, hh, ab, size = sums / pixels
    aa, bb, ab = aa - a * a, bb - b * b, ab - a * b
    mean, spread = (aa + bb) / 2, np.hypot((aa - bb) / 2, ab)
    own[LENGTH], own[WIDTH] = np.sqrt(abs(mean + spread)), np.sqrt(abs(mean - spread))
    own[RISE], own[LEVEL], own[PIXEL_SIZE] = np.sqrt(abs(hh - h * h)), h, size
    for at in range(PROFILE_AT, RIM_AT):
        own[at] *= floor_known / pixels
    for at in range(RIM_AT, LENGTH):
        rim += own[at]
    for at in range(RIM_AT, LENGTH):
        own[at] /= rim
    if not (floor_known and sums[0]):
        own[LOWEST] = own[HIGHEST] = own[LEVEL] = 0
