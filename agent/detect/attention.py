"""Says where the depth model looks: around what has changed and whoever it found last, and now and then everywhere."""

import math

import cv2
import numpy as np

from agent.core.body import Body
from agent.core.view import View
from agent.detect.shapes import STRIDE

EVERYWHERE_S, EVERYWHERE_LOOKS = 2, 4  # both must have passed; a quiet room gets few looks
MARGIN_PX = 12
SPECK = np.ones((3, 4), np.uint8)  # less is a flickering edge, or will be found by the look everywhere
Window = tuple[slice, slice]


class Attention:
    def __init__(self) -> None:
        self.bodies: list[Body] = []
        self._waited_s, self._looks = math.inf, EVERYWHERE_LOOKS

    def window(self, view: View, dt: float) -> Window:
        """Its edges are on the model's own grid, so that it says much the same as on the whole picture."""
        self._waited_s += dt
        self._looks += 1
        if self._waited_s >= EVERYWHERE_S and self._looks >= EVERYWHERE_LOOKS:
            self._waited_s, self._looks = 0, 0
            return slice(0, None), slice(0, None)
        wanted = cv2.erode(view.foreground, SPECK, borderValue=0)
        for body in self.bodies:
            wanted.put(body.pixels, 1, mode="clip")
        left, top, width, height = cv2.boundingRect(wanted)
        return _around(top, height), _around(left, width)


def _around(start: int, length: int) -> slice:
    return slice(
        max(start - MARGIN_PX, 0) // STRIDE * STRIDE, -(-(start + length + MARGIN_PX) // STRIDE) * STRIDE
    )
