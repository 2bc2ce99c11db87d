"""Measures the models on examples that they were not trained on. The cards quote what this prints."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from agent.compute.models import load_model
from agent.detect.classifier import describe as describe_person
from agent.face.attributes import AttributeReader
from agent.face.cascade import FaceFinder
from agent.settings.config import ModelSettings
from tools.train import opencv4
from tools.train.face_attributes import framed, is_right, label_of
from tools.train.labelled import Example
from tools.train.person import is_person, window

SIZES_PX = (20, 24, 32, 40)
SURE = 0.8


def cascade_figures(
    settings: ModelSettings, sets: list[list[Example]], scenes: list[Example]
) -> dict[str, float]:
    """Both detectors search the same pictures at every size; OpenCV's has its default settings."""
    finder = FaceFinder(load_model("face_cascade", settings))
    detectors: dict[str, Callable[[list[np.ndarray]], list[Any]]] = {
        "ours": lambda pictures: [[face.box for face in finder.in_picture(picture)] for picture in pictures],
        "alt2": lambda pictures: opencv4.detect("haarcascade_frontalface_alt2.xml", pictures),
    }
    figures = {}
    for name, detect in detectors.items():
        for examples in filter(None, sets):
            margin = 0 if examples[0].labels.get("w") else 16  # OpenCV's window cannot overhang a tight crop
            found = detect(
                [
                    cv2.copyMakeBorder(example.grey, *[margin] * 4, cv2.BORDER_REPLICATE)
                    for example in examples
                ]
            )
            hits = [
                any(_is_on(box, example, margin) for box in boxes)
                for example, boxes in zip(examples, found, strict=True)
            ]
            figures[f"{name}_found_{Path(examples[0].group.split('/')[0]).stem}"] = 100 * float(np.mean(hits))
        figures[f"{name}_false_alarms"] = sum(map(len, detect([scene.grey for scene in scenes])))
    return figures


def _is_on(box: Any, example: Example, margin: int) -> bool:
    left, top, side, _ = example.face
    off = np.hypot(
        box[0] + box[2] / 2 - margin - left - side / 2, box[1] + box[3] / 2 - margin - top - side / 2
    )
    return bool(off < 0.4 * side and 0.6 < box[2] / side < 1.7)


def attribute_figures(
    settings: ModelSettings, examples: list[Example], width_px: int | None = None, by_group: bool = False
) -> dict[str, float]:
    """On the given box where there is one, and otherwise on the detector's. No face is left out."""
    finder = FaceFinder(load_model("face_cascade", settings))
    reader = AttributeReader(load_model("face_attributes", settings), age_and_gender=True)
    answers: dict[str, list[tuple[Any, Any]]] = defaultdict(list)
    sure: dict[str, list[bool]] = defaultdict(list)
    for example in examples:
        if width_px and not example.labels.get("w"):
            zoom = width_px / example.face[2]
            small = cv2.resize(example.grey, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
            example = Example(small, example.labels, example.group, False)
        box = example.face if example.labels.get("w") else framed(example, finder)
        for name, probabilities in reader.read(example.grey, box).items():
            if (truth := label_of(example, name)) is not None:
                answer = reader.answer(name, probabilities, box[2])
                answers[name].append((answer.value, truth))
                if by_group and example.labels.get("group"):
                    answers[f"{name}, {example.labels['group']}"].append((answer.value, truth))
                if answer.confidence >= SURE:
                    sure[name].append(is_right(answer.value, truth))
    figures = {name: accuracy(pairs) for name, pairs in sorted(answers.items())}
    for name, right in sure.items():
        figures |= {
            f"{name}_sure": 100 * len(right) / len(answers[name]),
            f"{name}_sure_right": 100 * float(np.mean(right)),
        }
    return figures


def accuracy(pairs: list[tuple[Any, Any]]) -> float:
    """Balanced accuracy in percent for classes, and the mean error for angles."""
    values, truths = map(np.array, zip(*pairs, strict=True))
    if values.dtype.kind != "U":
        return float(np.abs(values - truths).mean())
    return 100 * float(np.mean([np.mean(values[truths == kind] == kind) for kind in np.unique(truths)]))


def person_figures(settings: ModelSettings, examples: list[Example]) -> dict[str, float]:
    (margins,) = load_model("person", settings)(
        np.array([describe_person(window(example)) for example in examples])
    )
    return {"accuracy": 100 * float(np.mean((margins > 0) == [is_person(example) for example in examples]))}
