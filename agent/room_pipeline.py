"""The pipeline as the commands hold it: with a memory from before a restart, commands, and a view inside."""

from dataclasses import replace

import numpy as np

from agent.config import Config
from agent.frame import Frame
from agent.insight import Curve, Insight, TrackInsight
from agent.memory import Ledger, SceneMemory
from agent.pipeline import Pipeline
from agent.state import Event, RoomState
from agent.track.depth_track import DepthTrack


class RoomPipeline(Pipeline):
    def __init__(
        self, config: Config, scenes: dict[str, SceneMemory] | None = None, ledger: Ledger | None = None
    ) -> None:
        super().__init__(config)
        ledger = ledger or Ledger()
        self._cameras.memories = dict(scenes or {})
        self._check_zones = ledger.check_zones
        self._activity.alarms.restore(list(ledger.alarms))
        totals = self._activity.zones.totals
        totals |= {name: total for name, total in ledger.line_totals.items() if name in totals}

    def step(self, frame: Frame, *others: Frame) -> RoomState:
        if "appearance" not in self._shed:
            return super().step(frame, *others)
        return super().step(*(f if f.depth is None else replace(f, color=None) for f in (frame, *others)))

    @property
    def earliest_t(self) -> float:
        """For the next frame, which may come from another camera than the last."""
        return self._start_t + self._t + 1e-3

    def before_the_first_frame(self) -> RoomState:
        return self.brought_up_to_date(RoomState(0, 0.0, (), (), False, None).blinded("starting"))

    def brought_up_to_date(self, state: RoomState) -> RoomState:
        """With what commands have changed since its frame."""
        zones = self._activity.zones
        return replace(
            state,
            fall=bool(self._activity.alarms.raised),
            zones=zones.states(self._t),
            lines=dict(zones.totals),
            check_zones=self._check_zones,
        )

    def scenes(self) -> dict[str, SceneMemory]:
        learned = {name: memory for name, scene in self._cameras.scenes.items() if (memory := scene.memory())}
        return self._cameras.memories | learned

    def ledger(self) -> Ledger:
        return Ledger(
            tuple(self._activity.alarms.raised.values()), dict(self._activity.zones.totals), self._check_zones
        )

    def clear_fall(self) -> list[Event]:
        self._state = None
        return self._activity.clear_fall()

    def relearn(self) -> None:
        """Take what the cameras see from now on for the empty room."""
        self._cameras.forget()
        self._tracker.restart()

    def zones_checked(self) -> None:
        self._check_zones, self._state = False, None

    def set_places(self, config: Config) -> list[Event]:
        self._state = None
        self._tracker.set_places(config)
        return self._activity.set_places(config, self._t)

    def shed(self, work: tuple[str, ...]) -> None:
        """Leave out "faces", or "appearance" as well. Nothing that a fall depends on can be shed."""
        self._shed = work

    def curve_of(self, person: int | None) -> Curve:
        return next((self._activity.curve(k.key, self._t) for k in self._targets if k.person == person), [])

    def insight(self) -> Insight:
        found, scenes, pool = self._found, self._cameras.scenes, self._tracker.linker.pool
        views = {view.frame.camera: view for view in found.views} if found else {}
        cameras = {
            name: scenes[name].insight(view)
            for name, view in views.items()
            if name in scenes and scenes[name].condition == "ok"
        }
        tracks = [
            TrackInsight(
                track.target(),
                track.reliability.value,
                track.particles.states[:, :2].copy() if isinstance(track, DepthTrack) else np.zeros((0, 2)),
                self._activity.curve(track.key, self._t),
            )
            for track in self._tracker.tracks
        ]
        return Insight(
            cameras,
            tracks,
            found.voxels if found else None,
            {name: pool[name].quality for name in pool.order()},
        )
