"""A track that follows a box in a picture without depth."""

import math

from agent.compute.crop import share_inside
from agent.core.body import USUAL_STATURE_M, Body, Box, Contact, Detections
from agent.track import belief as rates
from agent.track.motion import BOX_ACCELERATION
from agent.track.track import Track

CENTRE_ERROR_M = 0.08
SIZE_S = 0.6  # time constant of the box's size
SURE, LIKELY = 0.9, 0.85  # of a detector's confidence
TRUSTED_S = 0.4  # for this long, an unseen person's predicted box still overlaps them by half
EARNED = 0.5  # of the time for which a track was seen, at most
COAST_S = 4.0
DOUBLE = 0.3  # a doubtful box that shares this much with a person is a second box on them
CROWDED = 0.5  # of a box, shared with someone else


class BoxTrack(Track):
    def __init__(self, key: int, body: Body, t: float) -> None:
        super().__init__(key, body, t)
        assert body.box
        self.motion.acceleration, self.motion.coast_s = BOX_ACCELERATION, COAST_S
        self._aspect = body.box[2] / body.box[3]
        self._trusted = True
        self._seen_s = 0.0

    @property
    def box(self) -> Box:
        height = math.exp(self.height / USUAL_STATURE_M)
        width = self._aspect * height
        return self.motion.x - width / 2, self.motion.y - height / 2, width, height

    @property
    def trusted_box(self) -> Box | None:
        return self.box if self._trusted else None

    def is_in_plain_view(self, tracks: list[Track]) -> bool:
        others = [
            other for other in tracks if other is not self and other.person and isinstance(other, BoxTrack)
        ]
        return self.body.likeness > LIKELY and all(
            share_inside(self.box, other.box) < CROWDED for other in others
        )

    def covers(self, body: Body) -> bool:
        assert body.box
        shared = max(share_inside(body.box, self.box), share_inside(self.box, body.box))
        return self.contact is Contact.SEEN and shared > (0.85 if body.likeness > SURE else DOUBLE)

    def see(self, found: Detections, index: int, t: float, dt: float) -> None:
        body = found.bodies[index]
        assert body.box
        self._seen_s += dt
        # A box of the wrong size holds half a person, or two, and its centre is off by as much.
        misfit = abs(body.top - self.height)
        self.motion.correct(body.x, body.y, CENTRE_ERROR_M + 0.5 * misfit)
        rate = max(1 - math.exp((self.seen_t - t) / SIZE_S), dt / (self._seen_s + dt))
        if body.top < self.height:  # more often a hidden half than a true change
            rate /= 1 + min((misfit / 0.3) ** 2, 2)
        self.height += rate * (body.top - self.height)
        self._aspect += rate * (body.box[2] / body.box[3] - self._aspect)
        self.motion.scale = self.box[3] / USUAL_STATURE_M
        self.body, self.contact, self.seen_t, self._trusted = body, Contact.SEEN, t, True
        if body.likeness > SURE:
            self.belief.keep(rates.RELIABLE)
        likely = self.person is not None or body.likeness > LIKELY
        self.belief.update(True, rates.CONFIRM_S if likely else rates.DOUBTFUL_S, dt)

    def miss(self, found: Detections, seen: list[Track], t: float, dt: float) -> None:
        self.contact = Contact.HIDDEN
        self.motion.coast(self.motion.x, self.motion.y, dt)
        lens = found.frame.calibration.depth
        framed = share_inside(self.box, (0, 0, lens.width, lens.height))
        covered = any(
            share_inside(self.box, other.box) > 0.3 for other in seen if isinstance(other, BoxTrack)
        )
        if self.person is None:
            patience_s = rates.VANISHED_S
        elif framed < 0.7:
            patience_s = rates.EXIT_S
        else:
            patience_s = rates.BEHIND_PERSON_S if covered else rates.BEHIND_THING_S
        self.belief.update(False, min(patience_s, max(self._seen_s, rates.VANISHED_S)), dt)
        self._trusted = framed > 0.9 and t - self.seen_t <= min(TRUSTED_S, self._seen_s * EARNED)
