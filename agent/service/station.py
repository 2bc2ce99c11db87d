"""One room's pipeline with its broker and its page. The daemon, `replay` and `demo` each drive one."""

import logging
import queue
from collections.abc import Callable
from dataclasses import replace

from agent.config import Config
from agent.frame import Frame
from agent.publish.health import Vitals
from agent.publish.mqtt import MqttPublisher
from agent.room_pipeline import RoomPipeline
from agent.state import Event, RoomState
from agent.web.panel import Panel

log = logging.getLogger(__name__)

MAX_ORDERS = 32


class Station:
    def __init__(self, config: Config, pipeline: RoomPipeline, publisher: MqttPublisher | None) -> None:
        self.pipeline = pipeline
        self.orders: queue.Queue[str | Config] = queue.Queue(MAX_ORDERS)  # commands, and new places
        self.paused = False
        self.relearned = False  # set by the command, for whoever stores the room
        self._config, self._publisher = config, publisher
        self._panel: Panel | None = None
        self._close_page: Callable[[], None] = lambda: None

    def open_page(self, keep: Callable[[Config], None] | None = None) -> None:
        """If the settings give it a port. `keep` stores drawn places; without it they last for this run."""
        if self._config.web.port is not None:
            from agent.web.server import serve  # a room without a page does not pay for the server

            self._panel = Panel(self._config, self.orders, self._publisher, keep)
            self._close_page = serve(self._config.web, self._panel)

    def close(self) -> None:
        self._close_page()

    def step(self, *frames: Frame) -> RoomState:
        """A whole turn, for a host that has nothing to do between its parts."""
        events = self.obey()
        state = self.pipeline.step(*frames)
        self.tell(state := replace(state, events=(*events, *state.events)) if events else state, Vitals())
        return state

    def obey(self) -> list[Event]:
        events = []
        while not self.orders.empty():
            order = self.orders.get()
            log.info("command: %s", order if isinstance(order, str) else "new places")
            if isinstance(order, Config):
                events += self.pipeline.set_places(order)
                if self._publisher:
                    self._publisher.set_places(order)
            elif order == "clear_fall":
                events += self.pipeline.clear_fall()
            elif order == "relearn":
                self.pipeline.relearn()
                self.relearned = True
            elif order == "zones_checked":
                self.pipeline.zones_checked()
            else:
                self.paused = order == "pause"
        return events

    def tell(self, state: RoomState, vitals: Vitals) -> None:
        if self._publisher:
            self._publisher.publish(state, vitals)
        if self._panel:
            self._panel.show(state, vitals, self.pipeline)
