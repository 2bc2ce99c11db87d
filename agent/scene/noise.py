"""Measures how noisy the depth is, patch by patch.

Noise is one standard deviation of inverse depth. A stereo camera's is much the same at every range, and times the
square of the range it gives metres.
"""

import math

import cv2
import numpy as np

from agent.compute.arrays import F32_2D
from agent.compute.kernel import jitted, kernel

PATCH_PX, SAMPLE_PX = 16, 2
# Wider than the blotches that a stereo matcher makes, so that readings this far apart err on their own.
SPAN_PX = 6
LEAST_SAMPLES = 8  # a patch with fewer takes the picture's usual noise
RISE_S, FALL_S = 0.5, 10.0  # daylight or a failed emitter raises it at once, and a quiet moment proves little
MOST = 0.03  # 27 cm at 3 m. A larger difference is another view, and no noise.
PER_MEAN = 1.4  # standard deviations in the mean of what `_by_patch` collects, if the noise is Gaussian
PER_QUARTILE = 2.56  # and in the lower quartile of bumps


class Noise:
    """How far readings stray from the learned room, whether they flicker or have come to stand somewhere else."""

    def __init__(self, height: int, width: int) -> None:
        self.by_pixel = np.zeros((height, width), np.float32)
        self.usual = 0.0  # the patches' median
        self._patches: np.ndarray | None = None

    def measure(self, depth: np.ndarray, room: np.ndarray, dt: float) -> None:
        now, usual = _by_patch(depth, room)
        if not usual:
            return
        if self._patches is None:
            self._patches, self.usual = now, usual
        rise, fall = 1 - math.exp(-dt / RISE_S), 1 - math.exp(-dt / FALL_S)
        # One look at a patch is too few to go by, but the whole picture's is enough to say that the noise has risen.
        before = self.usual
        self.usual += (rise if usual > 1.3 * before else fall) * (usual - before)
        gain = self.usual / (before + fall * (usual - before))
        cv2.addWeighted(self._patches, gain * (1 - fall), now, gain * fall, 0, self._patches)
        cv2.resize(cv2.blur(self._patches, (3, 3)), self.by_pixel.shape[::-1], self.by_pixel)


def ripple(room: np.ndarray) -> float:
    """The noise that stands still, and so is a part of the learned room. It shows on the flattest surfaces."""
    inverse = np.where(room > 0, 1 / np.maximum(room, 0.1), np.nan)[::SAMPLE_PX, ::SAMPLE_PX]
    span = SPAN_PX // SAMPLE_PX
    bumps = np.abs(inverse[:, span:-span] - (inverse[:, : -2 * span] + inverse[:, 2 * span :]) / 2)
    bumps = bumps[~np.isnan(bumps)]
    return PER_QUARTILE * float(np.percentile(bumps, 25)) if len(bumps) else 0.0


def without_ripple(room: np.ndarray, noise: float) -> np.ndarray:
    """Surfaces are smoothed, and steps that are larger than the noise stay."""
    inverse = np.where(room > 0, 1 / np.maximum(room, 0.1), -1).astype(np.float32)
    return np.where(room > 0, 1 / cv2.bilateralFilter(inverse, 9, 2.5 * noise, 3), 0).astype(np.float32)


@kernel
def _by_patch(depth: F32_2D, room: F32_2D) -> tuple[np.ndarray, float]:
    """Each patch's noise, and their median. A patch with too little to compare takes the median, which is 0 if all do.

    Only what is farther than the room counts, since no person can cause that. And it counts only as far as it is
    farther than the readings beside it too, since a camera that has moved shifts whole surfaces.
    """
    rows, columns = depth.shape
    down, across = max(rows // PATCH_PX, 1), max(columns // PATCH_PX, 1)
    patches, strays = np.zeros((down, across), np.float32), np.empty((2 * PATCH_PX) ** 2)
    for y in range(down):
        for x in range(across):
            count = 0
            left, right = (
                max(x * columns // across, SPAN_PX),
                min((x + 1) * columns // across, columns - SPAN_PX),
            )
            for row in range(y * rows // down, (y + 1) * rows // down, SAMPLE_PX):
                for column in range(left, right, SAMPLE_PX):
                    beyond = _beyond(depth[row, column], room[row, column])
                    before = _beyond(depth[row, column - SPAN_PX], room[row, column - SPAN_PX])
                    after = _beyond(depth[row, column + SPAN_PX], room[row, column + SPAN_PX])
                    bump = beyond - (before + after) / 2
                    strays[count] = min(beyond, bump)
                    count += (beyond > 0) & (bump > 0)
            if count >= LEAST_SAMPLES:
                patches[y, x] = min(PER_MEAN * _mean_without_outliers(strays[:count]), MOST)
    usual = _median_of_known(patches.reshape(-1))
    for y in range(down):
        for x in range(across):
            patches[y, x] = patches[y, x] or usual
    return patches, usual


@jitted
def _median_of_known(values: np.ndarray) -> float:
    """Of those above 0. They are few, so each is ranked against all."""
    known = 0
    for value in values:
        known += value > 0
    for value in values:
        lower = not_higher = 0
        for at in range(len(values)):
            lower += (values[at] > 0) & (values[at] < value)
            not_higher += (values[at] > 0) & (values[at] <= value)
        if lower <= known // 2 < not_higher:
            return float(value)
    return 0.0


@jitted
def _mean_without_outliers(values: np.ndarray) -> float:
    """A flickering edge gives a few that are far larger than the rest."""
    mean = MOST
    for _ in range(4):
        total = 0.0
        for value in values:
            total += min(value, 2 * mean)
        mean = total / len(values)
    return mean


@jitted
def _beyond(reading: np.float32, room: np.float32) -> float:
    """In inverse depth; NaN where either is unknown."""
    return float((reading - room) / (reading * room)) if reading > 0 and room > 0 else np.nan
