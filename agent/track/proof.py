"""What shows that a track in depth is a person, and not a thing or a pet; and what shows that it was not.

A person has a head on shoulders, or is tall and moves by themselves, or is a body's length and lies still.
"""

import math

from agent.core.body import ABOVE_SHOULDERS_M, DOOR_M, Body, Detections
from agent.track import reliability as rates

TALLER_THAN_PETS_M = 1.1
TODDLER_M = 0.75
LYING_LEVEL_M = 0.38  # a dog on its feet is higher, on average
RAISED_M = 0.35  # and reaches below this, as someone on a bed does not
TROTTING_M_PER_S = 0.45  # of a dog or a toddler
DOOR_SWING_M = 0.9
EDGE_ON_M = 0.125  # the thickness of an open door, with the noise on it
CLOSE_M = 3.0
STANDING_M = 1.45
M2_PER_M = 0.1  # the least surface that someone shows for their height; a shred of a curtain shows less
SHRED_M2 = 0.12
NEW = 0.5  # with more of it settled than this, a body is not moving, whatever its track does
HEADED_S = 2.0  # a fold looks like a head now and then, but not for this long
HEADLESS_S = 20.0  # someone who stands in plain view shows a head's shape far more often than this


class Proof:
    def __init__(self, body: Body, left_behind: bool, expected: bool) -> None:
        self.on_four_legs = False
        self._left_behind = left_behind  # turned up beside someone, as a duvet or a bag does
        self._expected = expected  # turned up where someone has gone missing
        self._tallest = _sure_top(body)
        self._first_place = body.x, body.y
        self._like_a_door = self._had_head = False
        self._headless_s = self._headed_s = 0.0
        self._from_a_curtain = body.curtain_place and (left_behind or not body.at_edge)

    def time_constant_s(self, body: Body, mobile: bool, speed: float, dt: float) -> float | None:
        """How fast this body makes the track a person; None if it does not."""
        self._tallest = max(self._tallest, _sure_top(body))
        low = max(self._tallest, body.top) < TALLER_THAN_PETS_M
        if mobile and not body.top_cut and (speed > TROTTING_M_PER_S or not body.upright):
            self.on_four_legs = low and not body.upright
        self._headed_s = max(self._headed_s + (dt if body.has_head else -dt), 0.0)
        if self._may_be_a_door(body) or self._may_be_a_curtain(body, mobile):
            return None
        if self._has_a_person_s_head(body, low, mobile):
            return rates.CONFIRM_S if body.likeness > 0.5 else rates.DOUBTFUL_S if mobile else None
        if body.settled < NEW and self._is_tall_and_alive(body, mobile):
            return rates.CONFIRM_S
        # From far off or straight above, a child is little more than a head.
        child = body.upright and TODDLER_M < body.top < 1.35 and body.length < 0.35 and not body.top_cut
        if child and mobile and body.settled < NEW and speed > TROTTING_M_PER_S:
            return rates.DOUBTFUL_S
        at_rest = speed < rates.STILL_M_PER_S and not (self._left_behind or self.on_four_legs)
        return rates.DOUBTFUL_S if at_rest and self._lies_like_a_person(body) else None

    def move_by(self, dx: float, dy: float) -> None:
        self._first_place = self._first_place[0] + dx, self._first_place[1] + dy

    def was_wrong(self, body: Body, found: Detections, speed: float, dt: float) -> bool:
        """For a track that counts as a person: whether it has turned out to be on a door, a chair or a dog."""
        self._had_head |= body.has_head and body.top > TALLER_THAN_PETS_M
        head_would_show = not body.at_edge or (
            body.top > ABOVE_SHOULDERS_M and (body.length > 0.5 or body.width < EDGE_ON_M)
        )
        standing_still = body.top > STANDING_M and speed < rates.STILL_M_PER_S and head_would_show
        headless = not body.has_head and (standing_still or _stands_on_legs(body, found))
        self._headless_s = 0.0 if body.has_head else max(self._headless_s + (dt if headless else -dt), 0.0)
        trotting = (
            body.top < 0.95 and body.level > LYING_LEVEL_M and not body.upright and speed > TROTTING_M_PER_S
        )
        return self._headless_s > HEADLESS_S or (trotting and not self._had_head and not body.top_cut)

    def _may_be_a_door(self, body: Body) -> bool:
        """Until it shows a head, or goes farther than a door swings."""
        cut_off_leaf = body.top_cut and (body.width < EDGE_ON_M or body.settled > NEW)
        broad = body.top > ABOVE_SHOULDERS_M and (body.area_m2 > 0.65 or cut_off_leaf) and not body.has_head
        # What is left of a leaf that has come to rest can look like a head too.
        headed = body.has_head and (body.settled < NEW or body.top < DOOR_M - 0.1)
        self._like_a_door = body.top > DOOR_M or broad or (self._like_a_door and not headed)
        return self._like_a_door and math.dist(self._first_place, (body.x, body.y)) < DOOR_SWING_M

    def _may_be_a_curtain(self, body: Body, mobile: bool) -> bool:
        # Whoever brushes past one leaves folds of any shape. By itself, it stays thin.
        fold = self._left_behind or (body.is_thin and body.top > TODDLER_M and not body.lying_size)
        if fold and self._from_a_curtain and body.curtain_place and self._headed_s < HEADED_S:
            return True
        if body.length > 1.5 and body.top > 1.15 and not mobile:  # together with a sleeper whom it touches
            return True
        least_m2 = SHRED_M2 * self._left_behind if mobile else M2_PER_M * body.top
        return (
            body.top > TALLER_THAN_PETS_M
            and body.area_m2 < least_m2
            and not (body.top_cut or (body.edge_share and body.range_m < CLOSE_M))
        )

    def _has_a_person_s_head(self, body: Body, low: bool, mobile: bool) -> bool:
        """Seen from the side, a dog and a chair have one too."""
        put_down = self._left_behind and not mobile and (low or (body.top < 1.25 and not body.upright))
        beast = self.on_four_legs or (low and not body.upright)
        return body.has_head and body.top > TODDLER_M and not (beast or put_down)

    def _is_tall_and_alive(self, body: Body, mobile: bool) -> bool:
        too_close_for_a_head = body.top_cut and body.at_edge and body.width > 0.1 and body.range_m < CLOSE_M
        alive = mobile or self._tallest - body.top > 0.4 or too_close_for_a_head
        return self._tallest > TALLER_THAN_PETS_M and alive and body.likeness > 0.5

    def _lies_like_a_person(self, body: Body) -> bool:
        on_the_floor = body.lying_size and body.level < LYING_LEVEL_M and body.top < 0.6 and body.length > 1.2
        on_the_floor &= not (body.top_cut and body.width < 0.3)  # the foot of a door, from above
        sunk_in = body.length > 1.1 and body.area_m2 > 0.12 and body.top - body.bottom < 0.3
        on_a_bed = RAISED_M < body.bottom < 1 and body.width < 0.6 and (body.lying_size or sunk_in)
        the_missing_one = self._expected and body.top < 0.9 and body.length > 0.8 and body.area_m2 > 0.07
        return on_the_floor or on_a_bed or the_missing_one


def _stands_on_legs(body: Body, found: Detections) -> bool:
    """A chair's bulk hovers over the bare floor, since its legs are too thin to show."""
    seat = body.bottom > 0.3 and 0.7 < body.top < 1.05 and body.length < 0.8 and body.area_m2 > 0.2
    return seat and found.furniture_at(body.x, body.y) < 0.15


def _sure_top(body: Body) -> float:
    """The top of a body that could be a person on the move, and otherwise 0."""
    door_edge = body.top_cut and body.top > ABOVE_SHOULDERS_M and body.area_m2 < M2_PER_M * body.top
    return body.top if body.likeness > 0.5 and body.settled < NEW and not door_edge else 0.0
