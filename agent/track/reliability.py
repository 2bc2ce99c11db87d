"""How far a track is believed (Aalborg 8.5.2), with rates in seconds in place of frames."""

import math

ELIMINATE = 0.2  # a new track starts here, and ends when it falls below
UNPROVEN = 0.35  # as far as a track gets with nothing to show that it is a person
RELIABLE = 0.6  # from here a track is a person
STILL_M_PER_S = 0.25

# Time constants. From 1, a track lasts 1.6 of them; from birth, it takes 0.7 to become reliable.
CONFIRM_S = 0.3  # the shape of a person: by the second frame at 4 fps
DOUBTFUL_S = 1.5  # small, or lying from the start
EXIT_S = 0.15  # in an exit zone
VANISHED_S = 0.4  # the camera sees the place, and nobody is there
BEHIND_THING_S = 1.5  # behind furniture or a wall, which may well be a doorway
BEHIND_PERSON_S = 6.0
STILL_HIDDEN_S = 30.0  # was not going anywhere when something came in between
SUNK_S = 1200.0  # went down out of sight, and has not come up


class Reliability:
    def __init__(self) -> None:
        self.value = ELIMINATE

    def update(self, present: bool, time_constant_s: float, dt: float) -> None:
        """Equation 8.3."""
        self.value += (1 - math.exp(-dt / time_constant_s)) * (present - self.value)

    def confirm(self) -> None:
        self.value = max(self.value, RELIABLE)

    def eliminate(self) -> None:
        self.value = 0.0

    @property
    def reliable(self) -> bool:
        return self.value >= RELIABLE

    @property
    def eliminated(self) -> bool:
        return self.value < ELIMINATE
