"""Which MQTT messages a run of room states gives. No network and no clock are touched here."""

import json
import math
import uuid
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from agent.state import Person, RoomState

MOVED_M = 0.1  # less is sensor noise, which must not keep `people` talking


@dataclass(frozen=True)
class Message:
    topic: str  # under roomsight/<room>/
    payload: str
    qos: int = 1
    retain: bool = True


class Topics:
    def __init__(self, people_per_s: float) -> None:
        self.retained: dict[str, str] = {}
        self._people_period_s = 1 / people_per_s
        self._people: tuple[Person, ...] | None = None
        self._people_t = -math.inf

    def messages(self, state: RoomState, now: datetime) -> list[Message]:
        time = now.isoformat(timespec="milliseconds")
        messages = [
            Message("event", to_json({**event.to_dict(), "id": uuid.uuid4().hex, "time": time}), retain=False)
            for event in state.events
        ]
        values = {
            "count": str(state.count),
            "occupancy": _switch(state.count > 0),
            "seen": str(state.seen),
            "fall": _switch(state.fall),
        }
        messages += [
            Message(topic, value) for topic, value in values.items() if self.retained.get(topic) != value
        ]
        self.retained |= values
        if state.t - self._people_t >= self._people_period_s - 1e-6 and _differ(self._people, state.people):
            self._people, self._people_t = state.people, state.t
            payload = to_json({"time": time, "people": [person.to_dict() for person in state.people]})
            messages.append(Message("people", payload, qos=0, retain=False))
        return messages


def to_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _switch(on: bool) -> str:
    return "ON" if on else "OFF"


def _differ(sent: tuple[Person, ...] | None, people: tuple[Person, ...]) -> bool:
    if sent is None or len(sent) != len(people):
        return True
    for old, new in zip(sent, people, strict=True):
        steps = (
            abs((a or 0) - (b or 0)) for a, b in ((old.x, new.x), (old.y, new.y), (old.height, new.height))
        )
        if (
            max(steps) > MOVED_M
            or replace(old, x=new.x, y=new.y, height=new.height, box=new.box, facing=new.facing) != new
        ):
            return True
    return False
