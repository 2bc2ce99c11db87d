"""Takes one camera's depth through steadying, the background and the survey of the room."""

import logging
from dataclasses import replace
from functools import cache, partial

import cv2
import numpy as np

from agent.core.body import MOVING_M_PER_S, Body, Contact, Target
from agent.core.frame import Frame, Intrinsics
from agent.core.insight import CameraInsight
from agent.core.memory import SceneMemory
from agent.core.pose import Pose
from agent.core.shift import Shift
from agent.core.view import View, Wall
from agent.scene.background import SETTLE_S, Background
from agent.scene.floor import find_walls
from agent.scene.furniture import furniture_plan
from agent.scene.grid import DepthGrid
from agent.scene.heads import ends_of
from agent.scene.lost_view import LostView
from agent.scene.mount import AGREEMENT_DEG, Mount
from agent.scene.noise import Noise, ripple, without_ripple
from agent.scene.people import mark_people
from agent.scene.planes import find_planes
from agent.scene.profiles import pixel_sources, refitted
from agent.scene.reach import Reach
from agent.scene.steady import Steady
from agent.scene.tamper import Condition, Tamper
from agent.scene.temporal import TemporalFilter
from agent.settings.config import CameraSettings

log = logging.getLogger(__name__)

GUESSED_POSE = Pose.from_angles(1.5, 10.0)  # good enough to count people by, when there is no floor
SURVEY_S = 10.0  # between looks at the background and the head tracks
HEADS_S = 0.3
KNOCKED_AFTER_S = 1.5  # a view that comes back sooner has only been shaken
KNOCKED_DEG, KNOCKED_M = 2.0, 0.15  # a smaller offset is undone for as long as it lasts
NEW_S = 20.0  # for this long after it is first seen, a room may well have people in it


class Scene:
    def __init__(self, settings: CameraSettings, lens: Intrinsics, memory: SceneMemory | None = None) -> None:
        self.source_lens = lens
        self.condition: Condition = "ok"
        self.knocks = 0
        # Whoever deals with these two clears them.
        self.shift: Shift | None = None
        self.lost = False  # its coordinates have changed in a way that is not known
        self._settings = settings
        self._grid = DepthGrid(lens)
        self._shape = self._grid.shape
        self._lost_view = LostView()
        self._surveyed: Pose | None
        self._sources: np.ndarray | None
        self.relearn()
        fits = memory and memory.depth.shape == DepthGrid(memory.lens).shape
        self._memory = memory if fits else None  # until the first frame

    def hand_over(self) -> tuple[Pose, Intrinsics] | None:
        """The pose and the lens by which its people were placed. None in the midst of a change."""
        if self._surveyed is None or self._sources is not None or self.shift:
            return None
        return replace(self._surveyed), self._grid.lens

    def take_over(self, placed_by: tuple[Pose, Intrinsics] | None) -> None:
        """The same camera has come back with another profile. Its people are carried into the new picture."""
        if self._memory is None or placed_by is None:
            self.lost = True
            return
        self._surveyed, lens = placed_by
        self._sources = pixel_sources(lens, self._grid.lens)

    def _restore(self, memory: SceneMemory, depth: np.ndarray) -> None:
        room, noise = memory.depth, memory.noise
        if memory.lens != self.source_lens:
            room, noise = refitted(memory, self._grid.lens, depth)
        self._background.restore(room, noise)
        self.mount.restore(memory.up, memory.height_m, memory.typed)
        self._tamper.reference, self._restored, self._memory = room, True, None
        self._steady.anchor(room, afresh=True)

    def relearn(self) -> None:
        self.mount = Mount(self._settings)
        self._steady = Steady(self._grid.lens)
        self._surveyed = None
        self._restored = False
        self._noise = Noise(*self._shape)
        self.reach = Reach()
        self._start_a_view(Background(*self._shape), np.zeros(self._shape, np.uint8))

    def _start_a_view(self, background: Background, people: np.ndarray) -> None:
        self._background, self._tamper, self._people = background, Tamper(), people
        self._filter = TemporalFilter(*self._shape)
        self._furniture = np.zeros((0, 0), np.float32)
        self._walls: tuple[Wall, ...] = ()
        self._sources = None
        self._next_survey_s = self._next_heads_s = self._moved_s = 0.0

    def memory(self) -> SceneMemory | None:
        if self._background.age_s < SETTLE_S:
            return self._memory
        pose = self.mount.pose
        up, height_m = (pose.up, pose.height_m) if pose else (None, 0.0)
        room, noise = self._background.depth, self._background.noise
        return SceneMemory(self.source_lens, room, noise, up, height_m, self._settings.typed_pose)

    def insight(self, view: View) -> CameraInsight:
        in_doubt = (self.mount.disagreement_deg or 0.0) > AGREEMENT_DEG
        changed = cv2.morphologyEx(view.foreground, cv2.MORPH_OPEN, np.ones((2, 2), np.uint8))
        pictures = view.depth.copy(), self._background.depth, np.flatnonzero(changed), view.frame.color
        known = in_doubt, self._walls, self.reach.quality
        return CameraInsight(view.lens, self.mount.pose, *pictures, view.max_range_m, *known)

    def is_unchanged(self, frame: Frame) -> bool:
        settled = self.condition == "ok" and not self._moved_s and self._background.age_s >= 2 * SETTLE_S
        return (
            settled
            and not self.reach.is_too_short  # only looks can tell that the noise is over
            and frame.calibration.depth == self.source_lens
            and not self._grid.differs(frame, self._background.far, self._noise.by_pixel)
        )

    def observe(self, frame: Frame, dt: float) -> View | None:
        """None while the camera shows nothing that can be trusted."""
        raw = self._grid.reduce(frame)
        if self._memory:
            self._restore(self._memory, raw)
        depth, lens = self._steadied(raw, dt), self._grid.lens
        if self.condition != "ok":
            return None
        if self._moved_s:  # colour is not steadied, so it would be read from the wrong places
            frame = replace(frame, color=None)
        noise = self._noise.by_pixel
        mask = self._background.update(depth, noise, dt, self._people)
        if self._background.age_s >= self._next_survey_s:
            self._survey(frame)
        averaged = self._filter(depth, noise)
        if self._background.age_s >= SETTLE_S:
            self._background.add_faint_changes(averaged)
        self.reach.follow(noise, dt)
        return View(
            frame=frame,
            lens=lens,
            pose=self.mount.pose or GUESSED_POSE,
            floor_known=self.mount.pose is not None,
            depth=averaged,
            noise=noise,
            foreground=mask,
            room_is_new=self._background.age_s < NEW_S and not self._restored,
            furniture=self._furniture,
            walls=self._walls,
            max_range_m=self._settings.max_range_m,
        )

    def learn_from(self, view: View, targets: list[Target], bodies: list[Body]) -> None:
        """Keeps people out of the background, seen or not, and follows their heads."""
        people = [target for target in targets if target.person]
        mark_people(self._people, view, people, bodies)
        if people and (age_s := self._background.age_s) >= self._next_heads_s:
            self._next_heads_s = age_s + HEADS_S
            own = [k for k in people if k.body.camera == view.frame.camera and not k.body.top_cut]
            walking = [k for k in own if k.contact is Contact.SEEN and k.speed > MOVING_M_PER_S]
            self.mount.heads.add(age_s, {k.key: ends_of(k.body, view) for k in walking[:2]})

    def _steadied(self, raw: np.ndarray, dt: float) -> np.ndarray:
        """The depth in the view that the room is known in. A view that stays away from it becomes the new one."""
        steady, before = self._steady, self._steady.offset
        depth = steady.hold(raw, self._people)
        self._noise.measure(depth, self._background.far, dt)
        noise, steady.noise = self._noise.by_pixel, self._noise.usual
        self.condition = self._tamper.check(raw, depth, self._people, noise)
        up = (self.mount.pose or GUESSED_POSE).up
        if self.condition == "moved" and (found := steady.search(raw, self._people, up)) is not None:
            depth, self.condition = found, self._tamper.check(raw, found, self._people, noise)
        if self.condition != "ok":
            steady.offset = before
        away = steady.offset.turn_deg > KNOCKED_DEG or steady.offset.travel_m > KNOCKED_M
        self._moved_s = (
            self._moved_s + dt if self.condition == "moved" or (self.condition == "ok" and away) else 0.0
        )
        if self.condition == "moved":
            settled = self._lost_view.has_settled(raw, dt)
        else:
            self._lost_view.found(dt)
            settled = self._moved_s >= KNOCKED_AFTER_S
        if not settled:
            return depth
        log.warning("the camera has moved, so the room is learned again; check its zones and lines")
        if self.condition == "ok":
            depth = self._follow_the_camera(raw)
        else:
            self.relearn()
            depth, self.lost, self.condition = raw, True, "ok"
        self.knocks += 1
        return depth

    def _follow_the_camera(self, raw: np.ndarray) -> np.ndarray:
        """Carries the room into the new view, so that whoever is there does not become a part of it."""
        offset, lens = self._steady.offset, self._grid.lens
        depth, room = offset.without_drift(raw), self._background.depth
        # People are where their own depth puts them, and the room behind them where its depth does.
        seen = offset.undo(raw, lens)[0]
        sources = offset.way_back.undo(np.where(seen > 0, seen, room), lens)[1]
        people = cv2.dilate(self._people.take(sources) * (sources >= 0), None)
        carried = Background.carried(offset.way_back.undo(room, lens)[0], depth, people, self._noise.by_pixel)
        self._start_a_view(carried, people)
        self._surveyed, self._sources = offset.moved(self.mount.pose or GUESSED_POSE), sources
        self.mount.follow(self._surveyed)
        self._steady.offset = offset.drift
        return depth

    def _survey(self, frame: Frame) -> None:
        room, age_s, lens = self._background.depth, self._background.age_s, self._grid.lens
        self._steady.anchor(room, afresh=self._tamper.reference is None)
        settled = age_s >= SETTLE_S
        self._next_survey_s = age_s + SURVEY_S if settled else SETTLE_S
        still_noise = ripple(room)
        smooth = without_ripple(room, still_noise)
        planes = cache(partial(find_planes, smooth, lens, still_noise))
        self.mount.survey(planes, settled)
        before, pose = self._surveyed, self.mount.pose or GUESSED_POSE
        if before is not pose and self.mount.pose:
            self._walls = find_walls(*planes(), pose)
        xyz = pose.back_project(smooth, lens)
        self._surveyed, self._furniture = pose, furniture_plan(smooth, xyz, pose.origin)
        self.reach.survey(smooth, xyz[..., 2], pose.height_m, still_noise, self._settings.max_range_m)
        self._tamper.reference = room if settled else None
        if before and before is not pose:
            self.shift, self._sources = Shift(frame.camera, before, pose, self._sources), None
