"""Takes each camera's frame through its own scene, and all of them through one detector."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from agent.compute.models import load_model
from agent.core.body import Detections, Target
from agent.core.frame import Frame
from agent.core.insight import CameraInsight
from agent.core.memory import SceneMemory
from agent.core.shift import Shift
from agent.core.view import BoxView, View
from agent.detect import Detector
from agent.detect.boxes import bodies_in_boxes
from agent.detect.checks import PersonCheck
from agent.detect.classifier import PersonClassifier
from agent.detect.upright import UprightPeople
from agent.errors import InputError
from agent.scene import Scene
from agent.scene.color import ColorBackground
from agent.settings.config import CameraSettings, Config

NEEDS_PROJECTION = "a colour camera beside other cameras needs its projection in the room file"


class Cameras:
    def __init__(self, config: Config, memories: dict[str, SceneMemory], check_zones: bool) -> None:
        self.check_zones = check_zones  # a camera has moved since the places were drawn
        self._scenes: dict[str, Scene] = {}
        self._memories = dict(memories)  # used once, by each camera's first frame
        self._conditions: dict[str, str] = {}
        self._settings, self._models = config.all_cameras, config.models
        self._classifier = PersonClassifier(load_model("person", config.models))
        self._check = PersonCheck(self._classifier)
        self._colors: dict[str, tuple[ColorBackground, UprightPeople]] = {}
        self._detector = Detector(load_model("shape", config.models, busy=True))
        self._targets: list[Target] = []
        self._dark = False  # and there is only colour to go by

    def detect(self, frames: tuple[Frame, ...], dt: float) -> Detections | None:
        """None when no camera shows anything that can be trusted."""
        views: list[View] = []
        box_views: list[BoxView] = []
        self._conditions = {name: "offline" for name in self._settings if name or "" in self._conditions}
        self._dark = all(f.depth is None and f.boxes is None and not f.lit for f in frames)
        for frame in frames:
            if (settings := self._settings.get(frame.camera)) is None:
                raise InputError(f"the room file has no [[cameras]] named {frame.camera!r}")
            self._conditions[frame.camera] = "ok"
            if frame.depth is not None:
                scene = self._scene(frame, settings)
                view = scene.observe(frame, dt)
                views += [view] if view else []
                self._conditions[frame.camera] = _condition(scene, view)
            elif settings.projection:
                box_views.append(BoxView.of(self._with_boxes(frame, dt), np.array(settings.projection)))
            elif len(self._settings) == 1:
                return bodies_in_boxes(self._with_boxes(frame, dt))
            else:
                raise InputError(NEEDS_PROJECTION)
        if box_views or any(view.floor_known for view in views):
            views = [view for view in views if view.floor_known]  # the others' points cannot be placed
        else:
            views = views[:1]
        return self._detector.detect(frames[0], views, box_views, dt) if views or box_views else None

    def take_shifts(self) -> Iterator[Shift | None]:
        """Each change of a camera's coordinates in this frame; None for one that is not known."""
        for scene in self._scenes.values():
            self.check_zones |= scene.knocks > 0
            if scene.lost or scene.shift:
                yield None if scene.lost else scene.shift
            scene.knocks, scene.lost, scene.shift = 0, False, None

    def confirm(self, targets: list[Target], found: Detections, t: float) -> set[int]:
        return self._check.confirm(targets, found, t)

    def report(self) -> dict[str, Any]:
        """Their fields of the room's state."""
        mounts = {name: scene.mount for name, scene in self._scenes.items()}
        problems = (f"{name}: {m.problem}" if name else m.problem for name, m in mounts.items() if m.problem)
        pose = mounts[""].pose if "" in mounts else None
        qualities = [scene.reach.quality for scene in self._scenes.values() if scene.reach.quality]
        return {
            "pose": pose,
            "pose_problem": next(problems, None),
            "cameras": self._conditions,
            "count_unsure": self._dark or any(people.is_unsure for _, people in self._colors.values()),
            "depth_quality": min(qualities, key=lambda one: one.lying_range_m, default=None),
        }

    def memories(self) -> dict[str, SceneMemory]:
        return self._memories | {
            name: memory for name, scene in self._scenes.items() if (memory := scene.memory())
        }

    def insight(self, found: Detections | None) -> dict[str, CameraInsight]:
        scenes = [(self._scenes.get(view.frame.camera), view) for view in (found.views if found else ())]
        return {
            view.frame.camera: scene.insight(view)
            for scene, view in scenes
            if scene and scene.condition == "ok"
        }

    def are_unchanged(self, frames: tuple[Frame, ...]) -> bool:
        return all(
            frame.depth is not None
            and frame.camera in self._scenes
            and self._scenes[frame.camera].is_unchanged(frame)
            for frame in frames
        )

    def learn_from(self, found: Detections, targets: list[Target]) -> None:
        self._targets = targets
        for view in found.views:
            self._scenes[view.frame.camera].learn_from(view, targets, found.bodies)

    def forget(self) -> None:
        for learned in (self._scenes, self._memories, self._colors):
            learned.clear()

    def _scene(self, frame: Frame, settings: CameraSettings) -> Scene:
        lens = frame.calibration.depth
        if (known := self._scenes.get(frame.camera)) is None or known.source_lens != lens:
            memory = known.memory() if known else self._memories.pop(frame.camera, None)
            self._scenes[frame.camera] = scene = Scene(settings, lens, memory)
            if known:
                scene.take_over(known.hand_over())
        return self._scenes[frame.camera]

    def _with_boxes(self, frame: Frame, dt: float) -> Frame:
        if frame.boxes is not None or frame.color is None:
            return frame if frame.boxes is not None else replace(frame, boxes=np.zeros((0, 5)))
        size = frame.color.shape[1], frame.color.shape[0]
        if frame.camera not in self._colors or self._colors[frame.camera][0].size != size:
            walkers = load_model("walkers", self._models, busy=True)
            self._colors[frame.camera] = ColorBackground(*size), UprightPeople(walkers, self._classifier)
        background, detector = self._colors[frame.camera]
        # A track that has never travelled may be a ghost, which the background has to be free to learn.
        people = [target for target in self._targets if target.person and target.mobile]
        if projection := self._settings[frame.camera].projection:
            view = BoxView.of(frame, np.array(projection))
            boxes = [box for target in people if (box := view.box_around(target.x, target.y, target.height))]
        else:
            boxes = [target.box for target in people if target.box]
        changed = background.foreground(frame.color, dt, boxes)
        return replace(frame, boxes=detector.detect(frame.color, changed, boxes, dt))


def _condition(scene: Scene, view: View | None) -> str:
    """Without a floor, or with too much noise, it still does what it can."""
    if view is None:
        return scene.condition
    if not view.floor_known:
        return "no_floor"
    return "noisy" if scene.reach.is_too_short else "ok"
