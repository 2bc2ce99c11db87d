"""Frame in, room state out: scene, detect, track, activity."""

from agent.activity import Activity
from agent.body import Detections
from agent.config import Config
from agent.detect import Detector
from agent.detect.boxes import bodies_in_boxes
from agent.errors import InputError
from agent.frame import Frame
from agent.scene import Scene
from agent.state import RoomState
from agent.track import Tracker

MAX_STEP_S = 1.0  # a longer gap between frames teaches the filters no more than this


class Pipeline:
    """Reads no clock, socket or file, so the same frames always give the same states."""

    def __init__(self, config: Config | None = None) -> None:
        self._config = config or Config()
        self._scene: Scene | None = None
        self._detector = Detector()
        self._tracker = Tracker(self._config.identity)
        self._activity = Activity(self._config.falls)
        self._frames = 0
        self._start_t = self._t = 0.0

    def step(self, frame: Frame) -> RoomState:
        t, dt = self._advance(frame)
        found = self._detect(frame, dt)
        targets = self._tracker.update(found, t, dt)
        people, events = self._activity.update(targets, found.view, t, dt)
        if self._scene and found.view:
            self._scene.learn_from(found.view, targets)
        pose = self._scene.mount.pose if self._scene else None
        order = self._tracker.linker.pool.order()
        return RoomState(self._frames - 1, t, tuple(people), tuple(events), self._activity.fall, pose, order)

    def _detect(self, frame: Frame, dt: float) -> Detections:
        if frame.depth is None:
            return bodies_in_boxes(frame)
        if self._scene is None or self._scene.source_lens != frame.calibration.depth:
            self._scene = Scene(self._config.camera, frame.calibration.depth)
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
