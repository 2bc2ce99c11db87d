"""Pools the looks at one person's face."""

import math

import numpy as np

from agent.core.state import Face
from agent.face.attributes import FULL_DETAIL_PX, AttributeReader

MEMORY = 30  # looks
MIN_LOOKS = 2  # for age and gender, so that one false box says nothing
PAN_S = 0.4  # time constant of the pan, which changes as the others do not
PAN_STALE_S = 2.0
SAY_FROM = {"pan": 0.4, "age": 0.5, "gender": 0.65}  # confidence
HYSTERESIS = 0.05


class Evidence:
    """Looks at one face share their errors, so probabilities are averaged, and not multiplied.

    The confidence fitted to single looks then stays honest.
    """

    def __init__(self) -> None:
        self.looks = 0
        self.last_t = -math.inf
        self._means: dict[str, np.ndarray] = {}
        self._weight = self._width_px = 0.0
        self._face: Face | None = None
        self._current = False

    def add(self, probabilities: dict[str, np.ndarray], width_px: float, t: float) -> None:
        weight = min(width_px, FULL_DETAIL_PX) ** 2  # a near face shows more
        self._weight = self._weight * (1 - 1 / MEMORY) + weight
        for name, new in probabilities.items():
            rate = 1 - math.exp((self.last_t - t) / PAN_S) if name == "pan" else weight / self._weight
            self._means[name] = (1 - rate) * self._means.get(name, new) + rate * new
        self._width_px += weight / self._weight * (width_px - self._width_px)
        self.looks, self.last_t, self._current = self.looks + 1, t, False

    def face(self, reader: AttributeReader, t: float) -> Face:
        stale = t - self.last_t > PAN_STALE_S
        if self._face and self._current and not (stale and self._face.pan is not None):
            return self._face
        values, confidence = {}, {}
        for name, mean in self._means.items():
            answer = reader.answer(name, mean, self._width_px)
            said = self._face is not None and getattr(self._face, name) == answer.value
            enough = not stale if name == "pan" else self.looks >= MIN_LOOKS
            if enough and answer.confidence >= SAY_FROM[name] - HYSTERESIS * said:
                values[name], confidence[name] = answer.value, answer.confidence
        self._face, self._current = Face(**values, confidence=confidence), True
        return self._face
