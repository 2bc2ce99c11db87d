"""Takes each camera's frame through its own scene, and all of them through one detector."""

from dataclasses import replace

import numpy as np

from agent.body import Detections, Target
from agent.config import CameraSettings, Config
from agent.detect import Detector
from agent.detect.boxes import bodies_in_boxes
from agent.detect.classifier import PersonClassifier
from agent.detect.silhouettes import SilhouetteDetector
from agent.errors import InputError
from agent.frame import Frame
from agent.memory import SceneMemory
from agent.scene import Scene
from agent.scene.color import ColorBackground
from agent.view import BoxView, View

NEEDS_PROJECTION = "a colour camera beside other cameras needs its projection in the room file"


class Cameras:
    def __init__(self, config: Config, classifier: PersonClassifier) -> None:
        self.scenes: dict[str, Scene] = {}
        self.memories: dict[str, SceneMemory] = {}  # used once, by each camera's first frame
        self.conditions: dict[str, str] = {}
        self._settings = config.all_cameras
        self._classifier = classifier
        self._colors: dict[str, tuple[ColorBackground, SilhouetteDetector]] = {}
        self._detector = Detector()
        self._targets: list[Target] = []

    def detect(self, frames: tuple[Frame, ...], dt: float) -> Detections | None:
        """None when no camera shows anything that can be trusted."""
        views: list[View] = []
        box_views: list[BoxView] = []
        self.conditions = {name: "offline" for name in self._settings if name or "" in self.conditions}
        for frame in frames:
            if (settings := self._settings.get(frame.camera)) is None:
                raise InputError(f"the room file has no [[cameras]] named {frame.camera!r}")
            self.conditions[frame.camera] = "ok"
            if frame.depth is not None:
                scene = self._scene(frame, settings)
                view = scene.observe(frame, dt)
                views += [view] if view else []
                self.conditions[frame.camera] = (
                    "no_floor" if view and not view.floor_known else scene.condition
                )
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

    @property
    def pose_problem(self) -> str | None:
        problems = ((name, scene.mount.problem) for name, scene in self.scenes.items() if scene.mount.problem)
        return next((f"{name}: {problem}" if name else problem for name, problem in problems), None)

    def are_unchanged(self, frames: tuple[Frame, ...]) -> bool:
        return all(
            frame.depth is not None
            and frame.camera in self.scenes
            and self.scenes[frame.camera].is_unchanged(frame)
            for frame in frames
        )

    def learn_from(self, found: Detections, targets: list[Target], dt: float) -> None:
        self._targets = targets
        for view in found.views:
            self.scenes[view.frame.camera].learn_from(view, targets)
            self.scenes[view.frame.camera].learn_things(view, found, targets, dt)

    def forget(self) -> None:
        for learned in (self.scenes, self.memories, self._colors):
            learned.clear()

    def _scene(self, frame: Frame, settings: CameraSettings) -> Scene:
        lens = frame.calibration.depth
        if (known := self.scenes.get(frame.camera)) is None or known.source_lens != lens:
            self.scenes[frame.camera] = Scene(settings, lens, self.memories.pop(frame.camera, None))
            self.scenes[frame.camera].lost = known is not None
        return self.scenes[frame.camera]

    def _with_boxes(self, frame: Frame, dt: float) -> Frame:
        if frame.boxes is not None or frame.color is None:
            return frame if frame.boxes is not None else replace(frame, boxes=np.zeros((0, 5)))
        size = frame.color.shape[1], frame.color.shape[0]
        if frame.camera not in self._colors or self._colors[frame.camera][0].size != size:
            self._colors[frame.camera] = ColorBackground(*size), SilhouetteDetector(self._classifier)
        background, detector = self._colors[frame.camera]
        # A track that has never travelled may be a ghost, which the background has to be free to learn.
        people = [target for target in self._targets if target.person and target.mobile]
        if projection := self._settings[frame.camera].projection:
            view = BoxView.of(frame, np.array(projection))
            boxes = [box for target in people if (box := view.box_around(target.x, target.y, target.height))]
        else:
            boxes = [target.box for target in people if target.box]
        return replace(
            frame,
            boxes=detector.detect(
                frame.color, background.foreground(frame.color, dt, boxes), background.zoom
            ),
        )
