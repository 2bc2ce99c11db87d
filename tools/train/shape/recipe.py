"""What the depth model is shown, and for how long."""

from typing import NamedTuple


class Round(NamedTuple):
    """It adds files of pictures to those of the rounds before it."""

    files: int
    until_step: int
    takes: dict[str, int]  # of each kind in `takes.py`, in turn


EVERYTHING = {"furnished": 110, "stories": 80, "real rooms": 70, "plain": 30}
# Against people who were missed or taken for two: end on from a low camera, close to the lens, and in a crowd.
SECOND = {"fallen nearby": 90, "nearby": 40, "crowds": 60, "real rooms": 60, "stories": 50}
# Against coat stands, doors, chairs and dogs that passed for people, and people on the floor who did not.
THIRD = {"decoys": 110, "fallen": 60, "fallen nearby": 30, "real rooms": 70, "stories": 30}
# Against people who were missed far off, and more of the same.
FOURTH = {"far": 80, "fallen": 50, "decoys": 40, "crowds": 20, "real rooms": 70, "stories": 50}
# Against doubt about people who stand right beneath the camera, and about the simulator's own figures.
FIFTH = {"overhead": 90, "plain": 130, "real rooms": 50, "fallen nearby": 30}
ROUNDS = (
    Round(4, 1500, EVERYTHING),
    Round(8, 5000, EVERYTHING),
    Round(8, 10_000, SECOND),
    Round(8, 15_000, THIRD),
    Round(7, 20_000, FOURTH),
    Round(7, 32_000, FIFTH),
)
STEPS = ROUNDS[-1].until_step
# What the judge is fitted on, and the card reports on. There are no real rooms to spare for them.
UNSEEN = {"furnished": 110, "stories": 80, "plain": 30, "fallen nearby": 20, "nearby": 10, "crowds": 15}
