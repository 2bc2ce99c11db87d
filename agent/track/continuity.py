"""Which bodies a person could have turned into since the last frame.

Distance alone would let a track slip onto the chair, the dog or the curtain beside someone who goes out of sight.
"""

import math
from dataclasses import dataclass

from agent.core.body import DOOR_M, Body, Contact
from agent.track.reliability import STILL_M_PER_S

LYING_M = 0.7
LOW_M = 1.05  # a head below this is sitting low, going down or lying
SITTING_UP_M, KNEELING_M = 1.2, 1.4
LIMB_M = 1.3  # from someone's middle to the far end of a piece of them
SHADOW_M = 2.0  # how wrong the guess can be about someone behind another person
IN_PLACE_M = 0.5
SAME_HEIGHT_M = 0.2
DROP_M = 0.4  # a top that is this much lower than a frame ago is a fall, or something else
SHRED_M2, SCRAP_M2, TRUNK_M2 = 0.06, 0.14, 0.3
SETTLED = 0.6  # with this share of it standing there before, a body is a thing
JUST_NOW_S = 1.0
SEATED, STOOPED, LOW = 0.85, 0.7, 0.65  # of someone's height when upright
SEATED_M = 1.35
SINKING_M_PER_S = 0.7  # a head that drops faster may be falling
ARM_M, STRIDE_M = 0.7, 0.9  # how far someone who is down, or hemmed in, reaches between two frames
STRETCHED_M = 1.2  # the length of someone lying, or of a sleeper with the curtain that touches them


@dataclass(slots=True)
class Lately:
    """A person as their track last knew them."""

    body: Body
    contact: Contact
    place: tuple[float, float]
    height: float
    usual_top: float  # over the last few seconds
    upright_top: float  # when last on the move
    speed: float  # when last seen
    sinking: float  # m/s downwards, smoothed
    behind_someone: bool
    unseen_s: float

    @property
    def is_low(self) -> bool:
        """A child or someone in a wheelchair is low too, but no lower than usual."""
        return self.height < max(LYING_M, self._low_m)

    @property
    def is_stooped(self) -> bool:
        lowered = self.height < min(STOOPED * self.upright_top, self.usual_top - 0.15)
        return lowered and not self.body.at_edge

    @property
    def is_at_rest(self) -> bool:
        seated = self.height < min(SEATED_M, SEATED * self.upright_top) and self.body.likeness > 0.5
        return self.is_low or (seated and self.speed < 1.4 * STILL_M_PER_S)

    @property
    def _low_m(self) -> float:
        return min(LOW_M, LOW * self.upright_top)

    def could_be(self, body: Body) -> bool:
        distance, risen = self._distance(body), body.top - min(self.height, self.body.top)
        if self._is_a_thing(body, distance, risen) or (
            self.contact is Contact.MERGED and distance > STRIDE_M
        ):
            return False
        if self._is_a_passer_by(body):
            return False
        if body.has_head or body.lying_size:
            return True
        if self.contact is Contact.SUNK:
            low_reach = LIMB_M if body.area_m2 > 0.08 else 0.3 + self.body.length / 2
            return body.likeness > 0.5 if body.top > 1.15 else distance < low_reach
        unlike = body.likeness < 0.5 or (body.likeness == 0.5 and not self._is_as_tall(body))
        if self.contact is Contact.HIDDEN and unlike and distance > 0.4:
            return False
        half_hidden = body.top_cut and (distance < 0.35 or not self.body.at_edge)
        return risen > -DROP_M or half_hidden or self._could_have_fallen(body)

    def has_toppled_from(self, body: Body) -> bool:
        """Whether the body is only the feet of someone who has just gone down out of sight."""
        return self.sinking > SINKING_M_PER_S and body.top_cut and self._is_a_shred(body)

    def is_only_a_glimpse(self, body: Body) -> bool:
        """A foot that sticks out says that someone is still there, but not where their middle is, or how they lie."""
        astray = self.contact is Contact.SUNK or self._distance(body) > IN_PLACE_M
        return self.is_low and astray and self._is_a_shred(body)

    def has_part(self, body: Body) -> bool:
        sprawled = body.top < 1.0 and body.length > 0.6 * body.top
        # A long body around someone who is down and was missed is them, with something taller.
        around = self.is_low and self.contact is not Contact.SEEN and body.length > 1.1
        return self._distance(body) < (LIMB_M if sprawled else around * body.length / 2)

    def is_rather(self, body: Body, linked: Body | None) -> bool:
        """Whether a spare body is this person, in place of the one that was `linked`, if any."""
        reach = SHADOW_M if self.behind_someone and not body.at_edge else LIMB_M
        if self._distance(body) > reach or not self.could_be(body):
            return False
        if body.has_head and self.height < LOW_M and self.body.area_m2 < min(SCRAP_M2, body.area_m2):
            return True  # rises where little is left of someone who was down
        as_before = body.likeness >= 0.5 and body.upright and self._is_as_tall(body)
        if linked:  # the track is about to stay behind on the chair that they were pushing
            taller = body.has_head and linked.top < self.height - DROP_M < body.top
            return not linked.has_head and (taller or (as_before and linked.top < body.top - 0.5))
        if self.behind_someone and as_before:
            return True  # steps out of a shadow, from another part of it than was guessed
        just_lost = self.contact is Contact.HIDDEN and self.unseen_s < JUST_NOW_S
        alike = abs(body.top - self.height) < 0.45 and (body.likeness > 0.5 or as_before)
        return (just_lost and alike) or (self.has_part(body) and body.likeness > 0)

    def _is_a_passer_by(self, body: Body) -> bool:
        """Someone upright, by someone of whom little shows. A visitor who took the track would clear a fall."""
        reach = ARM_M if self.body.area_m2 > SCRAP_M2 else IN_PLACE_M
        if self._distance(body) < reach and not (self.body.at_edge or body.at_edge):
            return False  # a visitor in mid-picture has a track already
        from_behind_something = self.contact is Contact.SUNK and not body.at_edge
        return self.height < LYING_M and body.top > (KNEELING_M if from_behind_something else SITTING_UP_M)

    def _is_a_thing(self, body: Body, distance: float, risen: float) -> bool:
        if (
            self._stood_there_before(body, distance, risen)
            or self._is_too_tall(body)
            or self._is_astray(body, distance)
        ):
            return True
        if self.is_low or (self.usual_top < self._low_m and body.bottom > 0.5):
            return self._hangs_over(body, distance)
        # On the way out of the picture, the last shreds of someone are cut off by its edge.
        return self.body.at_edge and body.area_m2 < SHRED_M2 and not (body.top_cut or self._is_as_tall(body))

    def _stood_there_before(self, body: Body, distance: float, risen: float) -> bool:
        in_place = distance < IN_PLACE_M and (self.is_low or abs(risen) < SAME_HEIGHT_M)
        same_head = body.has_head and abs(risen) < 0.3
        return body.settled > max(SETTLED, self.body.settled + 0.3) and not (in_place or same_head)

    def _is_too_tall(self, body: Body) -> bool:
        """Someone upright in plain view may raise an arm."""
        unlikely = self.contact is not Contact.SEEN or self.usual_top < LOW_M
        return unlikely and body.top > max(DOOR_M, self.upright_top + SAME_HEIGHT_M)

    def _is_astray(self, body: Body, distance: float) -> bool:
        """A fold of a curtain or a scrap in the air, some way from someone who is down."""
        sunk = self.contact is Contact.SUNK
        risen_here = body.has_head and not body.is_thin and distance < LIMB_M
        fold = body.curtain_place and distance > ARM_M and not (risen_here or body.lying_size)
        scrap = (
            distance > STRIDE_M and body.area_m2 < SCRAP_M2 and body.bottom > 0.45 and body.top < SITTING_UP_M
        )
        return (fold and (sunk or self.is_low)) or (scrap and sunk)

    def _hangs_over(self, body: Body, distance: float) -> bool:
        """Someone who gets up brings their bulk with them. A curtain that touches a sleeper does not."""
        risen = body.top - min(self.height, self.body.top, self.usual_top)
        long, slight = body.length > STRETCHED_M, body.area_m2 < SCRAP_M2
        spike = long and risen > SAME_HEIGHT_M and (body.top - body.level > 0.7 or slight)
        scrap = slight and body.top > LYING_M and risen > (0.03 if distance > 0.3 else 0.35)
        towering = body.top > (1.1 if long and body.area_m2 < 0.24 else 1.9)
        return spike or (not body.has_head and (scrap or towering))

    def _could_have_fallen(self, body: Body) -> bool:
        stretched = body.length > 0.8 and (body.area_m2 > TRUNK_M2 or not body.at_edge)
        solid = self.contact is Contact.SEEN and body.area_m2 > 0.12
        return self.sinking > 0.3 or (solid and (stretched or not self.body.at_edge))

    def _is_a_shred(self, body: Body) -> bool:
        return body.area_m2 < min(SHRED_M2, self.body.area_m2 / 2)

    def _is_as_tall(self, body: Body) -> bool:
        return abs(body.top - max(self.usual_top, self.height)) < SAME_HEIGHT_M

    def _distance(self, body: Body) -> float:
        return math.dist((body.x, body.y), self.place)
