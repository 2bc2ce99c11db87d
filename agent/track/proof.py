"""What shows that a track in depth is a person, and not a thing or a pet; and what shows that it was not.

A person has a head on shoulders, or is tall and moves by themselves, or is a body's length and lies still.
"""

import math

import numpy as np

from agent.body import Body, Detections
from agent.detect.things import ABOVE_SHOULDERS_M, DOOR_M
from agent.track import reliability as rates

TALLER_THAN_PETS_M = 1.1
TODDLER_M = 0.75
LYING_LEVEL_M = 0.38  # a dog on its feet is higher, on average
RAISED_M = 0.35  # and reaches below this, as someone on a bed does not
WALKING_M_PER_S = 0.45
DOOR_SWING_M = 0.9
HEADLESS_S = 20.0  # someone who stands in plain view shows a head's shape far more often than this


class Proof:
    def __init__(self, body: Body, left_behind: bool, expected: bool) -> None:
        self.on_four_legs = False
        self._left_behind = left_behind  # turned up beside someone, as a duvet or a bag does
        self._expected = expected  # turned up where someone has gone missing
        self._tallest = body.top * (body.likeness > 0.5)
        self._first_place = body.x, body.y
        self._like_a_door = self._had_head = False
        self._headless_s = 0.0

    def time_constant_s(self, body: Body, mobile: bool, speed: float) -> float | None:
        """How fast this body makes the track a person; None if it does not."""
        self._tallest = max(self._tallest, body.top * (body.likeness > 0.5))
        low = max(self._tallest, body.top) < TALLER_THAN_PETS_M
        if mobile and not body.top_cut and (speed > WALKING_M_PER_S or not body.upright):
            self.on_four_legs = low and not body.upright
        broad = body.area_m2 > 0.65 or body.top_cut
        door_size = body.top > DOOR_M or (body.top > ABOVE_SHOULDERS_M and broad and not body.has_head)
        self._like_a_door = door_size or (self._like_a_door and not body.has_head)
        if self._like_a_door and math.dist(self._first_place, (body.x, body.y)) < DOOR_SWING_M:
            return None
        if body.length > 1.5 and body.top > 1.15 and not mobile:  # a curtain, say, that touches a sleeper
            return None
        if (
            not (mobile or body.top_cut or body.edge_share)
            and body.top > TALLER_THAN_PETS_M
            and body.area_m2 < 0.1 * body.top
        ):
            return None  # shreds of a door or a curtain
        put_down = (
            self._left_behind and not mobile and (low or (body.top < 1.25 and not body.upright))
        )  # seen from the side, a chair has a head too
        if (
            body.has_head
            and body.top > TODDLER_M
            and (body.upright or not low)
            and not (self.on_four_legs or put_down)
        ):
            return rates.CONFIRM_S if body.likeness > 0.5 else rates.DOUBTFUL_S if mobile else None
        # Close to the camera, the head is out of the picture.
        alive = (
            mobile or self._tallest - body.top > 0.4 or (body.top_cut and body.at_edge and body.width > 0.1)
        )
        if self._tallest > TALLER_THAN_PETS_M and alive and body.likeness > 0.5 and body.settled < 0.5:
            return rates.CONFIRM_S
        child = body.upright and TODDLER_M < body.top < 1.35 and body.length < 0.35 and not body.top_cut
        if child and mobile and body.settled < 0.5 and speed > WALKING_M_PER_S:
            return rates.DOUBTFUL_S  # from far off or straight above, a child is little more than a head
        flat = body.level < LYING_LEVEL_M and body.top < 0.6 and body.length > 1.2
        sunk_in = body.length > 1.1 and body.area_m2 > 0.12 and body.top - body.bottom < 0.3  # on a mattress
        lying = (body.lying_size and flat) or (RAISED_M < body.bottom < 1 and (body.lying_size or sunk_in))
        lying |= self._expected and body.top < 0.9 and body.length > 0.8 and body.area_m2 > 0.1
        at_rest = speed < rates.STILL_M_PER_S and not (self._left_behind or self.on_four_legs)
        return rates.DOUBTFUL_S if lying and at_rest else None

    def was_wrong(self, body: Body, found: Detections, speed: float, dt: float) -> bool:
        """For a track that counts as a person: whether it has turned out to be on a door, a coat or a dog."""
        self._had_head |= body.has_head and body.top > TALLER_THAN_PETS_M
        standing_still = (
            body.top > 1.45
            and speed < rates.STILL_M_PER_S
            and (body.top > ABOVE_SHOULDERS_M or not body.at_edge)
        )
        on_legs = body.bottom > 0.33 and 0.7 < body.top < 1.05 and body.length < 0.8 and body.area_m2 > 0.2
        chair = on_legs and found.furniture_height(np.array([(body.x, body.y)]))[0] < 0.15
        self._headless_s = self._headless_s + dt if (standing_still or chair) and not body.has_head else 0.0
        trotting = (
            body.top < 0.95 and body.level > LYING_LEVEL_M and not body.upright and speed > WALKING_M_PER_S
        )
        return self._headless_s > HEADLESS_S or (trotting and not self._had_head and not body.top_cut)
