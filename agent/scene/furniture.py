"""A floor plan of the surfaces that someone could sit or lie on."""

import cv2
import numpy as np

from agent.frame import Intrinsics
from agent.pose import Pose
from agent.view import PLAN_CELLS, plan_cells

MAX_HEIGHT_M = 1.1  # higher surfaces are walls, shelves and lamps
MAX_SLOPE = 0.35  # a rumpled bed, with noise


def furniture_plan(room: np.ndarray, lens: Intrinsics, pose: Pose) -> np.ndarray:
    """The highest low surface in each cell; 0 for bare floor and -1 for what the camera cannot see."""
    xyz = pose.back_project(room, lens)
    step = xyz[3:] - xyz[:-3]
    run = np.hypot(step[..., 0], step[..., 1])
    flat = (room[3:] > 0) & (room[:-3] > 0) & (np.abs(step[..., 2]) < MAX_SLOPE * run) & (run < 0.6)
    xyz = xyz[3:][flat]
    xyz = xyz[(xyz[:, 2] < MAX_HEIGHT_M)]
    plan = np.full((PLAN_CELLS, PLAN_CELLS), -1, np.float32)
    cells = plan_cells(xyz[:, :2], pose)
    np.maximum.at(
        plan.ravel(), cells[:, 1] * PLAN_CELLS + cells[:, 0], np.maximum(xyz[:, 2], 0).astype(np.float32)
    )
    # A surface seen at a grazing angle is sampled in stripes.
    return cv2.morphologyEx(plan, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
