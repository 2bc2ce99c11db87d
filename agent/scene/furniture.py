"""A floor plan of the surfaces that someone could sit or lie on."""

import math

import cv2
import numpy as np

from agent.compute.arrays import F32_2D, F32_3D, F64_1D
from agent.compute.kernel import kernel
from agent.core.view import PLAN_CELLS, plan_cell

MAX_HEIGHT_M = 1.1  # higher surfaces are walls, shelves and lamps
MAX_SLOPE = 0.35  # a rumpled bed, with noise


def furniture_plan(room: np.ndarray, xyz: np.ndarray, camera: np.ndarray) -> np.ndarray:
    """The highest low surface in each cell; 0 for bare floor and -1 for what the camera cannot see."""
    # A surface seen at a grazing angle is sampled in stripes.
    return cv2.morphologyEx(_surfaces(room, xyz, camera), cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))


@kernel
def _surfaces(room: F32_2D, xyz: F32_3D, camera: F64_1D) -> np.ndarray:
    plan = np.full((PLAN_CELLS, PLAN_CELLS), -1, np.float32)
    for row in range(3, room.shape[0]):
        for column in range(room.shape[1]):
            x, y, z = xyz[row, column, 0], xyz[row, column, 1], xyz[row, column, 2]
            if z >= MAX_HEIGHT_M or room[row, column] == 0 or room[row - 3, column] == 0:
                continue
            run = math.sqrt((x - xyz[row - 3, column, 0]) ** 2 + (y - xyz[row - 3, column, 1]) ** 2)
            if abs(z - xyz[row - 3, column, 2]) < MAX_SLOPE * run and run < 0.6:
                cell = plan_cell(x, y, camera)
                plan[cell] = max(plan[cell], z, 0)
    return plan
