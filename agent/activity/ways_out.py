"""Learns where people go out of sight and are all right, and misses someone who goes anywhere else."""

import math
from dataclasses import dataclass

from agent.core.body import Place
from agent.core.habits import UsualPlace
from agent.core.shift import Shift
from agent.core.state import Person

LONG_S = 30.0  # with nobody in view
SAME_M = 1.0
USUAL = 3  # times
KNOWS_THE_ROOM = 60  # times in all. Until then, wherever the judge says that someone has gone is a way out.
MOST_PLACES = 64
MISSED_AFTER_S = 10.0


@dataclass(frozen=True)
class LastSeen:
    t: float
    key: int  # their track's
    person: Person
    place: Place
    is_excused: bool  # they were at rest, or at a drawn door

    def is_within(self, metres: float, place: Place) -> bool:
        return math.dist(self.place, place) < metres


class WaysOut:
    def __init__(self, places: tuple[UsualPlace, ...]) -> None:
        self.places = places
        self.last: LastSeen | None = None

    def is_usual(self, place: Place) -> bool:
        return sum(one.times for one in self.places if math.dist(one[:2], place) < SAME_M) >= USUAL

    def see(self, now: LastSeen, first_place: Place, is_well: bool) -> None:
        """Someone is in view. `is_well` is that no alarm is ringing."""
        if self.last and now.t - self.last.t > LONG_S and is_well:
            self._learn(self.last.place, 1)
            self._learn(first_place, 1)
        self.last = now

    def missing(self, t: float) -> LastSeen | None:
        """For when nobody is up and about: the last one, if they went where nobody usually stays."""
        last = self.last
        if last is None or last.is_excused or t - last.t < MISSED_AFTER_S or self.is_usual(last.place):
            return None
        return last if sum(one.times for one in self.places) >= KNOWS_THE_ROOM else None

    def call_off(self, was_needless: bool) -> None:
        """Someone has looked for whoever was missing. A needless alarm does not come from that place again."""
        if self.last and was_needless:
            self._learn(self.last.place, USUAL)
        self.last = None

    def lose_sight(self) -> None:
        """Anyone may have gone anywhere meanwhile."""
        self.last = None

    def carry(self, shift: Shift) -> None:
        self.places = tuple(UsualPlace(*shift.place(x, y, 0), times) for x, y, times in self.places)
        self.last = None

    def _learn(self, place: Place, times: int) -> None:
        near = [one for one in self.places if math.dist(one[:2], place) < SAME_M / 2]
        known = near[0] if near else UsualPlace(round(place[0], 2), round(place[1], 2), 0)
        others = sorted((one for one in self.places if one is not known), key=lambda one: -one.times)
        self.places = (*others[: MOST_PLACES - 1], known._replace(times=known.times + times))
