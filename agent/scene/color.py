"""Foreground from colour alone: a Gaussian mixture for each pixel, less shadows (Sinha 2, Aalborg 5.1)."""

import math

import cv2
import numpy as np

from agent.core.body import Box

WORKING_PIXELS = 120_000  # more only costs time
MEMORY_S = 120.0  # a thing that was put down is background after about a third of this
YOUNG_S = 1.0
PATCH_S = 1.0
SHADOW_FROM = 0.55  # a pixel of the background's hue, darkened no further than this, is in shadow
RELIT = 0.6  # when more of the picture changes at once, it was the light


class ColorBackground:
    def __init__(self, width: int, height: int) -> None:
        self.size = width, height
        self.zoom = min(1.0, math.sqrt(WORKING_PIXELS / (width * height)))
        self._small = round(width * self.zoom), round(height * self.zoom)
        self._mixture = cv2.createBackgroundSubtractorMOG2(varThreshold=20, detectShadows=True)
        self._mixture.setShadowThreshold(SHADOW_FROM)
        self._mixture.setBackgroundRatio(0.7)
        self._age_s = 0.0
        self._room: np.ndarray | None = None
        self._room_age_s = 0.0

    def foreground(self, picture: np.ndarray, dt: float, people: list[Box]) -> np.ndarray | None:
        """1 for foreground, at a smaller size; None while the room is new. The boxes of `people` are not learned."""
        small = cv2.resize(picture, self._small, interpolation=cv2.INTER_AREA)
        self._age_s += dt
        # At first every frame counts alike, so that people in the first one are soon outvoted.
        rate = dt / min(self._age_s + YOUNG_S, MEMORY_S) if self._age_s else 1.0
        if people:
            marks = self._mixture.apply(small, learningRate=0.0)
            self._mixture.apply(self._without(small, people), learningRate=rate)
        else:
            marks = self._mixture.apply(small, learningRate=rate)
        mask = (marks == 255).astype(np.uint8)
        if np.mean(marks > 0) > RELIT and rate < 1:
            self._mixture.apply(small, learningRate=1.0)
            self._age_s, self._room = dt, None
        if self._age_s < YOUNG_S:
            return None
        mask = cv2.medianBlur(mask, 3)
        return cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((5, 3), np.uint8))

    def _without(self, small: np.ndarray, people: list[Box]) -> np.ndarray:
        if self._room is None or self._age_s - self._room_age_s > PATCH_S:
            self._room, self._room_age_s = self._mixture.getBackgroundImage(), self._age_s
        patched = small.copy()
        for box in people:
            left, top, width, height = (round(self.zoom * side) for side in box)
            place = slice(max(top, 0), max(top + height, 0)), slice(max(left, 0), max(left + width, 0))
            patched[place] = self._room[place]
        return patched
