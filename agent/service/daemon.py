"""The daemon's loop: newest frames in, states out, commands between frames."""

import logging
import threading
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from agent.core.frame import Frame
from agent.errors import InputError
from agent.pipeline import Pipeline
from agent.publish.health import Vitals
from agent.publish.mqtt import MqttPublisher
from agent.publish.outbox import Outbox
from agent.service.clips import Clips
from agent.service.feed import Feed, open_source
from agent.service.keeper import Keeper
from agent.service.load import Load
from agent.service.notify import notify
from agent.service.station import Station
from agent.service.store import Store
from agent.settings.config import Config
from agent.sources.together import FRESH_S

log = logging.getLogger(__name__)

IDLE_S = 0.25
STALLED_S = 3.0  # without a frame for this long, the camera is reported as offline
PING_S = 1.0


class Daemon:
    def __init__(self, filed: Config, folder: Path) -> None:
        self._store = Store(folder)
        ledger, config = self._store.ledger(), self._store.with_drawn_places(filed)
        self._pipeline = Pipeline(config, self._store.scenes(), ledger)
        self._keeper = Keeper(self._store, ledger, self._pipeline, time.monotonic())
        self._wake = threading.Event()
        self._feeds = [
            Feed(name, open_source(settings), self._wake, config.needs_depth(settings))
            for name, settings in config.all_cameras.items()
        ]
        self._publisher = MqttPublisher(config, Outbox(folder / "outbox.sqlite"))
        self._station = Station(config, self._pipeline, self._publisher, ledger)
        self._clips = Clips(folder / "clips", config.falls.keep_depth_days)
        self._problem: str | None = None
        try:
            self._station.open_page(partial(self._store.save_places, filed), self._clips.folder)
        except InputError as error:  # a port that is taken must not leave a room unwatched
            log.error("%s; going on without the page", error)
            self._problem = str(error)
        self._load = Load(time.monotonic())
        self._busy = threading.Lock()
        self._state = self._pipeline.before_the_first_frame()
        self._frame_t = self._ping_t = self._start_t = time.monotonic()
        self._beats = [0] * len(self._feeds)

    def run(self) -> None:
        self._publisher.start()
        for feed in self._feeds:
            feed.start()
        notify("READY=1")
        while True:
            for feed in self._feeds:
                (feed.wanted.clear if self._station.paused else feed.wanted.set)()
            self._wake.wait(IDLE_S)
            self._wake.clear()
            with self._busy:
                self._turn(time.monotonic())

    def stop(self) -> None:
        """Called from another thread, and quick even if the loop is stuck."""
        notify("STOPPING=1")
        idle = self._busy.acquire(timeout=0.4)
        self._publisher.close(0.8)
        if idle:
            self._keeper.keep_ledger(self._station.ledger(), time.monotonic(), final=True)
            self._keeper.keep_room(time.monotonic(), final=True)

    def _turn(self, now: float) -> None:
        events = self._station.obey()
        if self._station.relearned:
            self._station.relearned = False
            self._keeper.forget_room(now)
        frames = () if self._station.paused else self._frames(now)
        state = replace(self._state, t=now - self._start_t, events=())
        if frames:
            state, self._frame_t = replace(self._pipeline.step(*frames), t=state.t), time.monotonic()
            state = replace(state, cameras={feed.name: "offline" for feed in self._feeds} | state.cameras)
            self._load.add(self._frame_t - now, self._frame_t)
            self._pipeline.shed = self._load.shed
        elif self._station.paused or now - self._frame_t > STALLED_S:
            state = state.blinded("paused" if self._station.paused else "offline")
        self._state = state = self._pipeline.brought_up_to_date(
            replace(state, events=(*events, *state.events))
        )
        # First, so that an alarm that has been announced is one that a restart remembers.
        self._keeper.keep_ledger(self._station.ledger(), now)
        vitals = Vitals(
            latency_s=time.monotonic() - frames[0].t if frames else None,
            dropped=sum(feed.dropped for feed in self._feeds),
            problem=next((feed.problem for feed in self._feeds if feed.problem), self._problem),
            disk_ok=not self._store.failing,
            paused=self._station.paused,
            shed=self._load.shed,
        )
        self._station.tell(state, vitals)
        self._clips.follow(state, self._pipeline)
        if not state.blind:
            self._keeper.keep_room(now)
        self._feed_the_watchdog(now)

    def _feed_the_watchdog(self, now: float) -> None:
        """Only work does: this loop's turn, and a sign of life from every camera's thread."""
        beats = [feed.beats for feed in self._feeds]
        if now - self._ping_t >= PING_S and all(map(int.__ne__, beats, self._beats)):
            self._ping_t, self._beats = now, beats
            notify(f"WATCHDOG=1\nSTATUS=camera {self._state.camera}")

    def _frames(self, now: float) -> tuple[Frame, ...]:
        """The first camera that is running sets the pace."""
        running = [
            feed
            for feed in self._feeds
            if (frame := feed.newest) and (feed.has_news() or now - frame.t < FRESH_S)
        ]
        if not running or not running[0].has_news():
            return ()
        frames = [frame for feed in running if (frame := feed.take())]
        return tuple(replace(frame, t=max(frames[0].t, self._pipeline.clock.earliest_t)) for frame in frames)
