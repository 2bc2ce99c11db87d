"""Plays made-up tracks to the stage that raises alarms."""

from agent import Config
from agent.activity import Activity
from agent.core.body import Body, Contact, Target
from agent.core.memory import Ledger
from agent.core.observation import Observation
from agent.core.state import RoomState
from agent.core.verdict import WALKER

DT = 0.5
CROUCHING = WALKER._replace(upright=0, resting=0.2, crouching=0.6, on_floor=0.2, standing=0, sitting=1)


def one(verdict, top_m, x=0.0, speed=0.0, key=0, proven=True, **more):
    contact = Contact.SEEN if verdict.in_view else Contact.HIDDEN_DOWN
    body = Body(x, 3, top_m)
    return Target(
        key, key + 1, x, 3, top_m, (speed, 0), contact, body, proven=proven, verdict=verdict, **more
    )


class Room:
    """With `clears`, someone clears each alarm at once. It is its own `Sight`."""

    floor_known = True

    def __init__(self, clears=False, config=None, is_bare=False):
        self._clears, self._config, self._is_bare = clears, config or Config(), is_bare
        self.activity = Activity(self._config, Ledger(), "")
        self.t, self.rang, self.ended = 0, [], []

    def is_bare_floor(self, x, y):
        return self._is_bare

    def play(self, seconds, *targets):
        for _ in range(round(seconds / DT)):
            self.people, _ = self.activity.take(Observation(self.t, DT, list(targets), {}, self, False))
            state = self.activity.with_alarms(RoomState(0, self.t, (), (), False, None), self.t)
            self.rang += [self.t for event in state.events if event.event_type in ("fall", "long_lie")]
            self.ended += [self.t for event in state.events if event.event_type == "fall_cleared"]
            if self._clears:
                self.activity.clear(None, None, None, self.t)
            self.t += DT
        return self

    def come_in(self, verdict, top_m):
        """For 4 s, as far as x = 0."""
        for step in range(-8, 0):
            self.play(DT, one(verdict, top_m, 0.25 * step, 0.5))
        return self

    def restart(self):
        self.activity = Activity(self._config, self.activity.ledger(), "again")
        return self
