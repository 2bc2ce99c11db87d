"""What goes by the time of day, which the pipeline does not know: the snooze, the date and the last movement."""

import time
from dataclasses import replace
from datetime import date

from agent.core.memory import Ledger
from agent.core.state import RoomState


class Calendar:
    def __init__(self, ledger: Ledger) -> None:
        self.moved_at = ledger.moved_at
        self._date = ledger.date
        self.snoozed_until: float | None = None
        self._wake_t = 0.0
        if ledger.snoozed_until:
            # A board without a clock of its own starts in the past, which must not lengthen a snooze.
            self.snooze(min(ledger.snoozed_until - time.time(), ledger.snooze_left_s))

    def snooze(self, seconds: float) -> None:
        self._wake_t, self.snoozed_until = time.monotonic() + seconds, time.time() + seconds

    def is_snoozed(self) -> bool:
        left_s = self._wake_t - time.monotonic()
        if left_s <= 0:
            self.snoozed_until = None
        elif abs(time.time() + left_s - (self.snoozed_until or 0)) > 5:  # the clock has been set
            self.snooze(left_s)
        return self.snoozed_until is not None

    def has_turned_the_day(self) -> bool:
        before, self._date = self._date, date.today().isoformat()
        return before != self._date

    def note(self, state: RoomState) -> None:
        stirred = any(event.event_type in ("enter", "posture") for event in state.events)
        if not state.blind and (stirred or any(person.moving for person in state.people)):
            self.moved_at = time.time()

    def written_into(self, ledger: Ledger) -> Ledger:
        return replace(
            ledger,
            date=self._date,
            moved_at=self.moved_at,
            snoozed_until=self.snoozed_until,
            snooze_left_s=max(self._wake_t - time.monotonic(), 0.0),
        )
