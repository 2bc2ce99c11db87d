"""Frame in, room state out: scene, detect, track, face, activity."""

from dataclasses import replace

from agent.activity import Activity
from agent.body import Detections, Target
from agent.config import Config
from agent.detect import Detector
from agent.detect.boxes import bodies_in_boxes
from agent.detect.checks import PersonCheck
from agent.detect.classifier import PersonClassifier
from agent.detect.silhouettes import SilhouetteDetector
from agent.errors import InputError
from agent.face import Faces
from agent.frame import Frame
from agent.models import load_model
from agent.scene import Scene
from agent.scene.color import ColorBackground
from agent.state import RoomState
from agent.track import Tracker

MAX_STEP_S = 1.0  # a longer gap between frames teaches the filters no more than this


class Pipeline:
    """Reads no clock, socket or file, so the same frames always give the same states."""

    def __init__(self, config: Config | None = None) -> None:
        self._config = config = config or Config()
        classifier = PersonClassifier(load_model("person", config.models))
        self._scene: Scene | None = None
        self._color: ColorBackground | None = None
        self._detector = Detector()
        self._silhouettes = SilhouetteDetector(classifier)
        self._check = PersonCheck(classifier)
        self._tracker = Tracker(config.identity)
        self._faces = Faces(config.faces, config.models) if config.faces.enabled else None
        self._activity = Activity(config.falls)
        self._latest: list[Target] = []
        self._frames = 0
        self._start_t = self._t = 0.0

    def step(self, frame: Frame) -> RoomState:
        t, dt = self._advance(frame)
        found = self._detect(frame, dt)
        targets = self._tracker.follow(found, t, dt)
        sightings = self._faces.look(targets, found, t) if self._faces else {}
        targets = self._latest = self._tracker.conclude(sightings, self._check.vouch(targets, found, t), t)
        faces = self._faces.describe(t) if self._faces else {}
        people, events = self._activity.update(targets, faces, found.view, t, dt)
        if self._scene and found.view:
            self._scene.learn_from(found.view, targets)
        pose = self._scene.mount.pose if self._scene else None
        order, seen = self._tracker.linker.pool.order(), self._tracker.registry.seen
        return RoomState(
            self._frames - 1, t, tuple(people), tuple(events), self._activity.fall, pose, order, seen
        )

    def _detect(self, frame: Frame, dt: float) -> Detections:
        lens = frame.calibration.depth
        if frame.depth is None:
            if frame.boxes is None and frame.color is not None:
                if self._color is None or self._color.size != (lens.width, lens.height):
                    self._color = ColorBackground(lens.width, lens.height)
                mask = self._color.foreground(
                    frame.color, dt, [k.box for k in self._latest if k.box and k.person and k.mobile]
                )
                frame = replace(frame, boxes=self._silhouettes.detect(frame.color, mask, self._color.zoom))
            return bodies_in_boxes(frame)
        if self._scene is None or self._scene.source_lens != lens:
            self._scene = Scene(self._config.camera, lens)
        view = self._scene.observe(frame, dt)
        if self._scene.moved:
            self._tracker.restart()
        return self._detector.detect(view)

    def _advance(self, frame: Frame) -> tuple[float, float]:
        if not self._frames:
            self._start_t = frame.t
        t = frame.t - self._start_t
        if self._frames and not t > self._t:
            raise InputError(f"frame times must increase, but {t:g} s follows {self._t:g} s")
        dt, self._t = min(t - self._t, MAX_STEP_S), t
        self._frames += 1
        return t, dt
