"""Whoever comes in sitting, and goes about like that, is in a wheelchair. To the judge that is much like crouching."""

import math
from dataclasses import dataclass

from agent.activity.accounting import SURE
from agent.core.body import MOVING_M_PER_S, Contact, Place, Target
from agent.core.verdict import Verdict

SEATED_HEAD_M = 0.9  # nobody who crawls, or shuffles along on their bottom, holds their head higher
RIDDEN_M = 1.0  # from where they were first seen
LOWER_M = 0.2  # a head that has come down by more may have left the chair
ON_FOOT_S = 1.0  # of being surely on their feet
HEAD_S = 1.0  # over which the height of their head is averaged
CHAIR_ODDS = 5.0  # in the chair, resting is that much likelier than the judge thinks


@dataclass
class Riding:
    first_place: Place
    head_m: float
    moved_s: float = 0.0
    riding_head_m: float = 0.0  # the mean over that time
    has_ridden: bool = False
    on_foot_s: float = 0.0
    has_been_down: bool = False

    def weighed(self, verdict: Verdict, target: Target, dt: float) -> Verdict:
        """For as long as their head is seen at the height at which they rode, they sit and do not crouch."""
        if target.contact is not Contact.SEEN:
            return verdict
        self._measure(verdict, target, dt)
        if not self._is_in_the_chair:
            return verdict
        seated = verdict._replace(resting=verdict.resting + verdict.crouching, crouching=0.0)
        return seated.with_likelier_rest(CHAIR_ODDS)

    @property
    def _is_in_the_chair(self) -> bool:
        """Whoever has been on their feet or on the floor may well be kneeling."""
        rides = self.has_ridden and self.on_foot_s < ON_FOOT_S and not self.has_been_down
        return rides and self.head_m >= max(self.riding_head_m - LOWER_M, SEATED_HEAD_M)

    def _measure(self, verdict: Verdict, target: Target, dt: float) -> None:
        top_m = target.body.top
        self.head_m += (1 - math.exp(-dt / HEAD_S)) * (top_m - self.head_m)
        self.has_been_down |= verdict.in_view * verdict.on_floor > SURE and self.head_m < SEATED_HEAD_M
        if verdict.in_view * verdict.upright > SURE:
            self.on_foot_s += dt
        is_moving = dt > 0 and target.speed > MOVING_M_PER_S and top_m > SEATED_HEAD_M
        if is_moving and (self._is_in_the_chair or not self.has_ridden):
            self.moved_s += dt
            self.riding_head_m += dt / self.moved_s * (top_m - self.riding_head_m)
            self.has_ridden |= math.dist(self.first_place, (target.x, target.y)) > RIDDEN_M
