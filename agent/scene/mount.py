"""Settles on the camera's pose: from the floor, near what the room file says if it does; else from walking heads."""

import logging
from collections.abc import Callable

import numpy as np

from agent.core.pose import Pose
from agent.scene.floor import floor_candidates, floor_near
from agent.scene.heads import HeadTracks
from agent.scene.planes import Plane
from agent.settings.config import CameraSettings

log = logging.getLogger(__name__)

AGREEMENT_DEG = 8.0  # head tracks are good to about 3
MAX_ROLL_DEG = 25  # of a camera whose floor can be found unaided


class Mount:
    def __init__(self, settings: CameraSettings) -> None:
        self.pose: Pose | None = None
        self.heads = HeadTracks()
        self.disagreement_deg: float | None = None  # between the pose and the head tracks
        self.problem: str | None = None  # a typed pose that the floor in view contradicts
        self._settings = settings
        self._floors: list[Pose] = []
        self._typed = Pose.from_angles(*settings.typed_pose) if settings.typed_pose else None
        self._final = self._carried = False
        self._warned: set[str] = set()
        if self._typed:
            self._adopt(self._typed)

    def restore(self, up: np.ndarray | None, height_m: float, typed: tuple[float, ...]) -> None:
        """`typed` is what the room file said when this was stored. A later edit of it takes effect."""
        if up is not None and not self._typed:
            self._floors, self._final = [Pose.from_floor(up, height_m)], True
            self._adopt(self._floors[0])
        elif up is not None and typed == self._settings.typed_pose:
            self._adopt(Pose.from_floor(up, height_m))

    def follow(self, moved: Pose) -> None:
        """The camera has moved to this pose. The floor, if any is in view, will refine it."""
        self.heads, self._final, self._carried = HeadTracks(), False, True
        if self.pose:
            self._adopt(pose := Pose.from_floor(moved.up, moved.height_m))
            self._floors = [pose] if self._floors else []

    def survey(self, find_planes: Callable[[], tuple[np.ndarray, list[Plane]]], settled: bool) -> None:
        """The first frame gives a floor at once; the settled background then gives a better one."""
        if not self._final:
            self._look_for_the_floor(*find_planes(), settled)
        by_heads = self.heads.pose()
        if by_heads and not self._typed:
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
            before, self.disagreement_deg = self.disagreement_deg or 0.0, self.pose.tilt_from_deg(by_heads)
            if min(before, self.disagreement_deg) > AGREEMENT_DEG:  # the first few strides can mislead
                self._warn("people do not walk level with the floor as it is known: check the camera's tilt")

    def _look_for_the_floor(self, points: np.ndarray, planes: list[Plane], settled: bool) -> None:
        expected = self.pose if self._typed or (self._carried and self._floors) else None
        near = expected and floor_near(expected, points, planes)
        floors = [near] if near else floor_candidates(points, planes)
        if floors and (near or not expected):
            self._floors, self._final, self.problem = floors, settled, None
            self._adopt(floors[0])
        elif floors and self._typed and settled and abs(self._settings.roll_deg) <= MAX_ROLL_DEG:
            floor, self._final = floors[0], True
            self.problem = (
                f"the room file puts the camera {self._typed.height_m:.2f} m high with a pitch of "
                f"{self._typed.pitch_deg:.0f} degrees, but the floor in view says {floor.height_m:.2f} m and "
                f"{floor.pitch_deg:.0f} degrees, with a roll of {round(floor.roll_deg)}. Falls may be missed: correct "
                "height_m and pitch_deg, or remove them"
            )
            self._warn(self.problem)

    def _adopt(self, pose: Pose) -> None:
        if self._typed:  # which says too which way a camera that looks down is turned
            pose = self._typed.levelled(pose.up, pose.height_m)
        self.pose = pose.placed(self._settings.x_m, self._settings.y_m, self._settings.yaw_deg)

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            log.warning("%s", message)
