"""Says how much a box looks like an upright person (Sinha 3): HOG, distances to prototypes, a linear SVM."""

import numpy as np

from agent.compute.crop import crop
from agent.compute.hog import hog
from agent.compute.models import Model
from agent.core.body import Box

WINDOW = (48, 96)
FILL = 0.78  # of the window's height, by a person


def describe(window: np.ndarray) -> np.ndarray:
    """Fine cells without the gradient's sign, and coarse ones with it."""
    return np.concatenate([hog(window, 6, 9, np.pi), hog(window, 12, 16, 2 * np.pi)])


class PersonClassifier:
    def __init__(self, model: Model) -> None:
        self._model = model

    def margins(self, picture: np.ndarray, boxes: list[Box]) -> np.ndarray:
        """For boxes that fit the people tightly: above 0 for a person, and about 1 for a clear one."""
        rows = []
        for left, top, width, height in boxes:
            tall = height / FILL
            window = (left + width / 2 - tall / 4, top + height / 2 - tall / 2, tall / 2, tall)
            rows.append(describe(crop(picture, window, WINDOW)))
        return self._model(np.array(rows))[0] if rows else np.zeros(0)
