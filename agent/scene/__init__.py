"""The room as one camera sees it: the camera's pose, the background, and what stands in front of it."""

import cv2
import numpy as np

from agent.body import Contact, Target
from agent.config import CameraSettings
from agent.frame import Frame, Intrinsics
from agent.pose import Pose
from agent.scene.background import SETTLE_S, Background
from agent.scene.foreground import foreground_points
from agent.scene.furniture import furniture_plan
from agent.scene.grid import DepthGrid
from agent.scene.mount import Mount
from agent.view import View

GUESSED_POSE = Pose.from_angles(1.5, 10.0)  # good enough to count people by, when there is no floor
SURVEY_S = 10.0  # between looks at the background and the head tracks
HEADS_S = 0.2


class Scene:
    def __init__(self, settings: CameraSettings, lens: Intrinsics) -> None:
        self.source_lens = lens
        self.mount = Mount(settings)
        self.moved = False  # whether the last frame's coordinates differ from the one's before
        self._settings = settings
        self._grid = DepthGrid(lens)
        self._background = Background(self._grid.lens.height, self._grid.lens.width)
        self._people = np.zeros((self._grid.lens.height, self._grid.lens.width), np.uint8)
        self._furniture = np.zeros((0, 0), np.float32)
        self._next_survey_s = self._next_heads_s = 0.0

    def observe(self, frame: Frame, dt: float) -> View:
        depth, lens = self._grid.reduce(frame), self._grid.lens
        mask = self._background.update(depth, dt, self._people)
        self.moved = self._background.age_s >= self._next_survey_s and self._survey()
        pose, known, reach = (
            self.mount.pose or GUESSED_POSE,
            self.mount.pose is not None,
            self._settings.max_range_m,
        )
        points = foreground_points(depth, mask, lens, pose, reach, known)
        return View(frame, lens, pose, known, depth, mask, points, self._furniture, reach)

    def learn_from(self, view: View, targets: list[Target]) -> None:
        """Keeps people out of the background, and follows their heads."""
        seen = [target for target in targets if target.person and target.contact is Contact.SEEN]
        self._people[:] = 0
        if not seen:
            return
        self._people.ravel()[view.points.pixels[np.concatenate([target.body.points for target in seen])]] = 1
        cv2.dilate(self._people, np.ones((5, 5), np.uint8), dst=self._people)
        if (age_s := self._background.age_s) >= self._next_heads_s:
            self._next_heads_s = age_s + HEADS_S
            walking = [target for target in seen if target.speed > 0.3 and not target.body.top_cut]
            self.mount.heads.add(age_s, {target.key: _ends(view, target) for target in walking})

    def _survey(self) -> bool:
        room, age_s, before = self._background.depth, self._background.age_s, self.mount.pose or GUESSED_POSE
        self._next_survey_s = age_s + SURVEY_S if age_s >= SETTLE_S else SETTLE_S
        self.mount.survey(room, self._grid.lens, age_s >= SETTLE_S)
        pose = self.mount.pose or GUESSED_POSE
        self._furniture = furniture_plan(room, self._grid.lens, pose)
        return bool(
            np.abs(pose.rotation - before.rotation).max() > 0.06
            or abs(pose.height_m - before.height_m) > 0.15
        )


def _ends(view: View, target: Target) -> tuple[np.ndarray, np.ndarray]:
    """The top of the head and the lowest point, in camera axes."""
    body, xyz = target.body, view.points.xyz[target.body.points]
    ends = np.array([(body.head_x, body.head_y, body.top), xyz[xyz[:, 2].argmin()]])
    head, foot = (ends - view.pose.origin) @ view.pose.rotation
    return head, foot
