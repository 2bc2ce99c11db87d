"""Who is taken for a child, and so may stay on the floor for longer."""

import pytest

from agent.activity.stature import Stature
from agent.core.body import Body, Contact, Shape, Target
from agent.core.shape import POSTURES

DT = 0.25


def measured(*spells):
    """Each spell is its seconds, a posture, the height of the top, and the depth model's guess at the stature."""
    stature = Stature()
    for seconds, posture, top_m, guess_m in spells:
        chances = tuple(float(name == posture) for name in POSTURES)
        body = Body(0, 3, top_m, shape=Shape(4, 0, top_m / 2, top_m, top_m / 2, chances, 0, guess_m))
        for _ in range(round(seconds / DT)):
            stature.follow(Target(0, 1, 0, 3, top_m, (0.6, 0), Contact.SEEN, body), DT)
    return stature


def test_a_toddler_is_still_a_child_after_a_long_time_on_the_floor():
    assert measured((2, "standing", 0.9, 1.35), (120, "lying", 0.2, 1.7)).is_a_childs


@pytest.mark.parametrize(
    "spells",
    [
        [(5, "standing", 1.15, 1.52)],  # stooping
        [(5, "standing", 1.35, 1.4), (20, "standing", 1.1, 1.4)],  # short, and then stooping
        [(20, "lying", 0.2, 1.3)],  # never seen on their feet
    ],
)
def test_in_doubt_they_are_an_adult(spells):
    assert not measured(*spells).is_a_childs
