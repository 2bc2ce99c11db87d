"""How far a track is believed to be a person.

Evidence adds to its log odds. Being missed wears it down as Aalborg's reliability is (8.5.2), with rates in seconds.
"""

import math

ELIMINATE = 0.2  # a new track starts here, and ends when it falls below
RELIABLE = 0.6  # from here a track is a person
SUREST = 0.995
STRONGEST, EVIDENCE_S = 4.0, 0.5  # log odds that one look can give; frames closer than this say much the same
STILL_M_PER_S = 0.25

# Time constants. From 1, a track lasts 1.6 of them; from birth, it takes 0.7 to become reliable.
CONFIRM_S = 0.3  # a likely box: by the second frame at 4 fps
DOUBTFUL_S = 1.5
EXIT_S = 0.15  # in an exit zone
VANISHED_S = 0.4  # the camera sees the place, and nobody is there
BEHIND_THING_S = 1.5  # behind furniture or a wall, which may well be a doorway
BEHIND_PERSON_S = 6.0
STILL_HIDDEN_S = 30.0  # was not going anywhere when something came in between
SUNK_S = 1200.0  # went down out of sight, and has not come up


class Belief:
    def __init__(self) -> None:
        self.value = ELIMINATE

    def weigh(self, log_odds: float, dt: float) -> None:
        gain = math.exp(min(max(log_odds, -STRONGEST), STRONGEST) * dt / EVIDENCE_S)
        before = min(self.value, SUREST)
        self.value = gain * before / (gain * before + 1 - before)

    def update(self, present: bool, time_constant_s: float, dt: float) -> None:
        """Equation 8.3."""
        self.value += (1 - math.exp(-dt / time_constant_s)) * (present - self.value)

    def keep(self, least: float) -> None:
        self.value = max(self.value, least)

    def eliminate(self) -> None:
        self.value = 0.0

    @property
    def reliable(self) -> bool:
        return self.value >= RELIABLE

    @property
    def eliminated(self) -> bool:
        return self.value < ELIMINATE
