"""The latched fall alarm. It outlives the track that raised it: losing sight of someone clears nothing."""

import math
from collections.abc import Container
from dataclasses import replace
from typing import Any

from agent.activity.falls import FallWatch
from agent.core.shift import Shift
from agent.core.state import Event, EventType, Person

SAME_PLACE_M = 1.2  # someone found on the floor this near an alarm is the person it was raised for


class Alarms:
    def __init__(
        self, stored: tuple[Person, ...], acknowledged: bool, held: tuple[tuple[Event, ...], ...]
    ) -> None:
        # By track key. Those from before a restart have keys that no track has.
        self.raised = {-1 - at: person for at, person in enumerate(stored)}
        self._answered = acknowledged
        self.held = {-1 - len(stored) - at: list(alarms) for at, alarms in enumerate(held)}  # by a snooze
        self._snoozed = False

    @property
    def acknowledged(self) -> bool:
        """Until the alarm clears, or is raised for someone else."""
        return self._answered and bool(self.raised)

    def acknowledge(self) -> None:
        self._answered = True

    def snooze(self, on: bool) -> list[Event]:
        """What it has held back rings at its end, whether or not that person is still in sight."""
        self._snoozed = on
        if on:
            return []
        held, self.held = self.held, {}
        for key, (*_, last) in held.items():
            self._latch(key, Person(last.person or 0, last.x, last.y, None))
        return [alarm for alarms in held.values() for alarm in alarms]

    def clear(self) -> list[Event]:
        self.held = {key: alarms for key, alarms in self.held.items() if key not in self.raised}
        cleared, self.raised = self.raised, {}
        return [Event.of("fall_cleared", person, by="command") for person in cleared.values()]

    def carry(self, shift: Shift, elsewhere: Container[int]) -> None:
        for key, person in self.raised.items():
            if key not in elsewhere and person.x is not None and person.y is not None:
                x, y = shift.place(person.x, person.y, 0)
                self.raised[key] = replace(person, x=x, y=y)

    def update(
        self, key: int, person: Person, falls: FallWatch, due: list[EventType], tracked: Container[int]
    ) -> list[Event]:
        for latched in (self.raised, self.held):
            if key not in latched and falls.down and not falls.has_been_up:  # a helper kneels there too
                _take_over(latched, key, person, tracked)
        sure = {"confidence": round(falls.confidence, 2)}
        events = [Event.of(alarm, person, **(sure if alarm == "fall" else {})) for alarm in due]
        if self._snoozed:
            self._hold(key, person, falls, events, tracked)
            events = []
        if events or (key in self.raised and falls.down):
            self._latch(key, person)
        if falls.recovered and key in self.raised:
            del self.raised[key]
            return [Event.of("fall_cleared", person)]
        return events

    def _latch(self, key: int, person: Person) -> None:
        if person.x is not None:
            self._answered &= key in self.raised
            self.raised[key] = person

    def _hold(
        self, key: int, person: Person, falls: FallWatch, alarms: list[Event], tracked: Container[int]
    ) -> None:
        if alarms:
            kinds = {alarm.event_type: alarm for alarm in (*self.held.get(key, ()), *alarms)}
            self.held[key] = list(kinds.values())
        elif falls.recovered:
            self.held.pop(key, None)
            if person.posture == "standing":  # whoever was lost has got up, or has company
                self.held = {other: held for other, held in self.held.items() if other in tracked}


def _take_over(latched: dict[int, Any], key: int, person: Person, tracked: Container[int]) -> None:
    for lost_key, lost in latched.items():
        place = lost if isinstance(lost, Person) else lost[-1]
        near = math.dist((place.x or 0, place.y or 0), (person.x or 0, person.y or 0)) < SAME_PLACE_M
        if near and lost_key not in tracked:
            latched[key] = latched.pop(lost_key)
            return
