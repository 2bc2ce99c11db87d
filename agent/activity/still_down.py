"""Nobody gets from the floor onto a bed without moving. Over a long stay the judge may forget how they came there."""

import math
from dataclasses import dataclass

from agent.activity.accounting import SURE
from agent.core.body import Body
from agent.core.verdict import Verdict

SURELY_DOWN_S = 3.0  # by then the judge has had time to change its mind
RISEN_M, MOVED_M = 0.15, 0.6  # of their centre, either of which may have taken them onto a low bed


@dataclass
class StillDown:
    sure_s: float = 0.0  # for how long they have surely been on the floor
    centre: tuple[float, float, float] = (0.0, 0.0, 0.0)  # when they last were

    def weighed(self, verdict: Verdict, body: Body, dt: float) -> Verdict:
        """For as long as they stay where they were on the floor, they neither rest nor bathe."""
        x, y, height_m = self.centre
        has_moved = body.centre_m > height_m + RISEN_M or math.dist((body.x, body.y), (x, y)) > MOVED_M
        if verdict.in_view * verdict.on_floor > SURE:
            self.sure_s += dt
            self.centre = body.x, body.y, body.centre_m
        elif has_moved:
            self.sure_s = 0.0
        if self.sure_s < SURELY_DOWN_S:
            return verdict
        return verdict._replace(
            resting=0.0, bathing=0.0, on_floor=verdict.on_floor + verdict.resting + verdict.bathing
        )
