"""The open incidents: their timers, and what people's commands do to them.

An incident belongs to a place, and needs no frames and no track. `stays.py` opens and closes them by what is seen.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

from agent.core.incident import Alarm, AlarmKind, Incident, Outcome
from agent.core.state import Event, EventType
from agent.settings.config import FallSettings

# After a start, the camera gets this long to show that someone who was on the floor has got up. A fall does not wait.
FIRST_LOOK_S = 10.0
BY_COMMAND = "command"  # who cleared it, where the command names nobody


@dataclass
class Surroundings:
    """What was last seen around an incident. None of it is stored."""

    alone: bool = True
    seen: bool = False
    bath_until_t: float = -math.inf  # they are in a bath, or getting out of one
    hold_until_t: float = 0.0  # they seem to be getting up, or people keep clearing it
    curve: tuple[tuple[float, float, float], ...] = ()


def is_a_long_lie(incident: Incident) -> bool:
    return any(alarm.kind == "long_lie" for alarm in incident.alarms)


class Incidents:
    def __init__(self, settings: FallSettings, stored: tuple[Incident, ...] = (), run: str = "") -> None:
        """`run` begins the ids, so that those of two runs differ."""
        self.open: dict[str, Incident] = {}
        self.around: dict[str, Surroundings] = {}
        self.snoozed = False
        self._settings, self._t = settings, 0.0
        self._ids = (f"{run}{number}" for number in itertools.count(1))
        self._events: list[Event] = []
        self._changed: dict[str, Incident] = {}
        for incident in stored:
            self.open[incident.id] = incident
            waits = incident.fell_s is None and not incident.has_rung
            self.around[incident.id] = Surroundings(hold_until_t=FIRST_LOOK_S if waits else 0.0)

    @property
    def ringing(self) -> list[Incident]:
        """Answered or not."""
        return [incident for incident in self.open.values() if incident.has_rung]

    def take_news(self) -> tuple[tuple[Event, ...], tuple[Incident, ...]]:
        """The events since the last call, and the incidents that are to be stored with them."""
        news = tuple(self._events), tuple(self._changed.values())
        self._events, self._changed = [], {}
        return news

    def begin(self, person: int | None, x: float | None, y: float | None, landed_t: float) -> Incident:
        incident = Incident(next(self._ids), person, x, y, landed_t)
        self.around[incident.id] = Surroundings()
        return self.change(incident)

    def change(self, incident: Incident, **changes: Any) -> Incident:
        """It will be stored."""
        self._changed[incident.id] = self.open[incident.id] = replace(incident, **changes)
        return self.open[incident.id]

    def refine(self, incident: Incident, **changes: Any) -> Incident:
        """For details that are not worth a write of their own."""
        if incident.id in self._changed:
            return self.change(incident, **changes)
        self.open[incident.id] = replace(incident, **changes)
        return self.open[incident.id]

    def close(
        self, incident: Incident, outcome: Outcome | None, by: str | None = None, quietly: bool = False
    ) -> None:
        closed = self.change(incident, closed_s=self._age_s(incident), outcome=outcome, closed_by=by)
        del self.open[closed.id], self.around[closed.id]
        if closed.has_rung and not quietly:
            who = {"by": by} if by else {}
            self._tell("fall_cleared", closed, outcome=outcome, down_s=round(self._age_s(closed), 1), **who)

    def advance(self, t: float) -> None:
        """Rings whatever has fallen due. Nothing is needed for that but the time."""
        self._t = t
        for key in list(self.open):
            if t >= self.around[key].hold_until_t:
                self._add_due_alarms(self.open[key])
                if not self.snoozed:
                    self._ring(self.open[key])

    def answer(self, which: str | None, by: str | None) -> list[Incident]:
        """All that ring, or only the one that is named."""
        unanswered = [incident for incident in self._named(which) if incident.answered_s is None]
        for incident in unanswered:
            self.change(incident, answered_s=self._age_s(incident), answered_by=by)
            self._tell("acknowledged", incident, by=by)
        return unanswered

    def clear(self, which: str | None, by: str | None, outcome: Outcome | None) -> list[Incident]:
        cleared = self._named(which)
        for incident in cleared:
            self.close(incident, outcome, by or BY_COMMAND)
        return cleared

    def recover(self, incident: Incident) -> None:
        """Takes back one that the store had lost, and tells of it again unless it has been answered."""
        self.around.setdefault(incident.id, Surroundings())
        self.change(incident)
        if incident.state == "ringing":
            for alarm in incident.alarms:
                if alarm.rang_s is not None:
                    self._tell_alarm(incident, alarm, recovered=True)

    def take_back(self, key: str | None, answered: bool) -> None:
        """Raises an alarm of which nothing is known but that it was on."""
        alarms = (Alarm("long_lie", 0.0, 0.0, seen=False),)
        incident = Incident(key or next(self._ids), None, None, None, self._t, alarms=alarms, recovered=True)
        self.recover(replace(incident, answered_s=0.0 if answered else None))

    def _named(self, which: str | None) -> list[Incident]:
        return [incident for incident in self.ringing if which in (None, incident.id)]

    def _add_due_alarms(self, incident: Incident) -> None:
        due_s: dict[AlarmKind, float] = {}
        if incident.fell_s is not None:
            due_s["fall"] = incident.fell_s + self._settings.confirm_after_s
        due_s["long_lie"] = self._settings.long_lie_after_s
        around = self.around[incident.id]
        if self._t < around.bath_until_t and incident.fell_s is None and not incident.place_lost:
            due_s["long_lie"] = max(self._settings.bath_s, self._settings.long_lie_after_s)
        for kind, seconds in due_s.items():
            is_new = all(alarm.kind != kind for alarm in incident.alarms)
            if is_new and self._age_s(incident) >= seconds:
                alarm = Alarm(kind, self._age_s(incident), None, around.alone, around.seen)
                curve = around.curve or incident.curve
                incident = self.change(incident, alarms=(*incident.alarms, alarm), curve=curve)

    def _ring(self, incident: Incident) -> None:
        if all(alarm.rang_s is not None for alarm in incident.alarms):
            return
        alarms = []
        for alarm in incident.alarms:
            if alarm.rang_s is None:
                alarm = replace(alarm, rang_s=self._age_s(incident), alone=self.around[incident.id].alone)
                self._tell_alarm(incident, alarm)
            alarms.append(alarm)
        self.change(incident, alarms=tuple(alarms))

    def _tell_alarm(self, incident: Incident, alarm: Alarm, **more: Any) -> None:
        details: dict[str, Any] = {"alone": alarm.alone}
        if alarm.kind == "fall":
            details["confidence"] = round(incident.confidence, 2)
        details["seen"] = alarm.seen
        details["down_s"] = round(self._age_s(incident), 1)
        if (late_s := round(self._age_s(incident) - alarm.due_s, 1)) > 0:
            details["late_s"] = late_s
        self._tell(alarm.kind, incident, **details, **more)

    def _tell(self, kind: EventType, incident: Incident, **details: Any) -> None:
        details["incident"] = incident.id
        self._events.append(Event(kind, incident.person, incident.x, incident.y, details))

    def _age_s(self, incident: Incident) -> float:
        return self._t - incident.landed_t
