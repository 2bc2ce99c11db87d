"""The latched fall alarm. It outlives the track that raised it: losing sight of someone clears nothing."""

import math
from collections.abc import Container
from dataclasses import replace

from agent.activity.falls import FallWatch
from agent.core.shift import Shift
from agent.core.state import Event, EventType, Person

SAME_PLACE_M = 1.2  # someone found on the floor this near an alarm is the person it was raised for


class Alarms:
    def __init__(self, stored: tuple[Person, ...], acknowledged: bool) -> None:
        # By track key. Those from before a restart have keys that no track has.
        self.raised = {-1 - at: person for at, person in enumerate(stored)}
        self._answered = acknowledged

    @property
    def acknowledged(self) -> bool:
        """Until the alarm clears, or is raised for someone else."""
        return self._answered and bool(self.raised)

    def acknowledge(self) -> None:
        self._answered = True

    def clear(self) -> list[Event]:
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
        if key not in self.raised and falls.down and not falls.has_been_up:  # a helper kneels there too
            for lost_key, lost in self.raised.items():
                near = math.dist((lost.x or 0, lost.y or 0), (person.x or 0, person.y or 0)) < SAME_PLACE_M
                if near and lost_key not in tracked:
                    self.raised[key] = self.raised.pop(lost_key)
                    break
        if (due or (key in self.raised and falls.down)) and person.x is not None:
            self._answered &= key in self.raised
            self.raised[key] = person
        if falls.recovered and key in self.raised:
            del self.raised[key]
            return [Event.of("fall_cleared", person)]
        sure = {"confidence": round(falls.confidence, 2)}
        return [Event.of(alarm, person, **(sure if alarm == "fall" else {})) for alarm in due]
