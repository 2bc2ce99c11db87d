"""Turns the judge's chance that someone fell into falls. It may change its mind until a fall has rung."""

from agent.activity.report import Fall
from agent.core.verdict import Verdict

SUSPECTED = 0.3  # they have landed when the chance rises above this
CLEAR, LIKELY = 0.8, 0.6  # the chance that a fall needs at once, and after it has been watched
WATCHED_S, FINAL_S = 8.0, 11.0
# A fall is over, and another can begin, when the chance sinks below this and they are off the floor.
OVER = 0.1


class FallWatch:
    def __init__(self) -> None:
        self.fall: Fall | None = None  # the latest in this stay on the floor
        self._earlier: Fall | None = None
        self._landed_t: float | None = None
        self._has_held = False  # the chance of this one has been high enough
        self._was_seen_down = False
        self._falls = 0

    def update(self, verdict: Verdict, surely_someone: bool, t: float) -> None:
        """Once someone has been seen to land, it says nothing against their fall that they are hard to find."""
        is_seen_down = surely_someone and verdict.in_view * verdict.on_floor > 0.5
        self._was_seen_down = is_seen_down or (self._was_seen_down and self._landed_t is not None)
        chance = verdict.fell if self._was_seen_down else verdict.fell * verdict.present
        if self._landed_t is None:
            if chance < SUSPECTED:
                return
            self._landed_t, self._earlier, self._has_held = t, self.fall, False
            self._falls += 1
        if (age_s := t - self._landed_t) < FINAL_S:
            needed = CLEAR if age_s < WATCHED_S else LIKELY
            self.fall = Fall(self._falls, self._landed_t, chance) if chance >= needed else self._earlier
            self._has_held |= chance >= needed
        if chance < OVER and (verdict.on_floor < 0.5 or not self._has_held):
            self._landed_t = None

    def end_the_stay(self) -> None:
        self.fall = self._earlier = None

    def take_back(self) -> None:
        """For good, whatever the judge says of this one."""
        self.end_the_stay()
        if self._landed_t is not None:
            self._landed_t -= FINAL_S
