"""A track that follows a body in depth, and reasons from the depth about where it went when it is missed."""

import math

import numpy as np

from agent.body import USUAL_STATURE_M, Body, Contact, Detections, FaceSighting, Voxels
from agent.places import Area, inside_any
from agent.track import reliability as rates
from agent.track.continuity import LIMB_M, LOW_M, LYING_M, Lately
from agent.track.motion import BOX_ACCELERATION
from agent.track.origins import Origin
from agent.track.particles import Particles
from agent.track.proof import Proof
from agent.track.track import Track
from agent.view import AT_PERSON, BEHIND_PERSON, BEHIND_THING, CLEAR, NO_READING, OUTSIDE, SIGHTS

SEATED_M = 1.35
SINKING_M_PER_S = 0.7
LYING_HEIGHTS_M = (0.15, 0.25)
DOOR_REACH_M = 0.6
BEYOND_M = 0.3  # this far beyond a wall, someone is outside its door
FAINT_M = 0.04
SHARE_RADIUS_M = 0.35
SHARE_AREA_M2 = 0.08
RING = np.array([(0, 0), (0.15, 0), (-0.15, 0), (0, 0.15), (0, -0.15)])


class DepthTrack(Track):
    def __init__(
        self,
        key: int,
        body: Body,
        t: float,
        rng: np.random.Generator,
        doors: list[Area],
        origin: Origin,
    ) -> None:
        super().__init__(key, body, t)
        self.particles = Particles(body, rng)
        if body.camera is None:
            self.motion.acceleration = BOX_ACCELERATION
        self._doors = doors
        self._proof = Proof(body, origin.left_behind, origin.expected)
        self._rose_from = origin.rose_from
        self._usual_top = body.top  # over the last few seconds
        self._upright_top = USUAL_STATURE_M  # when last on the move
        self._sinking = 0.0  # m/s downwards, smoothed
        self._speed_when_seen = self._walked_s = 0.0
        self._behind_someone = False

    def predict(self, t: float, dt: float) -> None:
        super().predict(t, dt)
        heights = self.height, self._usual_top, self._upright_top
        self._lately = Lately(
            self.body,
            self.contact,
            self.place,
            *heights,
            self._sinking,
            self._behind_someone,
            t - self.seen_t,
        )
        self._behind_someone = False

    def has_risen_from(self, other: Track, body: Body) -> bool:
        return self._rose_from == other.key and other.is_down and body.likeness > 0.5 and not self.mobile

    def covers(self, body: Body) -> bool:
        return self._lately.has_part(body)

    def prefers(self, body: Body, linked: Body | None) -> bool:
        return self._lately.is_rather(body, linked)

    def see(self, found: Detections, index: int, t: float, dt: float) -> None:
        assert found.voxels
        body, particles, motion, before = found.bodies[index], self.particles, self.motion, self.height
        particles.follow(
            motion.x, motion.y, dt, found.voxels, np.flatnonzero(found.voxels.owners == index), body
        )
        seen_t = self.seen_t
        flat = body.length > max(0.6, 1.2 * body.top)
        enough = body.area_m2 > SHARE_AREA_M2 * (
            1 + self.body.at_edge
        )  # at the edge, a leaver's legs are all that shows
        seen_down = enough and body.top_cut and (flat or self._is_down(found, body))
        if not body.top_cut or body.top > before or seen_down or self.contact is Contact.SUNK:
            particles.weigh_head(body.top, t - self.seen_t)
            self.height = particles.head
        self._sinking += min(1.0, dt / 0.2) * ((before - self.height) / (t - self.seen_t) - self._sinking)
        self._usual_top += min(1.0, dt / 3) * (self.height - self._usual_top)
        sprawled = flat or (body.length > 1.3 and not body.has_head)
        motion.correct(particles.x, particles.y, 0.12 if sprawled or body.camera is None else 0.05)
        if sprawled:  # pieces come and go, and move the centre of someone who lies still
            motion.coast(motion.x, motion.y, 4 * dt)
        speed = max(motion.speed, self._speed_when_seen - 0.3 * dt)  # half hidden, a body seems to slow down
        self.body, self.contact, self.seen_t, self._speed_when_seen = body, Contact.SEEN, t, speed
        if motion.speed > 2 * rates.STILL_M_PER_S and not flat:
            if body.upright and not body.top_cut and abs(self.height - self._usual_top) < 0.1:
                self._walked_s += dt
                if self._walked_s < 2 or self.height > self._upright_top:  # shuffling on a bed shrinks nobody
                    self._upright_top += min(1.0, 2 * dt) * (self.height - self._upright_top)
            self.facing = particles.weigh_facing(math.atan2(motion.vy, motion.vx), t - seen_t)
        elif self._sinking > 0.2 and self.height < 0.85 * self._upright_top:
            self.facing = None  # people turn round to sit down
        if self.person is not None:
            wrong = self._proof.was_wrong(body, found, motion.speed, dt)
            self.reliability.update(not wrong, rates.DOUBTFUL_S if wrong else rates.CONFIRM_S, dt)
        elif time_constant_s := self._proof.time_constant_s(body, self.mobile, motion.speed):
            self.reliability.update(True, time_constant_s, dt)
        elif self.reliability.value < rates.UNPROVEN:
            self.reliability.update(True, rates.DOUBTFUL_S, dt)

    def _is_down(self, found: Detections, body: Body) -> bool:
        """The top is cut off, but the camera sees empty air wherever the person could still be upright."""
        if body.top > self.height - 0.5:
            return False
        heights = (self.height - 0.15, self.height - 0.4)
        return bool(
            self._look(found, heights, np.array([body.x, body.y]), 2.5)[[CLEAR, NO_READING]].sum() > 0.85
        )

    @property
    def is_pet(self) -> bool:
        return self.person is None and self._proof.on_four_legs

    def may_take(self, body: Body) -> bool:
        return self.person is None or self._lately.could_be(body)

    def see_face(self, sighting: FaceSighting) -> None:
        super().see_face(sighting)
        if sighting.place:
            self.particles.weigh_face(sighting.place, sighting.strength)
            self.height, self.facing = self.particles.head, self.particles.weigh_facing(sighting.facing, 0.4)

    def miss(self, found: Detections, seen: list[Track], t: float, dt: float) -> None:
        voxels, motion, particles = found.voxels, self.motion, self.particles
        assert voxels
        if self.person is None:
            self.contact = Contact.HIDDEN
            self.reliability.update(False, rates.VANISHED_S, dt)
        elif len(columns := self._claim(voxels, seen)):
            self.contact = Contact.MERGED
            particles.follow(motion.x, motion.y, dt, voxels, columns, None)
            motion.correct(particles.x, particles.y, 0.15)
            # Foreground that is nobody's may be a thing, unless it is someone lying among things.
            shared = self.height < LOW_M or any(
                k.motion.distance_to(motion) < LIMB_M for k in seen if k.person
            )
            self.reliability.update(shared, rates.BEHIND_THING_S, dt)
        elif self._is_faintly_there(found):
            self.contact = Contact.SUNK
            motion.coast(particles.x, particles.y, math.inf)
            self.reliability.update(True, rates.DOUBTFUL_S, dt)
        elif self._has_sunk(found):
            self.contact = Contact.SUNK
            motion.coast(particles.x, particles.y, math.inf)
            # A bed or a sofa that looks just as it does empty has nobody in it.
            on_furniture = found.furniture_height(np.array([self.place]))[0] > 0.25
            self.reliability.update(False, rates.STILL_HIDDEN_S if on_furniture else rates.SUNK_S, dt)
        else:
            self.contact = Contact.HIDDEN
            heights = (self.height - 0.15, 0.7 * self.height)
            hidden = particles.hide(motion.x, motion.y, dt, found, heights)
            motion.coast(particles.x, particles.y, dt)
            patience_s = self._patience_s(found, heights, hidden)
            self.went_missing = patience_s != rates.EXIT_S and found.floor_known
            self._behind_someone = patience_s == rates.BEHIND_PERSON_S
            self.reliability.update(False, patience_s, dt)

    def _claim(self, voxels: Voxels, seen: list[Track]) -> np.ndarray:
        """The voxel columns that show this person inside someone else's body; none if they do not."""
        distance = np.hypot(*(voxels.xy - (self.motion.x, self.motion.y)).T)
        reach = max(SHARE_RADIUS_M, self.body.length / 2)
        columns = np.flatnonzero((distance < reach) & (voxels.tops < self.height + 0.25))
        for other in seen:
            theirs = np.hypot(*(voxels.xy[columns] - (other.motion.x, other.motion.y)).T)
            columns = columns[theirs > np.minimum(distance[columns], SHARE_RADIUS_M)]
        enough = (
            voxels.area_m2[columns].sum() > SHARE_AREA_M2 and voxels.tops[columns].max() > self.height - 0.3
        )
        return columns if enough else columns[:0]

    def _is_faintly_there(self, found: Detections) -> bool:
        """A sleeper under a blanket, or someone deep in a sofa, may stand out too little to be foreground."""
        view = found.view_of(self.body)
        if view is None or self.contact is Contact.HIDDEN or not self._was_at_rest:
            return False
        return FAINT_M < view.stands_out_m(self.body.pixels) < 0.6

    @property
    def _was_at_rest(self) -> bool:
        seated = self.height < min(SEATED_M, 0.85 * self._upright_top) and self.body.likeness > 0.5
        return self._lately.is_low or (seated and self._speed_when_seen < 1.4 * rates.STILL_M_PER_S)

    @property
    def is_down(self) -> bool:
        return self.person is not None and self.height < LYING_M

    def _has_dropped(self, found: Detections) -> bool:
        """In plain view a frame ago, and now the air is clear where they stood, above a floor that is hidden."""
        body = self.body
        if self.contact is not Contact.SEEN or not body.has_head or body.at_edge:
            return False
        place = np.array([self.motion.x, self.motion.y])
        assert found.voxels
        if found.voxels.area_m2[np.hypot(*(found.voxels.xy - place).T) < 0.5].sum() > SHARE_AREA_M2:
            return False  # they are there, though in no shape that passes for a body
        clear = self._look(found, (body.top - 0.2, body.top - 0.4), place, 2.0)[CLEAR] > 0.85
        return bool(clear and self._look(found, LYING_HEIGHTS_M, place)[BEHIND_THING] > 0.6)

    def _has_sunk(self, found: Detections) -> bool:
        """Whether someone who was low, or going down, could be lying out of sight. If so, moves the track there."""
        going_down = self._sinking > SINKING_M_PER_S and self.height < self._usual_top - 0.2
        if (
            going_down and not self._lately.is_low
        ):  # a door post hides a head just as fast, but hides its place too
            heights = (self._usual_top - 0.1, self._usual_top - 0.3)
            going_down = (
                self._look(found, heights, np.array([self.motion.x, self.motion.y]))[BEHIND_THING] < 0.5
            )
        going_down = going_down or self._has_dropped(found)
        stooped = self.height < min(0.7 * self._upright_top, self._usual_top - 0.15) and not self.body.at_edge
        low = self.contact is Contact.SUNK or going_down or stooped or self._lately.is_low
        if not found.floor_known or not low or self._is_beyond_a_wall(found, (self.body.x, self.body.y)):
            return False
        here, head = (
            np.array([self.particles.x, self.particles.y]),
            np.array([self.body.head_x, self.body.head_y]),
        )
        for lean in (
            (0, 1, 2.5) if going_down and self.contact is Contact.SEEN else (0,)
        ):  # the way it toppled
            if self._look(found, LYING_HEIGHTS_M, here + lean * (head - here))[CLEAR] <= (
                0.8 if self.height < LYING_M else 0.4
            ):
                self.particles.move_by(*(lean * (head - here)))
                return True
        return False

    def _patience_s(self, found: Detections, heights: tuple[float, float], hidden: float) -> float:
        sights = self._look(found, heights, np.array([self.particles.x, self.particles.y]))
        if sights[OUTSIDE] > 0.4 or (self.body.edge_share > 0.1 and sights[OUTSIDE] > 0):
            return rates.EXIT_S
        if inside_any(self._doors, *self.place, DOOR_REACH_M) and not sights[BEHIND_PERSON]:
            return rates.EXIT_S
        if self._is_beyond_a_wall(found, (self.body.x, self.body.y)) or self._is_beyond_a_wall(
            found, self.place
        ):
            return rates.EXIT_S
        if not found.views:  # every colour camera at once has no box for them
            return 1.5 * rates.VANISHED_S
        if hidden < 0.15:
            return rates.VANISHED_S
        if self._speed_when_seen < rates.STILL_M_PER_S:
            return rates.STILL_HIDDEN_S
        return (
            rates.BEHIND_PERSON_S if sights[BEHIND_PERSON] + sights[AT_PERSON] > 0.3 else rates.BEHIND_THING_S
        )

    def _is_beyond_a_wall(self, found: Detections, place: tuple[float, float]) -> bool:
        view = found.view_of(self.body)
        return view is not None and view.inside_m(*place) < -BEYOND_M

    def _look(
        self, found: Detections, heights: tuple[float, float], place: np.ndarray, spread: float = 1.0
    ) -> np.ndarray:
        """The share of each kind of sight around a place."""
        probes = np.empty((2, len(RING), 3))
        probes[..., :2] = spread * RING + place
        probes[0, :, 2], probes[1, :, 2] = heights
        return np.bincount(found.sight(probes.reshape(-1, 3)), minlength=SIGHTS) / (2 * len(RING))
