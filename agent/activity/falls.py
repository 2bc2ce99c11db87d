"""Times one person's stay on the floor: when it is a fall, when it has lasted too long, and when it is over."""

import math

from agent.activity.descent import LANDED_M, Descent
from agent.activity.posture import PostureReader
from agent.core.body import Contact, Detections, Target
from agent.core.state import EventType
from agent.settings.config import FallSettings

SETTLE_S = 2.0  # from landing until the body has to be seen on the floor
RISEN_S = 0.5  # up for this long, and the time on the floor starts again
RECOVERED_S = 2.0  # up for this long, and an alarm clears


class FallWatch:
    def __init__(self, settings: FallSettings) -> None:
        self.descent = Descent()
        self.has_been_up = False
        self._settings = settings
        self._down_t: float | None = None
        self._fell = False
        self._raised: set[EventType] = set()
        self._up_s = 0.0  # standing, sitting or at rest
        self._lifted_s = 0.0  # and above floor level too, as someone within a sofa's polygon may not be
        self._t = 0.0

    @property
    def down(self) -> bool:
        return self._down_t is not None

    @property
    def recovered(self) -> bool:
        return self._lifted_s >= RECOVERED_S

    def update(
        self, target: Target, reader: PostureReader, found: Detections, t: float, dt: float
    ) -> list[EventType]:
        """The alarms that are due now, each once for a stay on the floor."""
        if self._down_t is not None:
            self._down_t += max(t - self._t - dt - 1e-6, 0.0)  # nothing is known of a time without frames
        self._t = t
        if target.contact is Contact.SEEN:
            self.descent.see(target, reader, found, t, dt)
            self._up_s = self._up_s + dt if reader.up else 0.0
            self._lifted_s = self._lifted_s + dt if reader.up and reader.mass_m > LANDED_M else 0.0
            self.has_been_up |= self._lifted_s >= RISEN_S
        elif target.contact is Contact.SUNK and not self.down:
            self.descent.miss(target, reader, found, t, dt)
        self._follow_the_stay(reader.on_floor, t)
        return [] if target.person is None or reader.up else self._due(t)

    def wait(self, t: float) -> list[EventType]:
        """As `update`, for someone who was down when they were lost."""
        self._t = t
        return self._due(t)

    def dismiss(self) -> None:
        """Their alarm was cleared by hand. If they stay down it is due again, a whole wait after a `long_lie`."""
        if self.down and "long_lie" in self._raised:
            self._down_t = self._t
        if self._raised:
            self._raised, self._fell, self.descent.landed_t = set(), False, -math.inf

    def _follow_the_stay(self, on_floor: bool, t: float) -> None:
        just_landed = t - self.descent.landed_t < SETTLE_S
        if on_floor:
            if self._down_t is None:
                self._down_t = self.descent.landed_t if just_landed else t
                self._up_s = self._lifted_s = 0.0
            # Someone who goes down again while struggling up has fallen too.
            self._fell = just_landed or (self._fell and not self.descent.paused)
        elif self._up_s >= RISEN_S:
            self._down_t, self._fell = None, False
        if self.recovered:
            self._raised.clear()

    def _due(self, t: float) -> list[EventType]:
        if self._down_t is None:
            return []
        waits_s: dict[EventType, float] = {"fall": self._settings.confirm_after_s} if self._fell else {}
        waits_s["long_lie"] = self._settings.long_lie_after_s
        due = [
            alarm
            for alarm, wait_s in waits_s.items()
            if t - self._down_t >= wait_s and alarm not in self._raised
        ]
        self._raised.update(due)
        return due
