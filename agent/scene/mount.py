"""Settles on the camera's pose: from the room file, else from the floor, else from walking heads."""

import logging
from collections.abc import Callable

import numpy as np

from agent.config import CameraSettings
from agent.pose import Pose
from agent.scene.floor import floor_candidates
from agent.scene.heads import HeadTracks
from agent.scene.planes import Plane

log = logging.getLogger(__name__)

AGREEMENT_DEG = 8.0  # head tracks are good to about 3


class Mount:
    def __init__(self, settings: CameraSettings) -> None:
        self.pose: Pose | None = None
        self.heads = HeadTracks()
        self.disagreement_deg: float | None = None  # between the pose and the head tracks
        self._settings = settings
        self._floors: list[Pose] = []
        self._fixed = settings.height_m is not None
        self._final = self._fixed
        self._warned: set[str] = set()
        if settings.height_m is not None and settings.pitch_deg is not None:
            self._adopt(Pose.from_angles(settings.height_m, settings.pitch_deg, settings.roll_deg))

    def restore(self, up: np.ndarray | None, height_m: float) -> None:
        if up is not None and not self._fixed:
            self._floors, self._final = [Pose.from_floor(up, height_m)], True
            self._adopt(self._floors[0])

    def survey(self, find_planes: Callable[[], tuple[np.ndarray, list[Plane]]], settled: bool) -> None:
        """The first frame gives a floor at once; the settled background then gives a better one."""
        if not self._final and (floors := floor_candidates(*find_planes())):
            self._floors, self._final = floors, settled
            self._adopt(floors[0])
        by_heads = self.heads.pose()
        if by_heads and not self._fixed:
            agreeing = [floor for floor in self._floors if floor.tilt_from_deg(by_heads) < AGREEMENT_DEG]
            if agreeing and self.pose and self.pose.tilt_from_deg(by_heads) > 45:  # that was a wall
                self._adopt(agreeing[0])
            elif not self._floors and (self.pose is None or self.pose.tilt_from_deg(by_heads) > 2):
                self._adopt(by_heads)
                self._warn(
                    "no floor in view, so the camera's tilt and height are estimated from people walking"
                )
        if self.pose is None:
            self._warn(
                "no floor found: people are counted, but positions, posture and falls need it. Tilt the "
                "camera to see more floor, or set height_m and pitch_deg under [camera] in the room file"
            )
        elif by_heads:
            self.disagreement_deg = self.pose.tilt_from_deg(by_heads)
            if self.disagreement_deg > AGREEMENT_DEG:
                self._warn("people do not walk level with the floor as it is known: check the camera's tilt")

    def _adopt(self, pose: Pose) -> None:
        self.pose = pose.placed(self._settings.x_m, self._settings.y_m, self._settings.yaw_deg)

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            log.warning(message)
