"""Cuts a box out of a picture, as grey, at a given size."""

import cv2
import numpy as np

Box = tuple[float, float, float, float]  # left, top, width and height in pixels


def crop(picture: np.ndarray, box: Box, size: tuple[int, int]) -> np.ndarray:
    """Only the box's pixels are touched. Where it leaves the picture, the edge is repeated."""
    left, top = round(box[0]), round(box[1])
    right, bottom = max(round(box[0] + box[2]), left + 1), max(round(box[1] + box[3]), top + 1)
    height, width = picture.shape[:2]
    x0, y0 = min(max(left, 0), width - 1), min(max(top, 0), height - 1)
    x1, y1 = max(min(right, width), x0 + 1), max(min(bottom, height), y0 + 1)
    part = picture[y0:y1, x0:x1]
    if part.ndim == 3:
        part = cv2.cvtColor(part, cv2.COLOR_BGR2GRAY)
    margins = (max(y0 - top, 0), max(bottom - y1, 0), max(x0 - left, 0), max(right - x1, 0))
    if any(margins):
        part = cv2.copyMakeBorder(part, *margins, cv2.BORDER_REPLICATE)
    return cv2.resize(
        part, size, interpolation=cv2.INTER_AREA if part.shape[1] > 1.5 * size[0] else cv2.INTER_LINEAR
    )


def grown(box: Box, factor: float) -> Box:
    left, top, width, height = box
    return left - width * (factor - 1) / 2, top - height * (factor - 1) / 2, width * factor, height * factor


def share_inside(box: Box, other: Box) -> float:
    width = min(box[0] + box[2], other[0] + other[2]) - max(box[0], other[0])
    height = min(box[1] + box[3], other[1] + other[3]) - max(box[1], other[1])
    return max(width, 0) * max(height, 0) / (box[2] * box[3])
