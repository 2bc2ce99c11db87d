"""What the tracked people are doing, and the events that follow from it."""

import math
from dataclasses import dataclass

from agent.activity.falls import FallWatch
from agent.activity.posture import PostureReader
from agent.body import Contact, Target
from agent.config import FallSettings
from agent.state import Event, EventType, Person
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
        self._watched: dict[int, Watched] = {}
        self._present: dict[int, Person] = {}
        self._alarms: dict[int, Person] = {}  # outlives the track: losing sight of someone clears nothing

    @property
    def fall(self) -> bool:
        return bool(self._alarms)

    def update(
        self, targets: list[Target], view: View, t: float, dt: float
    ) -> tuple[list[Person], list[Event]]:
        self._watched = {
            target.key: self._watched.get(target.key) or Watched(PostureReader(), FallWatch(self._settings))
            for target in targets
        }
        before, self._present = self._present, {}
        here = {target.person for target in targets}
        events = [_event("leave", person) for person in before.values() if person.id not in here]
        for target in targets:
            watched, due = self._watched[target.key], []
            if view.floor_known:
                watched.reader.update(target, view, dt)
                due = watched.falls.update(target, watched.reader, view, t, dt)
            if target.person is None:
                continue
            person = self._present[target.person] = _describe(target.person, target, watched, view, dt)
            if person.id not in before:
                events.append(_event("enter", person))
            elif person.posture != before[person.id].posture:
                events.append(_event("posture", person, posture=person.posture))
            events += self._alarm(person, watched.falls, due, here)
        return sorted(self._present.values(), key=lambda person: person.id), events

    def _alarm(
        self, person: Person, falls: FallWatch, due: list[EventType], here: set[int | None]
    ) -> list[Event]:
        if falls.down and person.id not in self._alarms:
            for lost in self._alarms.values():
                if (
                    lost.id not in here
                    and math.dist((lost.x or 0, lost.y or 0), (person.x or 0, person.y or 0)) < SAME_PLACE_M
                ):
                    self._alarms[person.id] = self._alarms.pop(lost.id)
                    break
        if due or person.id in self._alarms:
            self._alarms[person.id] = person
        if falls.recovered and person.id in self._alarms:
            del self._alarms[person.id]
            return [_event("fall_cleared", person)]
        return [_event(alarm, person) for alarm in due]


def _describe(number: int, target: Target, watched: Watched, view: View, dt: float) -> Person:
    watched.speed += min(1.0, dt / 0.3) * (target.speed - watched.speed)
    moving = watched.speed > (MOVING_UNTIL if watched.person and watched.person.moving else MOVING_FROM)
    if view.floor_known:
        reader = watched.reader
        unseen_low = target.contact is Contact.SUNK and reader.on_floor
        height = min(target.height, 0.4) if unseen_low else target.height
        watched.person = Person(number, target.x, target.y, height, reader.posture, reader.on_floor, moving)
    else:
        watched.person = Person(number, None, None, None, moving=moving)
    return watched.person


def _event(kind: EventType, person: Person, **details: str) -> Event:
    return Event(kind, person.id, person.x, person.y, details)
