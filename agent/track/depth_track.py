"""A track that follows a body in depth."""

import cmath
import math

import numpy as np

from agent.core.body import USUAL_STATURE_M, WALKING_M_PER_S, Body, Contact, Detections, FaceSighting
from agent.core.shift import Shift
from agent.core.view import SEAT_M
from agent.settings.places import Area
from agent.track import reliability as rates
from agent.track.absence import TRUNK_AREA_M2, Absence, is_clear_above
from agent.track.continuity import LIMB_M, LOW_M, LYING_M, SEATED, Lately
from agent.track.motion import BOX_ACCELERATION
from agent.track.origins import Origin
from agent.track.particles import Particles
from agent.track.proof import Proof
from agent.track.track import Track

UPRIGHT_ERROR_M, SPRAWLED_ERROR_M, MERGED_ERROR_M = 0.05, 0.12, 0.15  # of a body's centre
SINKING_S, USUAL_S = 0.2, 3.0  # time constants of the top's speed, and of its usual height
SLOWING = 0.3  # m/s², the most that is believed: half hidden, a body seems to slow down
MEASURED_S = 2.0  # of walking; after that, shuffling on a bed shrinks nobody


class DepthTrack(Track):
    def __init__(
        self, key: int, body: Body, t: float, rng: np.random.Generator, doors: list[Area], origin: Origin
    ) -> None:
        super().__init__(key, body, t)
        self.particles = Particles(body, rng)
        if body.camera is None:
            self.motion.acceleration = BOX_ACCELERATION
        self._doors = doors
        self._proof = Proof(body, origin.left_behind, origin.expected)
        self._rose_from = origin.rose_from
        self._usual_top, self._upright_top = body.top, USUAL_STATURE_M
        self._sinking = self._speed_when_seen = self._walked_s = 0.0
        self._behind_someone = False

    @property
    def is_pet(self) -> bool:
        return self.person is None and self._proof.on_four_legs

    @property
    def is_down(self) -> bool:
        return self.person is not None and self.height < LYING_M

    def predict(self, t: float, dt: float) -> None:
        super().predict(t, dt)
        heights = self.height, self._usual_top, self._upright_top
        speeds = self._speed_when_seen, self._sinking
        self._lately = Lately(
            self.body, self.contact, self.place, *heights, *speeds, self._behind_someone, t - self.seen_t
        )
        self._behind_someone = False

    def carry(self, shift: Shift) -> None:
        motion, body = self.motion, shift.body(self.body)
        dx, dy, rise = body.x - self.body.x, body.y - self.body.y, body.top - self.body.top
        self.body, self.height, self._usual_top = body, self.height + rise, self._usual_top + rise
        self.place, self._birthplace = (shift.place(*at, body.level) for at in (self.place, self._birthplace))
        velocity = complex(motion.vx, motion.vy) * cmath.rect(1, shift.turn)
        motion.x, motion.y, motion.vx, motion.vy = motion.x + dx, motion.y + dy, velocity.real, velocity.imag
        self.particles.move_by(dx, dy, rise, shift.turn)
        self._proof.move_by(dx, dy)
        if self.facing is not None:
            self.facing = math.remainder(self.facing + shift.turn, math.tau)

    def has_risen_from(self, other: Track, body: Body) -> bool:
        return self._rose_from == other.key and other.is_down and body.likeness > 0.5 and not self.mobile

    def covers(self, body: Body) -> bool:
        return self._lately.has_part(body)

    def prefers(self, body: Body, linked: Body | None) -> bool:
        return self._lately.is_rather(body, linked)

    def may_take(self, body: Body) -> bool:
        return self.person is None or self._lately.could_be(body)

    def see(self, found: Detections, index: int, t: float, dt: float) -> None:
        body = found.bodies[index]
        if self.person and self._lately.is_only_a_glimpse(body):
            self._sink(True, rates.DOUBTFUL_S, dt)
        elif self.person and self._lately.has_toppled_from(body):
            self.miss(found, [], t, dt)
        else:
            assert found.voxels
            columns = np.flatnonzero(found.voxels.owners == index)
            self.particles.follow(self.motion.x, self.motion.y, dt, found.voxels, columns, body)
            self._follow_the_top(body, found, dt)
            self._follow_the_way(body, dt)
            self.body, self.contact, self.seen_t = body, Contact.SEEN, t
            self._judge(found, dt)

    def see_face(self, sighting: FaceSighting) -> None:
        super().see_face(sighting)
        if sighting.place:
            self.particles.weigh_face(sighting.place, sighting.strength)
            self.height, self.facing = self.particles.head, self.particles.weigh_facing(sighting.facing, 0.4)

    def miss(self, found: Detections, seen: list[Track], t: float, dt: float) -> None:
        absence = Absence(found, self._lately, (self.motion.x, self.motion.y))
        if self.person is None:
            self.contact = Contact.HIDDEN
            self.reliability.update(False, rates.VANISHED_S, dt)
        elif len(columns := absence.columns_among([(k.motion.x, k.motion.y) for k in seen])):
            self._merge(found, columns, seen, dt)
        elif absence.is_faintly_there():
            self._sink(True, rates.DOUBTFUL_S, dt)
        elif (way := absence.way_to_where_they_lie((self.particles.x, self.particles.y))) is not None:
            self.particles.move_by(*way)
            # A bed or a sofa that looks just as it does empty has nobody in it.
            on_furniture = found.furniture_at(*self.place) > SEAT_M
            self._sink(False, rates.STILL_HIDDEN_S if on_furniture else rates.SUNK_S, dt)
        else:
            self._hide(absence, dt)

    def _follow_the_top(self, body: Body, found: Detections, dt: float) -> None:
        before, unseen_s = self.height, self._lately.unseen_s
        # At the edge, a leaver's legs are all that shows.
        enough = body.area_m2 > TRUNK_AREA_M2 * (1 + self.body.at_edge)
        believed = not body.top_cut or body.top > before or self.contact is Contact.SUNK
        if believed or (enough and (_is_flat(body) or is_clear_above(found, body, before))):
            self.particles.weigh_head(body.top, unseen_s)
            self.height = self.particles.head
        self._sinking += min(1.0, dt / SINKING_S) * ((before - self.height) / unseen_s - self._sinking)
        self._usual_top += min(1.0, dt / USUAL_S) * (self.height - self._usual_top)

    def _follow_the_way(self, body: Body, dt: float) -> None:
        motion, particles = self.motion, self.particles
        sprawled = _is_flat(body) or (body.length > LIMB_M and not body.has_head)
        vague = sprawled or body.camera is None
        motion.correct(particles.x, particles.y, SPRAWLED_ERROR_M if vague else UPRIGHT_ERROR_M)
        if sprawled:  # pieces come and go, and move the centre of someone who lies still
            motion.coast(motion.x, motion.y, 4 * dt)
        self._speed_when_seen = max(motion.speed, self._speed_when_seen - SLOWING * dt)
        if motion.speed > WALKING_M_PER_S and not _is_flat(body):
            if body.upright and not body.top_cut and abs(self.height - self._usual_top) < 0.1:
                self._walked_s += dt
                if self._walked_s < MEASURED_S or self.height > self._upright_top:
                    self._upright_top += min(1.0, 2 * dt) * (self.height - self._upright_top)
            self.facing = particles.weigh_facing(math.atan2(motion.vy, motion.vx), self._lately.unseen_s)
        elif self._sinking > 0.2 and self.height < SEATED * self._upright_top:
            self.facing = None  # people turn round to sit down

    def _judge(self, found: Detections, dt: float) -> None:
        body, speed = self.body, self.motion.speed
        if self.person is not None:
            wrong = self._proof.was_wrong(body, found, speed, dt)
            self.reliability.update(not wrong, rates.DOUBTFUL_S if wrong else rates.CONFIRM_S, dt)
        elif time_constant_s := self._proof.time_constant_s(body, self.mobile, speed, dt):
            self.reliability.update(True, time_constant_s, dt)
        elif self.reliability.value < rates.UNPROVEN:
            self.reliability.update(True, rates.DOUBTFUL_S, dt)

    def _merge(self, found: Detections, columns: np.ndarray, seen: list[Track], dt: float) -> None:
        assert found.voxels
        self.contact, motion, particles = Contact.MERGED, self.motion, self.particles
        particles.follow(motion.x, motion.y, dt, found.voxels, columns, None)
        motion.correct(particles.x, particles.y, MERGED_ERROR_M)
        # Foreground that is nobody's may be a thing, unless it is someone lying among things.
        shared = self.height < LOW_M or any(k.motion.distance_to(motion) < LIMB_M for k in seen if k.person)
        self.reliability.update(shared, rates.BEHIND_THING_S, dt)

    def _sink(self, present: bool, time_constant_s: float, dt: float) -> None:
        self.contact = Contact.SUNK
        self.motion.coast(self.particles.x, self.particles.y, math.inf)
        self.reliability.update(present, time_constant_s, dt)

    def _hide(self, absence: Absence, dt: float) -> None:
        self.contact, particles = Contact.HIDDEN, self.particles
        heights = self.height - 0.15, 0.7 * self.height  # the head and the chest
        hidden = particles.hide(*absence.predicted, dt, absence.found, heights)
        self.motion.coast(particles.x, particles.y, dt)
        patience_s = absence.patience_s((particles.x, particles.y), heights, hidden, self._doors)
        self.went_missing = patience_s != rates.EXIT_S and absence.found.floor_known
        self._behind_someone = patience_s == rates.BEHIND_PERSON_S
        self.reliability.update(False, patience_s, dt)


def _is_flat(body: Body) -> bool:
    return body.length > max(0.6, 1.2 * body.top)
