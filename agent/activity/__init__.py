"""What the tracked people are doing, and the events that follow from it."""

import math
from dataclasses import dataclass
from typing import Any

from agent.activity.falls import FallWatch
from agent.activity.posture import PostureReader
from agent.body import Contact, Target
from agent.config import FallSettings
from agent.state import Event, EventType, Face, Person
from agent.view import View

MOVING_FROM, MOVING_UNTIL = 0.35, 0.2  # m/s
SAME_PLACE_M = 1.2  # someone found on the floor this near an alarm is the person it was raised for


@dataclass
class Watched:
    reader: PostureReader
    falls: FallWatch
    speed: float = 0.0
    person: Person | None = None


class Activity:
    def __init__(self, settings: FallSettings) -> None:
        self._settings = settings
        self._watched: dict[int, Watched] = {}  # by track key, as the alarms are
        self._present: dict[int, Person] = {}  # by id
        self._alarms: dict[int, Person] = {}  # outlives the track: losing sight of someone clears nothing

    @property
    def fall(self) -> bool:
        return bool(self._alarms)

    def update(
        self, targets: list[Target], faces: dict[int, Face], view: View | None, t: float, dt: float
    ) -> tuple[list[Person], list[Event]]:
        self._watched = {
            target.key: self._watched.get(target.key) or Watched(PostureReader(), FallWatch(self._settings))
            for target in targets
        }
        before, self._present = self._present, {}
        renamed: dict[int, int] = {}
        events = []
        for target in targets:
            watched, due = self._watched[target.key], []
            if view and view.floor_known:
                watched.reader.update(target, view, dt)
                due = watched.falls.update(target, watched.reader, view, t, dt)
            if target.person is None:
                continue
            merged = watched.person is not None and watched.person.id == target.merged_from
            person = self._present[target.person] = _describe(
                target.person, target, watched, faces.get(target.key), view, dt
            )
            if merged and target.merged_from:
                renamed[target.merged_from] = person.id
            if person.id not in before:
                events.append(_event("enter", person, **({"was": target.merged_from} if merged else {})))
            elif person.posture != before[person.id].posture:
                events.append(_event("posture", person, posture=person.posture))
            events += self._alarm(target.key, person, due)
        gone = [person for person in before.values() if person.id not in self._present]
        leaving = [_event("leave", p, **({"now": renamed[p.id]} if p.id in renamed else {})) for p in gone]
        return sorted(self._present.values(), key=lambda person: person.id), leaving + events

    def _alarm(self, key: int, person: Person, due: list[EventType]) -> list[Event]:
        falls = self._watched[key].falls
        if key not in self._alarms:
            for lost_key, lost in self._alarms.items():
                near = math.dist((lost.x or 0, lost.y or 0), (person.x or 0, person.y or 0)) < SAME_PLACE_M
                if lost_key not in self._watched and near and falls.down:
                    self._alarms[key] = self._alarms.pop(lost_key)
                    break
        if due or key in self._alarms:
            self._alarms[key] = person
        if falls.recovered and key in self._alarms:
            del self._alarms[key]
            return [_event("fall_cleared", person)]
        return [_event(alarm, person) for alarm in due]


def _describe(
    number: int, target: Target, watched: Watched, face: Face | None, view: View | None, dt: float
) -> Person:
    watched.speed += min(1.0, dt / 0.3) * (target.speed - watched.speed)
    moving = watched.speed > (MOVING_UNTIL if watched.person and watched.person.moving else MOVING_FROM)
    if view and view.floor_known:
        reader = watched.reader
        unseen_low = target.contact is Contact.SUNK and reader.on_floor
        facing = None if target.facing is None else round(math.degrees(target.facing))
        height = min(target.height, 0.4) if unseen_low else target.height
        watched.person = Person(
            number, target.x, target.y, height, reader.posture, reader.on_floor, moving, face, facing
        )
    else:
        watched.person = Person(number, None, None, None, moving=moving, face=face, box=target.box)
    return watched.person


def _event(kind: EventType, person: Person, **details: Any) -> Event:
    return Event(kind, person.id, person.x, person.y, details)
