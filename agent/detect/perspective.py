"""On a flat floor, people's height in a picture is linear in the row of their feet."""

from collections import deque

import numpy as np

MIN_SAMPLES = 12
SPREAD = 0.1  # of people's heights, as they are measured


class Perspective:
    def __init__(self) -> None:
        self.line: tuple[float, float] | None = None
        self._samples: deque[tuple[float, float]] = deque(maxlen=300)

    def add(self, feet: np.ndarray, heights: np.ndarray) -> None:
        self._samples.extend(zip(feet.tolist(), heights.tolist(), strict=True))
        if len(self._samples) < MIN_SAMPLES:
            return
        feet, heights = np.array(self._samples).T
        weights = heights  # mistakes are mostly parts of people
        for _ in range(4):
            middle, usual = np.average(feet, weights=weights), np.average(heights, weights=weights)
            # Until people have been seen near and far, lean towards a camera at twice their height.
            prior = (SPREAD * usual) ** 2 * weights.mean()
            slope = (weights @ ((feet - middle) * (heights - usual)) + prior / 2) / (
                weights @ (feet - middle) ** 2 + prior
            )
            slope = max(slope, 1e-3)
            offset = usual - slope * middle
            weights = 1 / (1 + ((heights - slope * feet - offset) / (SPREAD * usual)) ** 2) ** 2
        self.line = float(slope), float(offset)

    def log_odds(self, feet: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """Against a box of the wrong size. Children are smaller, so the tails are heavy."""
        if self.line is None:
            return np.zeros(len(feet))
        off = np.log(heights / np.maximum(self.line[0] * feet + self.line[1], 1)) / SPREAD
        return -2 * np.log1p(off**2 / 3)

    def middles(self, shortest: float, tallest: float) -> tuple[float, float]:
        """The rows between which the middles of such people are."""
        assert self.line
        slope, offset = self.line
        rows = [(height - offset) / slope - height / 2 for height in (shortest, tallest)]
        return min(rows), max(rows)
