"""Remembers what rang and turned out to be nobody, for as long as it stays as it is."""

import math

from agent.core.body import Target
from agent.core.clock import QUIET_S
from agent.core.habits import Thing
from agent.core.shift import Shift

SAME_M, SAME_SIZE = 0.4, 1.6  # a distance, and a ratio of areas
FORGOTTEN_S = 120.0  # of watching, with no track on it. The depth model may look there only once in 40 s.
MOST = 16


class Things:
    def __init__(self, things: tuple[Thing, ...]) -> None:
        self._unseen_s = dict.fromkeys(things, 0.0)
        self._t: float | None = None

    @property
    def known(self) -> tuple[Thing, ...]:
        return tuple(self._unseen_s)

    def add(self, target: Target) -> None:
        self._unseen_s[Thing(target.x, target.y, target.body.area_m2)] = 0.0
        self._unseen_s = dict(list(self._unseen_s.items())[-MOST:])

    def include(self, target: Target) -> bool:
        return any(_is_on(target, thing) for thing in self._unseen_s)

    def follow(self, targets: list[Target], t: float) -> None:
        """A quiet room gets few looks, so it goes by the time."""
        elapsed_s, self._t = t - (t if self._t is None else self._t), t
        for thing in self.known:
            is_there = any(_is_on(target, thing) for target in targets)
            self._unseen_s[thing] = 0.0 if is_there else self._unseen_s[thing] + min(elapsed_s, QUIET_S[1])
            if self._unseen_s[thing] > FORGOTTEN_S:
                del self._unseen_s[thing]

    def carry(self, shift: Shift) -> None:
        self._unseen_s = {Thing(*shift.place(x, y, 0), area_m2): 0.0 for x, y, area_m2 in self.known}


def _is_on(target: Target, thing: Thing) -> bool:
    areas_m2 = target.body.area_m2, thing.area_m2
    return math.dist((target.x, target.y), thing[:2]) < SAME_M and max(areas_m2) <= SAME_SIZE * min(areas_m2)
