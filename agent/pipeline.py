"""Frame in, room state out: scene, detect, track, face, activity."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from agent.activity import Activity
from agent.cameras import Cameras
from agent.core.body import Contact, Detections, Target
from agent.core.clock import Clock
from agent.core.day import Day
from agent.core.frame import Frame
from agent.core.incident import Outcome
from agent.core.insight import Insight
from agent.core.memory import Ledger, SceneMemory
from agent.core.observation import Observation
from agent.core.shift import Shift
from agent.core.state import Event, RoomState
from agent.core.view import View
from agent.face import Faces
from agent.settings.config import Config
from agent.settings.place_book import Renamed
from agent.track import Judge, Tracker


class Pipeline:
    """Reads no clock, socket or file, so the same frames always give the same states.

    `Pipeline(config)` and `step` are public. The rest serves the daemon, and may change.
    """

    def __init__(
        self,
        config: Config | None = None,
        scenes: dict[str, SceneMemory] | None = None,
        ledger: Ledger | None = None,
        run: str = "",
        judge: Judge | None = None,
    ) -> None:
        config, ledger = config or Config(), ledger or Ledger()
        self.clock = Clock()
        self.shed: tuple[str, ...] = ()  # "faces", or "appearance" as well; nothing that a fall depends on
        self._cameras = Cameras(config, scenes or {}, ledger.check_zones)
        self._tracker = Tracker(config, judge)
        self._faces = Faces(config.faces, config.models) if config.faces.enabled else None
        self._activity = Activity(config, ledger, run)
        self.incidents = self._activity.incidents
        self.tap: Callable[[Observation], Observation] = lambda observation: observation  # for recording them
        self._found: Detections | None = None
        self._targets: list[Target] = []
        self._state: RoomState | None = None

    def step(self, frame: Frame, *others: Frame) -> RoomState:
        """`others` are the same moment from the room's other cameras."""
        frames, t = (frame, *others), self.clock.advance(frame.t)
        if "appearance" in self.shed:
            frames = tuple(f if f.depth is None else replace(f, color=None) for f in frames)
        if self._state and self._may_rest(frames):
            if not self._state.blind:
                self._tracker.keep_watch(t)
            velocities = {target.person: target.velocity for target in self._targets}
            return self._activity.with_alarms(self._state.carried_on(self.clock.frame, t, velocities), t)
        dt = self.clock.work()
        found = self._cameras.detect(frames, dt)
        shifts = self._follow_shifts() if found else ()
        if found:
            targets = self._tracker.follow(found, t, dt, self.clock.fresh_s)
            looking = self._faces and "faces" not in self.shed
            sightings = self._faces.look(targets, found, t) if self._faces and looking else {}
            confirmed = self._cameras.confirm(targets, found, t)
            self._found = found
            self._targets = self._tracker.conclude(sightings, confirmed, t)  # faces confirm tracks
            self._cameras.learn_from(found, self._targets)  # tracks protect the background
        else:  # blind: whoever was there is still there
            self._targets = [
                replace(target, contact=Contact.HIDDEN, velocity=(0.0, 0.0)) for target in self._targets
            ]
        faces = self._faces.describe(t) if self._faces else {}
        sight = self._found or Detections(frame, [])
        people, events = self._activity.take(
            self.tap(Observation(t, dt, self._targets, faces, sight, found is None, shifts))
        )
        reports = self._cameras.report() | self._tracker.report() | self._report()
        self._state = RoomState(
            self.clock.frame, t, tuple(people), tuple(events), blind=found is None, **reports
        )
        return self._activity.with_alarms(self._state, t)

    def without_a_frame(self, state: RoomState, t: float) -> RoomState:
        """Time has passed until `t`, on the frames' clock. Alarms fall due all the same."""
        if state.blind:
            self._activity.lose_sight()
        return self.brought_up_to_date(state.later(self.clock.wait(t)))

    def _may_rest(self, frames: tuple[Frame, ...]) -> bool:
        """Colour alone is followed in every frame, since its boxes are."""
        anyone = bool(self.incidents.open) or any(target.may_be_someone for target in self._targets)
        quiet = self.clock.may_rest(anyone or (self._found is not None and self._found.has_much_changed))
        has_depth = any(frame.depth is not None for frame in frames)
        return (has_depth and self.clock.is_early) or (quiet and self._cameras.are_unchanged(frames))

    def _follow_shifts(self) -> tuple[tuple[Shift, set[int]] | None, ...]:
        """When a camera's coordinates change, its people are carried into the new ones."""
        followed: list[tuple[Shift, set[int]] | None] = []
        for shift in self._cameras.take_shifts():
            followed.append((shift, self._tracker.carry(shift)) if shift else None)
            if shift is None:
                self._tracker.restart()
        return tuple(followed)

    def before_the_first_frame(self) -> RoomState:
        return RoomState(0, 0.0, (), (), pose=None, **self._report()).blinded("starting")

    def brought_up_to_date(self, state: RoomState) -> RoomState:
        """With what commands and the time can change between frames."""
        return self._activity.with_alarms(replace(state, **self._report()), self.clock.t)

    def _report(self) -> dict[str, Any]:
        return {"check_zones": self._cameras.check_zones, **self._activity.report(self.clock.t)}

    def scenes(self) -> dict[str, SceneMemory]:
        return self._cameras.memories()

    def ledger(self) -> Ledger:
        return replace(self._activity.ledger(), check_zones=self._cameras.check_zones, t=self.clock.t)

    def clear_fall(
        self, which: str | None = None, by: str | None = None, outcome: Outcome | None = None
    ) -> bool:
        """Returns whether any such incident was ringing."""
        self._state = None
        return self._activity.clear(which, by, outcome, self.clock.t)

    def start_a_day(self) -> None:
        self._state, self._activity.day = None, Day()

    def relearn(self) -> None:
        """Take what the cameras see from now on for the empty room."""
        self._cameras.forget()
        self._tracker.restart()
        self._activity.lose_tracks(places_too=False)

    def zones_checked(self) -> None:
        self._cameras.check_zones, self._state = False, None

    def set_places(self, config: Config, renamed: Renamed | None = None) -> list[Event]:
        self._state = None
        self._tracker.set_places(config)
        return self._activity.set_places(config, renamed or {}, self.clock.t)

    def in_view(self) -> set[int | None]:
        """The ids of those who are seen, and not only taken to be there."""
        return {target.person for target in self._targets if target.contact is Contact.SEEN}

    def targets(self) -> list[Target]:
        """All tracks, counted or not."""
        return self._targets

    def views(self) -> tuple[View, ...]:
        return self._found.views if self._found else ()

    def insight(self) -> Insight:
        tracks = self._tracker.insight(lambda key: self._activity.curve(key, self.clock.t))
        voxels = self._found.voxels if self._found else None
        return Insight(self._cameras.insight(self._found), tracks, voxels, self._tracker.feature_quality())
