"""What `replay` prints when it ends."""

import time
from collections import Counter

from agent.core.state import ALARM_EVENTS, RoomState

LISTED_ALARMS = 20


class Summary:
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._most = 0
        self._events: Counter[str] = Counter()
        self._alarms: list[str] = []

    def add(self, state: RoomState) -> None:
        self._last = state
        self._most = max(self._most, state.count)
        for event in state.events:
            self._events[event.event_type] += 1
            if event.event_type in ALARM_EVENTS and len(self._alarms) < LISTED_ALARMS:
                place = f"person {event.person} at ({event.x:.1f}, {event.y:.1f}) m"
                self._alarms.append(f"          {state.t:.1f} s  {event.event_type}: {place}")

    def text(self, path: str) -> str:
        last, pose = self._last, self._last.pose
        camera = "no floor or no depth, so no positions, posture or falls"
        if pose:
            camera = (
                f"{pose.height_m:.2f} m high, pitch {pose.pitch_deg:.0f}, roll {pose.roll_deg:.0f} degrees"
            )
        took_s = time.monotonic() - self._started
        lines = [
            f"{path}: {last.frame + 1} frames, {last.t:.1f} s, replayed in {took_s:.1f} s",
            f"  camera  {camera}",
            f"  people  {last.seen} seen, at most {self._most} at once, {last.count} at the end",
            f"  trusts  {', '.join(last.feature_order)}",
            f"  events  {', '.join(f'{count} {kind}' for kind, count in self._events.items()) or 'none'}",
            f"  falls   {self._events['fall']}" + "; the alarm is still on" * last.fall,
        ]
        return "\n".join(lines + self._alarms)
