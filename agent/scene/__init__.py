"""The room as one camera sees it: the camera's pose, the background, and what stands in front of it."""

import logging

import cv2
import numpy as np

from agent.config import CameraSettings
from agent.frame import Frame, Intrinsics
from agent.pose import Pose
from agent.scene.background import SETTLE_S, Background
from agent.scene.floor import find_floor
from agent.scene.foreground import foreground_points
from agent.scene.furniture import furniture_plan
from agent.scene.grid import DepthGrid
from agent.view import View

log = logging.getLogger(__name__)

GUESSED_POSE = Pose.from_angles(1.5, 10.0)  # good enough to count people by, when there is no floor
SURVEY_S = 10.0  # between looks at the background for furniture, and for a floor that is still missing


class Scene:
    def __init__(self, settings: CameraSettings, lens: Intrinsics) -> None:
        self.source_lens = lens
        self._settings = settings
        self._grid = DepthGrid(lens)
        self._background = Background(self._grid.lens.height, self._grid.lens.width)
        self._people = np.zeros((self._grid.lens.height, self._grid.lens.width), np.uint8)
        self.pose: Pose | None = None
        self._pose_final = settings.height_m is not None
        if settings.height_m is not None and settings.pitch_deg is not None:
            self.pose = self._placed(
                Pose.from_angles(settings.height_m, settings.pitch_deg, settings.roll_deg)
            )
        self._furniture = np.zeros((0, 0), np.float32)
        self._next_survey_s = 0.0
        self._warned = False

    def observe(self, frame: Frame, dt: float) -> View:
        depth, lens = self._grid.reduce(frame), self._grid.lens
        mask = self._background.update(depth, dt, self._people)
        if self._background.age_s >= self._next_survey_s:
            self._survey()
        pose, known, reach = self.pose or GUESSED_POSE, self.pose is not None, self._settings.max_range_m
        points = foreground_points(depth, mask, lens, pose, reach, known)
        return View(frame, lens, pose, known, depth, mask, points, self._furniture, reach)

    def protect(self, pixels: list[np.ndarray]) -> None:
        """Keep these pixels, which show people, out of the background."""
        self._people[:] = 0
        if pixels:
            self._people.ravel()[np.concatenate(pixels)] = 1
            cv2.dilate(self._people, np.ones((5, 5), np.uint8), dst=self._people)

    def _survey(self) -> None:
        """The first frame gives a floor at once; the settled background then gives a better one."""
        room, age_s = self._background.depth, self._background.age_s
        settled = age_s >= SETTLE_S
        self._next_survey_s = age_s + SURVEY_S if settled else SETTLE_S
        if not self._pose_final:
            if found := find_floor(room, self._grid.lens):
                self.pose, self._pose_final = self._placed(found), settled
            elif self.pose is None and not self._warned:
                self._warned = True
                log.warning(
                    "no floor found: people are counted, but positions, posture and falls need it. Tilt the "
                    "camera to see more floor, or set height_m and pitch_deg under [camera] in the room file"
                )
        self._furniture = furniture_plan(room, self._grid.lens, self.pose or GUESSED_POSE)

    def _placed(self, pose: Pose) -> Pose:
        return pose.placed(self._settings.x_m, self._settings.y_m, self._settings.yaw_deg)
