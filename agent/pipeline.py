"""Frame in, room state out: scene, detect, track, face, activity."""

from dataclasses import replace

from agent.activity import Activity
from agent.body import Contact, Detections, Target
from agent.cameras import Cameras
from agent.config import Config
from agent.detect.checks import PersonCheck
from agent.detect.classifier import PersonClassifier
from agent.detect.still import StillSearch
from agent.errors import InputError
from agent.face import Faces
from agent.frame import Frame
from agent.models import load_model
from agent.state import RoomState
from agent.track import Tracker

# A room that is empty and unchanged gets a full look this often: after a fifth of the time that it has been empty.
QUIET_S, QUIET_SHARE = (0.24, 2.0), 0.2
MAX_STEP_S = 1.0  # a longer gap between frames teaches the filters no more than this


class Pipeline:
    """Reads no clock, socket or file, so the same frames always give the same states."""

    def __init__(self, config: Config | None = None) -> None:
        config = config or Config()
        classifier = PersonClassifier(load_model("person", config.models))
        self._cameras = Cameras(config, classifier)
        self._check, self._still = PersonCheck(classifier), StillSearch()
        self._tracker = Tracker(config)
        self._faces = Faces(config.faces, config.models) if config.faces.enabled else None
        self._activity = Activity(config)
        self._found: Detections | None = None
        self._targets: list[Target] = []
        self._check_zones = False
        self._frames = 0
        self._start_t = self._t = self._worked_t = self._occupied_t = 0.0
        self._state: RoomState | None = None
        self._shed: tuple[str, ...] = ()

    def step(self, frame: Frame, *others: Frame) -> RoomState:
        """`others` are the same moment from the room's other cameras."""
        t, frames, last = self._advance(frame), (frame, *others), self._state
        if last and self._may_rest(t) and self._cameras.are_unchanged(frames):
            return replace(last, frame=self._frames - 1, t=t, events=())
        dt, self._worked_t = min(t - self._worked_t, MAX_STEP_S), t
        self._state = self._work(frames, t, dt)
        return self._state

    def _may_rest(self, t: float) -> bool:
        if self._targets:
            self._occupied_t = t
        quiet_s = min(max(QUIET_SHARE * (t - self._occupied_t), QUIET_S[0]), QUIET_S[1])
        return not self._targets and not self._activity.stranded and t - self._worked_t < quiet_s

    def _work(self, frames: tuple[Frame, ...], t: float, dt: float) -> RoomState:
        if found := self._cameras.detect(frames, dt):
            self._follow_a_shift()
            self._found, self._targets = found, self._track(found, t, dt)
            self._cameras.learn_from(found, self._targets, dt)
        else:  # blind: whoever was there is still there
            self._targets = [replace(target, contact=Contact.HIDDEN, speed=0.0) for target in self._targets]
        faces = self._faces.describe(t) if self._faces else {}
        people, events = self._activity.update(
            self._targets, faces, self._found or Detections(frames[0], []), t, dt
        )
        main = self._cameras.scenes.get("")
        return RoomState(
            frame=self._frames - 1,
            t=t,
            people=tuple(people),
            events=tuple(events),
            fall=bool(self._activity.alarms.raised),
            pose=main.mount.pose if main else None,
            feature_order=self._tracker.linker.pool.order(),
            seen=self._tracker.registry.seen,
            zones=self._activity.zones.states(t),
            lines=dict(self._activity.zones.totals),
            cameras=self._cameras.conditions,
            blind=found is None,
            check_zones=self._check_zones,
            crowded=self._tracker.crowded,
            pose_problem=self._cameras.pose_problem,
        )

    def _follow_a_shift(self) -> None:
        """When a camera's coordinates change, its people are carried into the new ones."""
        for scene in self._cameras.scenes.values():
            self._check_zones |= scene.knocks > 0
            if scene.lost:
                self._tracker.restart()
                self._activity.strand()
            elif scene.shift:
                self._activity.carry(scene.shift, self._tracker.carry(scene.shift))
            scene.knocks, scene.lost, scene.shift = 0, False, None

    def _track(self, found: Detections, t: float, dt: float) -> list[Target]:
        scenes = {view.frame.camera: self._cameras.scenes[view.frame.camera] for view in found.views}
        targets = self._tracker.follow(found, t, dt)
        targets += self._still.candidates({name: scene.still_heads for name, scene in scenes.items()})
        faces = self._faces.look(targets, found, t) if self._faces and "faces" not in self._shed else {}
        vouched = self._check.vouch(targets, found, t)
        for camera, head in self._still.proven(faces, vouched):
            scenes[camera].uncover(head)
        return self._tracker.conclude(faces, vouched, t)

    def _advance(self, frame: Frame) -> float:
        if not self._frames:
            self._start_t = frame.t
        t = frame.t - self._start_t
        if self._frames and not t > self._t:
            raise InputError(f"frame times must increase, but {t:g} s follows {self._t:g} s")
        self._t = t
        self._frames += 1
        return t
