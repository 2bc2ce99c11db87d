"""Finds upright people of one size in a part of a colour picture, by their shape alone."""

import cv2
import numpy as np

from agent.compute.crop import Box
from agent.compute.models import Model

WINDOW, PERSON_PX, STRIDE = (47, 79), 56, 8  # what the network sees at once, and someone's height within it
SURROUND_PX, FLAT = 15, 6
OVERHANG_PX = 18, 34  # of a window, past the picture's edge; and past its lower edge
LEAST = -2  # log odds


def levels(grey: np.ndarray) -> np.ndarray:
    """Each pixel against the brightness and the contrast around it."""
    size = SURROUND_PX, SURROUND_PX
    detail = grey - cv2.boxFilter(grey, cv2.CV_32F, size)
    return detail / (cv2.blur(np.abs(detail), size) + FLAT)


def find_walkers(model: Model, grey: np.ndarray, height_px: float, middles: Box) -> np.ndarray:
    """Rows of middle column, middle row, height and log odds, for people of about that height in that place."""
    zoom, half = PERSON_PX / height_px, np.array(WINDOW) // 2
    size = np.array(grey.shape[::-1])
    start, end = (
        np.array(middles[:2]) - half / zoom,
        np.add(middles[:2], middles[2:]) + (half + STRIDE) / zoom,
    )
    (left, top), (right, bottom) = np.maximum(start, 0).astype(int), np.minimum(end, size).astype(int)
    if min(right - left, bottom - top) * zoom < STRIDE:
        return np.zeros((0, 4))
    part = grey[top:bottom, left:right]
    small = levels(
        cv2.resize(
            part, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR
        )
    )
    # Beyond the picture's edge it sees nothing, as it often did in training.
    before = np.minimum(((left, top) - start) * zoom, OVERHANG_PX[0]).clip(0).astype(int)
    after = np.maximum(
        np.minimum((end - (right, bottom)) * zoom, OVERHANG_PX), WINDOW - before - small.shape[::-1]
    )
    padded = np.pad(small, np.column_stack([before, after.clip(0).astype(int)])[::-1])
    log_odds, across, down, stretch = model(padded[None, None])[0][0]
    rows, columns = (found := log_odds > LEAST).nonzero()
    middle = (
        STRIDE * np.column_stack([columns, rows])
        + half
        - before
        + PERSON_PX * np.column_stack([across[found], down[found]])
    )
    return np.column_stack([middle / zoom + (left, top), height_px * np.exp(stretch[found]), log_odds[found]])
