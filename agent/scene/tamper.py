"""Notices a camera that is covered, or whose view no longer fits the room."""

from typing import Literal

import numpy as np

from agent.compute.arrays import F32_2D, U8_2D
from agent.compute.kernel import kernel
from agent.core.margin import LEAST_PER_M2, margin_m
from agent.scene.steady import IN_FRONT

Condition = Literal["ok", "covered", "moved"]
STEP = 3  # every third pixel is enough
BLOCKS = 6  # along each side
BLIND = 0.3  # of the usual readings; with fewer, something is over the lens
LEAST_READINGS = 0.08  # of the picture, before anything is known of the usual
TOO_NEAR_M = 0.4
PART = 0.25  # of a block: with so much compared it is judged, and with so much of that changed it has shifted
SHIFTED = 0.42  # of the blocks; a door or a sofa that moves changes a few, but a knock changes them all over


class Tamper:
    def __init__(self) -> None:
        self.reference: np.ndarray | None = None  # the empty room, as last surveyed

    def check(
        self, raw: np.ndarray, steadied: np.ndarray, people: np.ndarray, noise: np.ndarray
    ) -> Condition:
        room = steadied if self.reference is None else self.reference
        readings, usual, shifted = _compare(raw, steadied, room, people, noise)
        if readings < max(BLIND * usual, LEAST_READINGS):
            return "covered"
        return "moved" if shifted > SHIFTED else "ok"


@kernel
def _compare(
    raw: F32_2D, depth: F32_2D, room: F32_2D, people: U8_2D, noise: F32_2D
) -> tuple[float, float, float]:
    """The share of pixels with a reading now and in the empty room, and the share of blocks that have shifted."""
    compared, changed = np.zeros((BLOCKS, BLOCKS)), np.zeros((BLOCKS, BLOCKS))
    rows, columns = depth.shape
    total = readings = usual = 0
    for row in range(0, rows, STEP):
        for column in range(0, columns, STEP):
            now, before = depth[row, column], room[row, column]
            total += 1
            readings += raw[row, column] > TOO_NEAR_M
            usual += before > TOO_NEAR_M
            # What is far in front of the room is someone passing, and says nothing about the camera.
            if now > IN_FRONT * before > 0 and not people[row, column]:
                block = row * BLOCKS // rows, column * BLOCKS // columns
                compared[block] += 1
                # Steadying leaves an error of its own, of about one more of the depth's steps.
                changed[block] += (
                    abs(now - before) > margin_m(now, noise[row, column]) + LEAST_PER_M2 * now * now
                )
    judged = compared > PART * total / BLOCKS**2
    shifted = (judged & (changed > PART * compared)).sum() / max(judged.sum(), BLOCKS**2 / 2)
    return readings / total, usual / total, shifted
