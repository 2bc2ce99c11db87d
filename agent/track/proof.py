"""What shows that a track in depth is a person, and not a thing or a pet.

A person has a head on shoulders, or is tall and moves by themselves, or is a body's length and lies still.
"""

from agent.body import Body
from agent.track import reliability as rates

TALLER_THAN_PETS_M = 1.1
TODDLER_M = 0.75
LYING_LEVEL_M, RAISED_M = (
    0.38,
    0.3,
)  # a dog on its feet is higher than the first, and reaches below the second


class Proof:
    def __init__(self, body: Body, left_behind: bool) -> None:
        self.on_four_legs = False
        self._left_behind = left_behind  # turned up beside someone, as a duvet or a bag does
        self._tallest = body.top * (body.likeness > 0.5)

    def time_constant_s(self, body: Body, mobile: bool, speed: float) -> float | None:
        """How fast this body makes the track a person; None if it does not."""
        self._tallest = max(self._tallest, body.top * (body.likeness > 0.5))
        low = max(self._tallest, body.top) < TALLER_THAN_PETS_M
        self.on_four_legs = low and (self.on_four_legs or (mobile and not (body.upright or body.top_cut)))
        put_down = self._left_behind and low and not mobile  # seen from the side, a chair has a head too
        if body.has_head and body.top > TODDLER_M and not (self.on_four_legs or put_down):
            return rates.CONFIRM_S if body.likeness > 0.5 else rates.DOUBTFUL_S if mobile else None
        # Close to the camera, the head is out of the picture.
        alive = mobile or self._tallest - body.top > 0.4 or (body.top_cut and body.edge_share > 0.05)
        if self._tallest > TALLER_THAN_PETS_M and alive and body.likeness > 0.5:
            return rates.CONFIRM_S
        if mobile and body.upright and body.top > TODDLER_M and body.length < 0.3 and not self.on_four_legs:
            return rates.DOUBTFUL_S  # from straight above, a child is little more than a head
        lying = body.lying_size and (body.level < LYING_LEVEL_M or body.bottom > RAISED_M)
        at_rest = speed < rates.STILL_M_PER_S and not (self._left_behind or self.on_four_legs)
        return rates.DOUBTFUL_S if lying and at_rest else None
