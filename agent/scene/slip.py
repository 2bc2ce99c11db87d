"""Notices a camera that has tipped or sagged by a few degrees.

Facing a wall, that changes too little of the picture for `tamper`, yet it puts every height wrong. So a sample of
the floor is watched, and when one side of it has left the floor's level, the floor is looked for afresh.
"""

import numpy as np

from agent.frame import Intrinsics
from agent.pose import Pose
from agent.scene.floor import floor_candidates
from agent.scene.planes import find_planes

CHECK_S = 1.5
SIDE_SAMPLES = 40  # at the near, far, left and right side of the floor
LEVEL_M = 0.04  # a tilt of 2 degrees, at a little over a metre; a median is far less noisy
SLIPPED_DEG = 1.5  # less is the error of a fit
SAME_MOUNT_M = 0.1  # a camera that tips keeps its height, whereas a mattress put down is a nearer plane
FINDINGS = 2  # in a row


class SlipWatch:
    """For one pose."""

    def __init__(self, pose: Pose, lens: Intrinsics, room: np.ndarray) -> None:
        self._pose, self._lens = pose, lens
        self._waited_s, self._findings = 0.0, 0
        self._sample(room)

    def has_slipped(self, depth: np.ndarray, people: np.ndarray, dt: float) -> bool:
        self._waited_s += dt
        if self._waited_s < CHECK_S:
            return False
        self._waited_s, before, self._findings = 0.0, self._findings, 0
        readings = depth.take(self._pixels) * (people.take(self._pixels) == 0)
        if astray := self._sides_astray(self._pose, readings):
            if any(astray - self._sides_astray(floor, readings) for floor in self._tilted_floors(depth)):
                self._findings = before + 1
            elif not before:
                self._sample(depth)  # something stands on that floor now
        return self._findings >= FINDINGS

    def _sample(self, depth: np.ndarray) -> None:
        floor = np.flatnonzero(np.abs(self._pose.back_project(depth, self._lens)[..., 2]) < LEVEL_M)
        floor = floor[:: 1 + len(floor) // (4 * SIDE_SAMPLES)]
        across = floor[np.argsort(floor % depth.shape[1], kind="stable")]
        count = len(floor) // 4
        self._pixels = np.array(
            [part for line in (floor, across) for part in (line[:count], line[::-1][:count])]
        )
        rows, columns = np.divmod(self._pixels, depth.shape[1])
        fx, fy, cx, cy = self._lens.pinhole
        self._rays = np.dstack([(columns - cx) / fx, (rows - cy) / fy, np.ones(rows.shape)])

    def _sides_astray(self, pose: Pose, readings: np.ndarray) -> set[int]:
        """The sides at which most readings lie above this pose's floor, or most beneath it."""
        heights = (pose.height_m + self._rays @ pose.up * readings) * (readings > 0)
        astray = np.maximum((heights > LEVEL_M).sum(axis=1), (heights < -LEVEL_M).sum(axis=1))
        return set(np.flatnonzero(astray > readings.shape[1] / 2).tolist())

    def _tilted_floors(self, depth: np.ndarray) -> list[Pose]:
        return [
            floor
            for floor in floor_candidates(*find_planes(depth, self._lens))
            if abs(floor.height_m - self._pose.height_m) < SAME_MOUNT_M
            and floor.tilt_from_deg(self._pose) > SLIPPED_DEG
        ]
