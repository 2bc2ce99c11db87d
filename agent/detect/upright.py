"""Boxes the people in a colour picture. There are three witnesses: their shape, what has changed, and their size."""

import cv2
import numpy as np

from agent.compute.crop import Box
from agent.compute.models import Model
from agent.detect.classifier import PersonClassifier
from agent.detect.perspective import Perspective
from agent.detect.walkers import find_walkers

ASPECT = 0.37  # a walking person's width over height
SIZE_STEP, SIZES = 1.35, range(-1, 9)  # from more than the picture's height down to an eleventh of it
REACH = 1.25  # how far from its own size a search finds people
SURVEY_S = 5  # between searches at every size, so that a wrong perspective does not last
# Log odds: against what has not changed; for what has, over FILL of a box; and from which a box is sure.
UNCHANGED, CHANGED, FILL, SURE = 3, 5, 0.45, 3
SAME, WITHIN = 0.35, 0.75  # of two boxes' union, and of the weaker one: with more shared, they are one person
CLASSIFIED, MAX_PEOPLE = 3, 40  # boxes a frame
UNEXPLAINED, DOUBT_S = (
    0.5,
    3,
)  # with more of what has changed outside every box, over that long, the count is unsure


class UprightPeople:
    def __init__(self, model: Model, classifier: PersonClassifier) -> None:
        self._model, self._classifier = model, classifier
        self._perspective = Perspective()
        self._survey_s = self._doubt = 0.0

    @property
    def is_unsure(self) -> bool:
        return self._doubt > UNEXPLAINED

    def detect(self, picture: np.ndarray, mask: np.ndarray | None, known: list[Box], dt: float) -> np.ndarray:
        """Rows of left, top, width, height and confidence. `mask` is what has changed, if that is known yet."""
        grey = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
        zoom = 1 if mask is None else mask.shape[1] / grey.shape[1]
        self._survey_s -= dt
        survey = self._survey_s <= 0 or self._perspective.line is None
        found = self._search(grey, _region(grey.shape, mask, zoom, known), survey)
        if mask is not None:
            found[:, 3] += CHANGED * np.minimum(_filled(mask, _boxes(found) * zoom) / FILL, 1) - UNCHANGED
        if survey and len(found):
            self._survey_s = SURVEY_S
            sure = _strongest(found[found[:, 3] > SURE])
            self._perspective.add(sure[:, 1] + sure[:, 2] / 2, sure[:, 2])
        found[:, 3] += self._perspective.log_odds(found[:, 1] + found[:, 2] / 2, found[:, 2])
        people = _strongest(found[found[:, 3] > -1])
        doubtful = np.flatnonzero(people[:, 3] < SURE)[:CLASSIFIED]
        people[doubtful, 3] += self._classifier.margins(
            grey, [tuple(box) for box in _boxes(people[doubtful])]
        )
        people = people[people[:, 3] > 0]
        if mask is not None:
            self._doubt += min(dt / DOUBT_S, 1) * (_unexplained(mask, _boxes(people) * zoom) - self._doubt)
        return np.column_stack([_boxes(people), 1 / (1 + np.exp(-people[:, 3]))])

    def _search(self, grey: np.ndarray, region: Box, every_size: bool) -> np.ndarray:
        found = [np.zeros((0, 4))]
        for height in (len(grey) / SIZE_STEP**size for size in SIZES if region[2]):
            top, bottom = region[1], region[1] + region[3]
            if not every_size:
                first, last = self._perspective.middles(height / REACH, height * REACH)
                top, bottom = max(top, first), min(bottom, last)
            if top < bottom:
                found.append(
                    find_walkers(self._model, grey, height, (region[0], top, region[2], bottom - top))
                )
        return np.concatenate(found)


def _region(shape: tuple[int, ...], mask: np.ndarray | None, zoom: float, known: list[Box]) -> Box:
    """Around all that has changed, and everyone who is known."""
    if mask is None:
        return 0, 0, shape[1], shape[0]
    changed = np.divide(cv2.boundingRect(cv2.erode(mask, None)), zoom)
    boxes = np.array([*known, *[changed] * bool(changed[2])] or [(0, 0, 0, 0)])
    (left, top), (right, bottom) = boxes[:, :2].min(axis=0), (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
    return left, top, right - left, bottom - top


def _boxes(found: np.ndarray) -> np.ndarray:
    sizes = found[:, 2:3] * (ASPECT, 1)
    return np.hstack([found[:, :2] - sizes / 2, sizes])


def _filled(mask: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    corners = np.dstack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:]]).round().astype(int)
    (left, right), (top, bottom) = (corners[:, axis].clip(0, mask.shape[1 - axis]).T for axis in (0, 1))
    sums = cv2.integral(mask)
    changed = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
    return changed / np.maximum((right - left) * (bottom - top), 1)


def _unexplained(mask: np.ndarray, boxes: np.ndarray) -> float:
    """The share of what has changed that is in no box. A speck of change is no cause for doubt."""
    rest = mask.copy()
    for box in boxes.astype(int).tolist():
        cv2.rectangle(rest, box, 0, -1)
    return np.count_nonzero(rest) / (np.count_nonzero(mask) + mask.size / 100)


def _strongest(found: np.ndarray) -> np.ndarray:
    """One row for each person: the mean of the windows that agree on them, with the best one's log odds."""
    people: list[np.ndarray] = []
    while len(found) and len(people) < MAX_PEOPLE:
        boxes, best = _boxes(found), found[:, 3].argmax()
        ends, areas = boxes[:, :2] + boxes[:, 2:], boxes[:, 2] * boxes[:, 3]
        shared = (
            (np.minimum(ends, ends[best]) - np.maximum(boxes[:, :2], boxes[best, :2])).clip(0).prod(axis=1)
        )
        overlap = shared / (areas + areas[best] - shared)
        weights = overlap**4 * np.exp((found[:, 3] - found[best, 3]) / 2)
        people.append(np.append(weights @ found[:, :3] / weights.sum(), found[best, 3]))
        found = found[(overlap < SAME) & (shared < WITHIN * areas)]
    return np.array(people).reshape(-1, 4)
