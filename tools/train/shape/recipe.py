"""What the depth model is shown, and for how long."""

from typing import NamedTuple


class Round(NamedTuple):
    """It adds files of pictures to those of the rounds before it."""

    files: int
    until_step: int
    takes: dict[str, int]  # of each kind in `takes.py`, in turn


EVERYTHING = {"furnished": 110, "stories": 80, "real rooms": 70, "plain": 30}
# Against coat stands, doors, chairs and dogs that passed for people, and people on the floor who did not.
SECOND = {"decoys": 110, "fallen": 80, "real rooms": 70, "stories": 30}
# Against people who were missed far off, and more of the same.
THIRD = {"far": 80, "fallen": 60, "decoys": 50, "real rooms": 70, "stories": 40}
# Against doubt about people who stand right beneath the camera, and about the simulator's own figures.
FOURTH = {"overhead": 90, "plain": 130, "real rooms": 50, "furnished": 30}
ROUNDS = (
    Round(4, 1500, EVERYTHING),
    Round(6, 4000, EVERYTHING),
    Round(6, 12_000, EVERYTHING),
    Round(8, 20_000, SECOND),
    Round(6, 25_500, THIRD),
    Round(8, 32_000, FOURTH),
)
STEPS = ROUNDS[-1].until_step
# What the judge is fitted on, and the card reports on. There are no real rooms to spare for them.
UNSEEN = {"furnished": 110, "stories": 80, "plain": 30}
