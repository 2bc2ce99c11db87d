"""What a housemate does who is in the room before someone else comes in and has a mishap."""

import math
from collections.abc import Callable

import numpy as np

from tools.stories import daily
from tools.stories.floor import UnfitError
from tools.stories.moves import SEATS, Part

DOUBLE_BED_M = 1.3
APART_M = (0.4, 0.7)  # between the spines of two who share a bed
FROM_THE_EDGES_M = 0.75  # of a bed's width, what lies outside those two spines at the least
TO_THE_END = (0.0, math.inf)
AT_REST = ("sitting", "lying in bed", "lying on a sofa")
ON_THEIR_FEET: daily.Habits = {daily.wander: 1, daily.work_at_a_counter: 2}


def sit_down(housemate: Part) -> None:
    seat = housemate.free_one(*SEATS)
    housemate.sit_on(seat)
    seat.used.append(TO_THE_END)


def lie_down(housemate: Part) -> None:
    fitting = housemate.free_one("bed", "sofa")
    housemate.lie_on(fitting)
    fitting.used.append(TO_THE_END)


def move_over_in_bed(housemate: Part) -> None:
    """The bed stays free, so that the other one may lie down beside them."""
    bed, person = housemate.free_one("bed"), housemate.person
    if bed.footprint.width < DOUBLE_BED_M:
        raise UnfitError
    edge = housemate.lie_on(bed)
    apart_m = min(housemate.rng.uniform(*APART_M), bed.footprint.width - FROM_THE_EDGES_M)
    inwards = np.subtract(edge.point(-apart_m), edge.point(0))
    person.move_to(person.joints + np.append(inwards, 0), 2.0)


# How often each is chosen, where the room allows it.
SETTLING: dict[Callable[[Part], None], float] = {
    sit_down: 2,
    lie_down: 1,
    move_over_in_bed: 8,
    daily.wander: 1,
}
