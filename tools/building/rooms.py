"""One floor of rooms in one process: the daemon's own publisher and outbox for each, fed made-up states."""

import logging
import random
import time
from pathlib import Path
from threading import Event as Signal

from agent.core.state import Event, Person, RoomState
from agent.publish.mqtt import MqttPublisher
from agent.publish.outbox import Outbox
from agent.settings.config import Config, MqttSettings, RoomSettings

ROOMS = 100  # paho's select() takes no file descriptor past 1,023
STEP_S = 2.0
CHANGE_S, ALARM_S = 60.0, 200.0  # on average between a room's comings and goings, and between its alarms
RINGS_S = 30.0
Raised = tuple[str, str, float]  # a room, a kind of event, and when


class Room:
    def __init__(self, name: str, settings: MqttSettings, folder: Path) -> None:
        self.name, self.raised = name, list[Raised]()
        self.publisher = MqttPublisher(
            Config(room=RoomSettings(name=name), mqtt=settings), Outbox(folder / name)
        )
        self._occupied, self._alarm_t = False, -RINGS_S
        self._ringing = False

    def step(self, lively: bool) -> None:
        t, kinds = time.monotonic(), []
        if lively and random.random() < STEP_S / CHANGE_S:
            self._occupied = not self._occupied
            kinds.append("enter" if self._occupied else "leave")
        if self._ringing and t > self._alarm_t + RINGS_S:
            self._ringing = False
            kinds.append("fall_cleared")
        elif lively and t > self._alarm_t + 2 * RINGS_S and random.random() < STEP_S / ALARM_S:
            self._ringing, self._alarm_t = True, t
            kinds.append("fall")
        person = Person(1, random.random(), 2.0, 1.7, "standing")
        events = tuple(Event.of(kind, person, t=t) for kind in kinds)  # type: ignore[arg-type]
        self.raised += [(self.name, kind, t) for kind in kinds]
        self.publisher.publish(RoomState(0, t, (person,) * self._occupied, events, self._ringing, None))


def live(numbers: range, settings: MqttSettings, folder: Path, lively: Signal, over: Signal) -> list[Raised]:
    logging.disable(logging.WARNING)
    random.seed(numbers.start)
    rooms = [Room(f"room{number}", settings, folder) for number in numbers]
    for room in rooms:
        room.step(lively=False)
        room.publisher.start(5)
    while not over.is_set():
        active = lively.is_set()
        for room in rooms:
            room.step(active)
            time.sleep(STEP_S / len(rooms))
    return [raised for room in rooms for raised in room.raised]
