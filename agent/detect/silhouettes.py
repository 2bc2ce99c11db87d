"""Splits colour foreground into people, by fitting boxes of the size that people have at each place."""

from collections import deque

import cv2
import numpy as np

from agent.compute.kernel import kernel
from agent.core.body import Box
from agent.detect.classifier import PersonClassifier

MIN_HEIGHT_PX = 14  # at the mask's size
ASPECT = 0.37  # a walking person's width over height
MIN_FIT, GOOD_FIT, SURE_FIT = 0.2, 0.48, 0.55  # a lone person fills about half of their box
HEAD, SPILL = 0.12, 0.04  # of a person's height; and what of their silhouette lies outside their box
TRIMMED = 1.1  # removing shadows and speckle also trims shoes, hair and hands
MIN_SAMPLES = 8
MAX_PEOPLE = 40
CLASSIFIED = 3  # boxes a frame at most


class Perspective:
    """On a flat floor, people's height in the picture is linear in the row of their feet."""

    def __init__(self) -> None:
        self.line: tuple[float, float] | None = None
        self._samples: deque[tuple[float, float]] = deque(maxlen=600)

    def add(self, foot: float, height: float) -> None:
        self._samples.append((foot, height))
        if len(self._samples) >= MIN_SAMPLES:
            feet, heights = np.array(self._samples).T
            slope, offset, weights = 0.0, float(np.median(heights)), np.ones(len(feet))
            for _ in range(4):
                middle, usual = np.average(feet, weights=weights), np.average(heights, weights=weights)
                # Until people have been seen near and far, lean towards a camera at twice their height.
                prior = 3 * (0.05 * usual) ** 2
                slope = max(
                    0.0,
                    (weights @ ((feet - middle) * (heights - usual)) + 0.3 * prior)
                    / (weights @ (feet - middle) ** 2 + prior),
                )
                offset = usual - slope * middle
                weights = 1 / (1 + ((heights - slope * feet - offset) / (0.08 * usual)) ** 2) ** 2
            self.line = float(slope), float(offset)


class SilhouetteDetector:
    def __init__(self, classifier: PersonClassifier) -> None:
        self._classifier = classifier
        self._perspective = Perspective()
        self._turn = 0

    def detect(self, picture: np.ndarray, mask: np.ndarray, zoom: float) -> np.ndarray:
        """Rows of left, top, width, height and confidence, in the picture's pixels."""
        blobs = cv2.connectedComponentsWithStats(mask)[2][1:]
        blobs = blobs[blobs[:, 3] >= MIN_HEIGHT_PX]
        self._learn_sizes(picture, blobs, mask.shape, zoom)
        if self._perspective.line:
            boxes = fit_boxes(mask, *self._perspective.line)
        else:
            boxes = np.column_stack([blobs[:, :4], blobs[:, 4] / blobs[:, 2] / blobs[:, 3]])[:MAX_PEOPLE]
            boxes[:, 4] = np.minimum(boxes[:, 4], MIN_FIT)
        boxes[:, :4] /= zoom
        evidence = 4 * (boxes[:, 4] - MIN_FIT) / (GOOD_FIT - MIN_FIT) - 0.5
        doubtful = np.argsort(boxes[:, 4])[: min(CLASSIFIED, np.count_nonzero(boxes[:, 4] < SURE_FIT))]
        evidence[doubtful] += 2 * self._classifier.margins(picture, [_box(row) for row in boxes[doubtful]])
        boxes[:, 4] = 1 / (1 + np.exp(-evidence))
        boxes[:, :2] -= boxes[:, 2:4] * (TRIMMED - 1) / 2
        boxes[:, 2:4] *= TRIMMED
        return boxes[boxes[:, 4] > 0.2]

    def _learn_sizes(
        self, picture: np.ndarray, blobs: np.ndarray, shape: tuple[int, ...], zoom: float
    ) -> None:
        """From one blob a frame that is shaped like one whole person, and that the classifier takes for one."""
        left, top, width, height, area = blobs.T
        inside = (left > 0) & (left + width < shape[1]) & (top > 0)
        lone = blobs[inside & (height > 1.7 * width) & (height < 5 * width) & (area > 0.35 * width * height)]
        self._turn += 1
        for blob in lone[self._turn % max(len(lone), 1) :][: 1 if self._perspective.line else 4]:
            if self._classifier.margins(picture, [_box(blob / zoom)])[0] > -0.3:
                self._perspective.add(blob[1] + blob[3], blob[3])


def _box(row: np.ndarray) -> Box:
    return row[0], row[1], row[2], row[3]


@kernel
def fit_boxes(mask: np.ndarray, slope: float, offset: float) -> np.ndarray:
    """Takes the box that explains the most foreground, removes that foreground, and goes on."""
    left_over, whole = mask.copy(), _integral(mask)
    boxes, count = np.empty((MAX_PEOPLE, 5)), 0
    fits = np.zeros((int(1.3 * len(mask)), mask.shape[1]), np.float32)  # by the place of the feet
    changed = (0, len(fits), 0, mask.shape[1])
    while count < MAX_PEOPLE:
        table = _integral(left_over)
        _refit(fits, table, whole, slope, offset, changed)
        foot, middle = divmod(int(fits.argmax()), mask.shape[1])
        best, height = float(fits[foot, middle]), slope * foot + offset
        if best <= MIN_FIT:
            break
        place = (middle, foot, height)
        for taller in (
            -HEAD,
            -HEAD / 2,
            HEAD / 2,
            HEAD,
        ):  # people differ, with their feet or their heads in place
            for lower in (0, int(taller * place[2])):
                fit = _fit(table, whole, middle, place[1] + lower, place[2] * (1 + taller), 0.0) - 0.15 * abs(
                    taller
                )
                if fit > best:
                    best, foot, height = fit, place[1] + lower, place[2] * (1 + taller)
        boxes[count] = middle - ASPECT * height / 2, foot - height, ASPECT * height, height, best
        count += 1
        top, half = max(int(foot - (1 + SPILL) * height), 0), round(0.56 * ASPECT * height)
        left_over[top : int(foot + SPILL * height) + 1, max(middle - half, 0) : middle + half + 1] = 0
        fits[place[1], middle] = 0
        changed = (
            top,
            int(foot + 3 * height),
            max(middle - 3 * half, 0),
            min(middle + 3 * half, mask.shape[1]),
        )
    return boxes[:count]


@kernel
def _refit(
    fits: np.ndarray,
    table: np.ndarray,
    whole: np.ndarray,
    slope: float,
    offset: float,
    region: tuple[int, int, int, int],
) -> None:
    for foot in range(region[0], min(region[1], len(fits))):
        height = slope * foot + offset
        fits[foot, region[2] : region[3]] = 0
        if height < MIN_HEIGHT_PX:
            continue
        width = int(ASPECT * height)
        for start in range(region[2], region[3], width):  # most stretches are empty
            if _sum(table, start - width, foot - height, 3 * width, height) > MIN_FIT * width * height / 2:
                for middle in range(start, min(start + width, region[3]), 1 + int(height / 60)):
                    fits[foot, middle] = _fit(table, whole, middle, foot, height, MIN_FIT)


@kernel
def _fit(
    table: np.ndarray, whole: np.ndarray, middle: float, foot: float, height: float, least: float
) -> float:
    """How well a body's outline fits: full in the trunk and the head, and empty above and below."""
    width, top = ASPECT * height, foot - height
    area = width * height
    body = _sum(table, middle - width / 2, top, width, height) / area
    if 1.8 * body < least:
        return 0.0
    core = _sum(table, middle - width / 4, top, width / 2, height) / (area / 2)
    shoulders = _sum(table, middle - width / 2, top, width, HEAD * height) - _sum(
        table, middle - width / 4, top, width / 2, HEAD * height
    )
    ends = _sum(whole, middle - width / 2, top - HEAD * height, width, HEAD * height) + _sum(
        whole, middle - width / 2, foot, width, 0.1 * height
    )
    return 0.6 * body + 0.4 * core - (0.8 * shoulders + 0.4 * ends) / area


@kernel
def _integral(mask: np.ndarray) -> np.ndarray:
    table = np.zeros((mask.shape[0] + 1, mask.shape[1] + 1), np.int32)
    for y in range(mask.shape[0]):
        line = 0
        for x in range(mask.shape[1]):
            line += mask[y, x]
            table[y + 1, x + 1] = table[y, x + 1] + line
    return table


@kernel
def _sum(table: np.ndarray, left: float, top: float, width: float, height: float) -> float:
    x0, x1 = (
        min(max(round(left), 0), table.shape[1] - 1),
        min(max(round(left + width), 0), table.shape[1] - 1),
    )
    y0, y1 = (
        min(max(round(top), 0), table.shape[0] - 1),
        min(max(round(top + height), 0), table.shape[0] - 1),
    )
    return float(table[y1, x1] - table[y0, x1] - table[y1, x0] + table[y0, x0])
