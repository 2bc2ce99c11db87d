"""Finds heads in the background, and takes their bodies out of it: people who were there from the start."""

import math

import cv2
import numpy as np

from agent.compute.kernel import kernel
from agent.core.frame import Intrinsics
from agent.core.pose import Pose

HEIGHTS_M = (0.95, 2.0)
MAX_HEADS = 10
BODY_RADIUS_M = 0.42
BEHIND_M = 0.5  # where the room is taken to be, behind someone who has never moved


def head_tops(
    room: np.ndarray, xyz: np.ndarray, lens: Intrinsics, pose: Pose, max_range_m: float
) -> list[np.ndarray]:
    """The tops of head-sized things with air beside and above them, the nearest first."""
    wanted = (room < max_range_m) & (xyz[..., 2] > HEIGHTS_M[0] - 0.1) & (xyz[..., 2] < HEIGHTS_M[1] - 0.1)
    marks = _heads(room, wanted, lens.fx)
    count, labels = cv2.connectedComponents(marks.view(np.uint8))
    points, labels = xyz[marks], labels[marks]
    tops = [_middle(points[labels == label]) + np.array([0, 0, 0.05]) for label in range(1, min(count, 200))]
    kept: list[np.ndarray] = []
    for top in sorted(tops, key=lambda top: math.dist(top, pose.origin)):
        if all(math.dist(top[:2], other[:2]) > 0.3 for other in kept):
            kept.append(top)
    return kept[:MAX_HEADS]


def _middle(points: np.ndarray) -> np.ndarray:
    return np.sort(points, axis=0)[len(points) // 2]


def body_under(top: np.ndarray, room: np.ndarray, lens: Intrinsics, pose: Pose) -> np.ndarray:
    xyz = pose.back_project(room, lens)
    near = np.linalg.norm(xyz[..., :2] - top[:2], axis=2) < BODY_RADIUS_M
    return near & (room > 0) & (xyz[..., 2] > 0.15) & (xyz[..., 2] < top[2] + 0.1)


@kernel
def _heads(room: np.ndarray, wanted: np.ndarray, focal: float) -> np.ndarray:
    marks = np.zeros(room.shape, np.bool_)
    rows, columns = room.shape
    for row in range(rows):
        for column in range(columns):
            z = room[row, column]
            if z < 0.5 or not wanted[row, column]:
                continue
            near, far, low = (
                int(0.04 * focal / z + 0.5),
                int(0.18 * focal / z + 0.5),
                int(0.35 * focal / z + 0.5),
            )
            if row < far or row + low >= rows or column < far or column + far >= columns:
                continue
            solid = air = 0
            for r, c in (
                (row, column - near),
                (row, column + near),
                (row + near, column),
                (row + low, column - near),
                (row + low, column + near),
            ):
                solid += abs(room[r, c] - z) < (0.15 if r < row + low else 0.3)
            for r, c in ((row, column - far), (row, column + far), (row - far, column)):
                air += room[r, c] == 0 or room[r, c] > z + 0.18
            marks[row, column] = solid == 5 and air == 3
    return marks
