"""Pan, age band and apparent gender from the multi-objective forest, with calibrated confidence."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from agent.compute.models import Model
from agent.core.body import Box
from agent.errors import InputError
from agent.face.descriptor import describe, face_crop, levels

PUBLISHED = {"age": {"child", "young", "middle", "senior"}, "gender": {"female", "male"}}
PAN_TOLERANCE_DEG = 15  # a pan is right when it is this close
FULL_DETAIL_PX = 56  # a wider face shows the forest no more


@dataclass(frozen=True)
class Answer:
    value: Any
    confidence: float


def certainty(probabilities: np.ndarray, classes: list[Any], width_px: float) -> tuple[Any, np.ndarray]:
    """The forest's answer, and the numbers from which a logistic fit gives the chance that it is right."""
    chosen = np.zeros(len(classes))
    if isinstance(classes[0], str):
        best = int(probabilities.argmax())
        value, share, chosen[best] = classes[best], probabilities[best], 1.0
    else:  # the median has the least absolute error
        value = classes[int(np.searchsorted(np.cumsum(probabilities), probabilities.sum() / 2))]
        share, chosen[0] = probabilities[np.abs(np.subtract(classes, value)) <= PAN_TOLERANCE_DEG].sum(), 1.0
    share = min(max(float(share), 0.01), 0.99)
    odds, small = math.log(share / (1 - share)), math.log(FULL_DETAIL_PX / min(width_px, FULL_DETAIL_PX))
    return value, np.concatenate([chosen, chosen * odds, [small]])


class AttributeReader:
    def __init__(self, model: Model, age_and_gender: bool) -> None:
        self._model = model
        # Whatever else a user's own forest was trained on is never published.
        wanted = ("pan", *PUBLISHED) if age_and_gender else ("pan",)
        self._labels = {label["name"]: label for label in model.facts["labels"] if label["name"] in wanted}
        for name, allowed in PUBLISHED.items():
            if name in self._labels and not set(self._labels[name]["classes"]) <= allowed:
                raise InputError(
                    f"the face model's {name} classes must be among {', '.join(sorted(allowed))}"
                )

    def read(self, picture: np.ndarray, box: Box) -> dict[str, np.ndarray]:
        """Each attribute's class probabilities."""
        face = face_crop(picture, box)
        # A forest that the first release trained has no network.
        parts = [describe(face), levels(face)] if self._model.facts.get("network") else [describe(face)]
        (row,) = self._model(np.concatenate(parts)[None])[0]
        return {name: row[label["start"] :][: len(label["classes"])] for name, label in self._labels.items()}

    def answer(self, name: str, probabilities: np.ndarray, width_px: float) -> Answer:
        label = self._labels[name]
        value, numbers = certainty(probabilities, label["classes"], width_px)
        return Answer(value, 1 / (1 + math.exp(-float(numbers @ label["calibration"]))))
