"""Spoils perfect pictures the way that a stereo depth camera does."""

import cv2
import numpy as np

from agent.compute.arrays import F32_2D, U16_2D
from agent.compute.kernel import kernel
from agent.core.frame import Intrinsics

BASELINE_M = 0.05  # a D435's
NOISE_PER_M2 = 0.003  # 1.2 cm at 2 m and 7.5 cm at 5 m
RANGE_M = (0.25, 10.0)
SLACK = 128  # noise is cut from a larger sheet at a random place


class Sensor:
    def __init__(self, lens: Intrinsics, rng: np.random.Generator) -> None:
        self._lens, self._rng = lens, rng
        sheet = (lens.height + SLACK, lens.width + SLACK)
        self._noise = _blotches(rng, sheet, lens.fx / 150)
        self._dropouts = _blotches(rng, sheet, lens.fx / 100)
        self._dull = _blotches(rng, (lens.height, lens.width), lens.fx / 30)  # dark or glossy patches
        self._grain = rng.normal(0, 3, (*sheet, 3)).astype(np.float32)

    def depth(self, truth: np.ndarray, empty_room: np.ndarray) -> np.ndarray:
        """Millimetres."""
        out = np.empty(truth.shape, np.uint16)
        noise, dropouts = self._cut(self._noise).copy(), self._cut(self._dropouts).copy()
        _spoil(truth, empty_room, noise, dropouts, self._dull, self._lens.fx * BASELINE_M, out)
        return out

    def color(self, truth: np.ndarray, gains: np.ndarray) -> np.ndarray:
        return cv2.addWeighted(
            cv2.multiply(truth, (*gains.tolist(), 0)), 1, self._cut(self._grain), 1, 0, dtype=cv2.CV_8U
        )

    def _cut(self, sheet: np.ndarray) -> np.ndarray:
        row, column = self._rng.integers(1, SLACK, 2)
        return sheet[row : row + self._lens.height, column : column + self._lens.width]


def _blotches(rng: np.random.Generator, shape: tuple[int, int], size_px: float) -> np.ndarray:
    """Unit noise in which neighbours agree, as they do after block matching."""
    smooth = cv2.GaussianBlur(rng.standard_normal(shape).astype(np.float32), (0, 0), size_px)
    return smooth / smooth.std()


@kernel
def _spoil(
    truth: F32_2D,
    room: F32_2D,
    noise: F32_2D,
    dropouts: F32_2D,
    dull: F32_2D,
    disparity_at_1m: float,
    out: U16_2D,
) -> None:
    rows, columns = truth.shape
    for row in range(rows):
        covered = np.inf  # the leftmost place in the second camera that nearer things have taken
        for column in range(columns - 1, -1, -1):
            z = truth[row, column]
            in_second = column - disparity_at_1m / z
            shadowed = in_second < 0 or in_second > covered
            covered = min(covered, in_second)
            beside = truth[max(row - 1, 0), min(column + 1, columns - 1)]
            luck = dropouts[row, column]
            if 0.15 * z < abs(beside - z) < RANGE_M[1]:  # an edge: often lost, sometimes smeared
                shadowed |= luck > 0.7
                z = (z + beside) / 2 if luck < -1.2 else z
            patchy = z == room[row, column] and dull[row, column] + 0.3 * luck > 2.1
            if shadowed or patchy or luck > 3.0 - 0.15 * z or not RANGE_M[0] < z < RANGE_M[1]:
                out[row, column] = 0
            else:
                out[row, column] = 1000 * (z + (0.002 + NOISE_PER_M2 * z * z) * noise[row, column])
