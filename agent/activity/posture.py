"""Standing, sitting or lying, and whether on the floor, from a body's measurements.

Thresholds are for someone 1.7 m tall, and scale with the stature learned while the person walks.
"""

import numpy as np

from agent.core.body import USUAL_STATURE_M, Body, Contact, Detections, Target
from agent.core.state import Posture
from agent.core.view import BARE_M, SEAT_M

SMALL_ADULT = 0.85  # of that; adults of any height sit on the same chairs and lie equally flat
STANDING_FROM_M, STANDING_UNTIL_M = 1.45, 1.36  # a tall person on a dining chair reaches 1.4
FLAT_FROM, FLAT_UNTIL = 1.9, 1.5  # length over thickness; sitting with the legs out gives 1.2
LYING_FROM_M, LYING_UNTIL_M = 0.47, 0.56  # halfway between the top and the mean height; a deep crouch is 0.6
FLOOR_LEVEL_M = 0.40  # the mean height of someone on the floor is under 0.35, and on a low sofa over 0.45
PROPPED_LEVEL_M = 0.56  # but on their elbows, or seen from above, they can seem this high
UP_FROM_M = 0.58  # the centre of mass in a low armchair; on all fours it is 0.5
SITTING_IN_BED_M = 0.85  # even a child who sits up in bed is taller
RISE_M = 0.12  # getting from the floor onto the lowest seat lifts the head by more
FLOOR_SEATED_M = 1.05  # the top of someone who sits on the floor
LOWEST_BED_M = 0.15  # a mattress on the floor
BARE_FROM, BARE_UNTIL = 0.6, 0.25  # of a body over bare floor; a head or an arm may lie on a chair
DWELL_S = 0.2  # a new posture must last this long
ERECT_M_PER_S = 0.4  # nobody goes this fast in a crouch


class PostureReader:
    """One person's posture, with hysteresis in both height and time."""

    def __init__(self) -> None:
        self.posture: Posture = "unknown"
        self.on_floor = False
        self.mass_m = 0.0  # the height of the centre of mass, near enough: a raised leg hardly moves it
        self.flat_on_floor = False  # in this very frame, with no hysteresis in time
        self.up = False  # seen to be off the floor
        self.resting = False
        self._stature_m = USUAL_STATURE_M
        self._walked_s = 0.0
        self._top_m = 0.0  # when they took this posture
        self._pending: tuple[Posture, bool] = ("unknown", False)
        self._pending_s = 0.0

    @property
    def scale(self) -> float:
        return min(self._stature_m / USUAL_STATURE_M, 1.05)

    @property
    def lies_raised(self) -> bool:
        return self.posture == "lying" and not self.on_floor

    def update(self, target: Target, found: Detections, resting: bool, dt: float) -> None:
        """`resting` is being within a bed or a sofa that the room file names."""
        self.up, self.resting = False, resting
        if target.contact is not Contact.SEEN:
            return
        body = target.body
        self._learn_stature(target, dt)
        self.mass_m = (0.2 * body.top + 0.8 * body.level) / min(1.0, self.scale / SMALL_ADULT)
        reading = self._read(target, found)
        self.flat_on_floor = reading == ("lying", True)
        self.up = not reading[1] and (self.mass_m > UP_FROM_M or reading[0] == "lying")
        self._pending_s = self._pending_s + dt if reading == self._pending else dt / 2
        self._pending = reading
        if self._pending_s >= DWELL_S or self.posture == "unknown":
            if reading != (self.posture, self.on_floor):
                self._top_m = target.height
            self.posture, self.on_floor = reading

    def assume(self, posture: Posture, on_floor: bool) -> None:
        """For someone out of sight."""
        self.posture, self.on_floor = posture, on_floor

    def _read(self, target: Target, found: Detections) -> tuple[Posture, bool]:
        body, scale, was_lying = target.body, self.scale, self.posture == "lying"
        top = target.height if body.top_cut else body.top
        if top > scale * (STANDING_UNTIL_M if self.posture == "standing" else STANDING_FROM_M):
            return "standing", False
        flatness = body.length / max(top - body.bottom, 0.1)
        flat = (
            flatness > (FLAT_UNTIL if was_lying else FLAT_FROM) and body.length > 0.75 * scale and top < 1.15
        )
        low = (top + body.level) / 2 < scale * (LYING_UNTIL_M if was_lying else LYING_FROM_M)
        # Of someone in bed, a knee or a foot may be all that shows.
        still_in_bed = self.lies_raised and top < SITTING_IN_BED_M
        if flat or low or still_in_bed:
            return "lying", self._near_floor(target, found)
        if body.top_cut and self.posture == "unknown":
            return "unknown", False
        if self._still_sits_on_the_floor(body, top, found):
            return "sitting", True
        legs_out = body.length > (0.6 if top < 0.9 * scale else 0.7) * scale  # and not a crouch
        return "sitting", legs_out and self._near_floor(target, found)

    def _still_sits_on_the_floor(self, body: Body, top: float, found: Detections) -> bool:
        """They do until they rise, whatever hides their legs or leans over them."""
        if (self.posture, self.on_floor) != ("sitting", True) or self.resting:
            return False
        low = top < max(FLOOR_SEATED_M * self.scale, self._top_m + RISE_M) or body.level < 0.5
        return low and found.furniture_at(body.x, body.y) < SEAT_M

    def _near_floor(self, target: Target, found: Detections) -> bool:
        """Height decides, unless the furniture plan shows bare floor or a very low bed under the body."""
        body, limit = target.body, FLOOR_LEVEL_M + 0.04 * self.on_floor
        if body.level > PROPPED_LEVEL_M or self.resting or (view := found.view_of(body)) is None:
            return False
        beneath = found.furniture_at(*view.points.xyz[body.points[::4], :2].T)
        if body.level <= limit:
            on_furniture = float(np.mean((beneath > LOWEST_BED_M) & (beneath < body.bottom + 0.1)))
            return body.bottom < 0.2 or on_furniture < 0.7
        grounded = body.bottom < 0.3 and bool(np.mean(beneath > LOWEST_BED_M) < 0.2)
        if body.level > limit + 0.1:
            return grounded and body.top < 0.72 and body.length > 1.35  # longer than on all fours
        # The farther the legs reach, the higher the top may be: a door or a coat may touch their head.
        stretched = body.length > 1.1 and body.level < 0.46
        low = body.top < (1.2 if stretched else 1.08 if body.length > 0.9 else 0.9)
        bare = float(np.mean((beneath >= 0) & (beneath < BARE_M)))
        return low and (grounded or bare > (BARE_UNTIL if self.on_floor else BARE_FROM))

    def _learn_stature(self, target: Target, dt: float) -> None:
        body = target.body
        if (
            not body.upright
            or body.top_cut
            or target.speed < ERECT_M_PER_S
            or abs(body.top - target.height) > 0.05
        ):
            return
        if body.top < STANDING_UNTIL_M and body.area_m2 > 0.05 + 0.14 * body.top**2:
            return  # too bulky for a child: an adult in a wheelchair
        self._walked_s += dt
        # Once someone has been seen tall, a stoop must not shrink them.
        time_constant_s = 0.5 if body.top > self._stature_m else 0.7 + 3 * max(self._walked_s - 1.5, 0)
        self._stature_m += min(1.0, dt / time_constant_s) * (body.top - self._stature_m)
