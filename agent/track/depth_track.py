"""A track that follows a body in depth, and reasons from the depth about where it went when it is missed."""

import math

import numpy as np

from agent.body import Body, Contact, Detections, FaceSighting, Voxels
from agent.places import Area, inside_any
from agent.track import reliability as rates
from agent.track.particles import Particles
from agent.track.track import Track
from agent.view import AT_PERSON, BEHIND_PERSON, CLEAR, OUTSIDE, SIGHTS

LOW_M = 1.05  # a head below this is sitting low, going down or lying
SINKING_M_PER_S = 0.7
LYING_HEIGHTS_M = (0.15, 0.25)
DOOR_REACH_M = 0.6
FAINT_M = 0.04
TALLER_THAN_PETS_M = 1.1
LIMB_M = 1.3  # from someone's middle to the far end of a piece of them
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
        doors: tuple[Area, ...],
        left_behind: bool,
    ) -> None:
        super().__init__(key, body, t)
        self.particles = Particles(body, rng)
        self._doors = doors
        self._left_behind = left_behind
        self._on_four_legs = False
        self._tallest = body.top * (body.likeness > 0.5)
        self._lost_s = 0.0
        self._sinking = 0.0  # m/s downwards, smoothed
        self._speed_when_seen = 0.0

    def covers(self, body: Body) -> bool:
        sprawled = body.top < 1.0 and body.length > 0.6 * body.top
        # Just after a track is lost, a body of its height that turns up beside it is most likely the same.
        same = self.contact is Contact.HIDDEN and self._lost_s < 1.0 and body.likeness > 0.5 and abs(body.top - self.height) < 0.45
        return (sprawled or same) and math.dist((body.x, body.y), self.place) < LIMB_M

    def see(self, found: Detections, index: int, t: float, dt: float) -> None:
        assert found.voxels
        body, particles, motion, before = found.bodies[index], self.particles, self.motion, self.height
        particles.follow(
            motion.x, motion.y, dt, found.voxels, np.flatnonzero(found.voxels.owners == index), body
        )
        seen_t = self.seen_t
        flat = body.length > max(0.6, 1.2 * body.top)
        if not body.top_cut or body.top > before or flat:
            particles.weigh_head(body.top, t - self.seen_t)
            self.height = particles.head
        self._sinking += min(1.0, dt / 0.2) * ((before - self.height) / (t - self.seen_t) - self._sinking)
        motion.correct(particles.x, particles.y, 0.12 if flat else 0.05)
        self.body, self.contact, self.seen_t, self._speed_when_seen = body, Contact.SEEN, t, motion.speed
        if motion.speed > 2 * rates.STILL_M_PER_S and not flat:
            self.facing = particles.weigh_facing(math.atan2(motion.vy, motion.vx), t - seen_t)
        if self.person is not None:
            self.reliability.update(True, rates.CONFIRM_S, dt)
        elif time_constant_s := self._proof_s(body):
            self.reliability.update(True, time_constant_s, dt)
        elif self.reliability.value < rates.UNPROVEN:
            self.reliability.update(True, rates.DOUBTFUL_S, dt)

    def _proof_s(self, body: Body) -> float | None:
        """How fast this body makes the track a person; None for what is most likely a thing or a pet."""
        self._on_four_legs |= self.mobile and max(self._tallest, body.top) < 1.05 and not (body.upright or body.top_cut)
        self._tallest = max(self._tallest, body.top * (body.likeness > 0.5))
        if body.has_head and body.top > (1.1 if self._on_four_legs else 0.75):
            return rates.CONFIRM_S if body.likeness > 0.5 else rates.DOUBTFUL_S if self.mobile else None
        # Things neither travel nor go down by themselves. Close to the camera, a head is out of the picture.
        alive = self.mobile or self._tallest - body.top > 0.4 or (body.top_cut and body.edge_share > 0.05)
        if self._tallest > TALLER_THAN_PETS_M and alive and body.likeness > 0 and not self._on_four_legs:
            return rates.CONFIRM_S
        lying = body.lying_size and (body.level < 0.38 or body.bottom > 0.3) and self.motion.speed < rates.STILL_M_PER_S
        return rates.DOUBTFUL_S if lying and not (self._left_behind or self._on_four_legs) else None

    def may_take(self, body: Body, t: float) -> bool:
        """Someone who goes out of sight must not be swapped for the chair or the dog nearby."""
        if self.person is None or body.has_head or body.lying_size:
            return True
        if self.contact is Contact.SUNK:
            return math.dist((body.x, body.y), self.place) < 0.3 + self.body.length / 2 or body.top > 1.15
        dropped = self.height - body.top
        return (
            body.top_cut
            or dropped < 0.4
            or self._sinking > 0.3
            or (self.contact is Contact.SEEN and body.area_m2 > 0.12)
        )

    def see_face(self, sighting: FaceSighting) -> None:
        super().see_face(sighting)
        if sighting.place:
            self.particles.weigh_face(sighting.place, sighting.strength)
            self.height, self.facing = self.particles.head, self.particles.weigh_facing(sighting.facing, 0.4)

    def miss(self, found: Detections, seen: list[Track], t: float, dt: float) -> None:
        voxels, motion, particles = found.voxels, self.motion, self.particles
        assert voxels
        self._lost_s = t - self.seen_t
        if self.person is None:
            self.contact = Contact.HIDDEN
            self.reliability.update(False, rates.VANISHED_S, dt)
        elif len(columns := self._claim(voxels, seen)):
            self.contact = Contact.MERGED
            particles.follow(motion.x, motion.y, dt, voxels, columns, None)
            motion.correct(particles.x, particles.y, 0.15)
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
            self.reliability.update(False, self._patience_s(found, heights, hidden), dt)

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
        if view is None or self._speed_when_seen > 2 * rates.STILL_M_PER_S or self.height > 1.35:
            return False
        return FAINT_M < view.stands_out_m(self.body.pixels) < 0.6

    def _has_sunk(self, found: Detections) -> bool:
        going_down = self._sinking > SINKING_M_PER_S and self.height < 1.35
        if not found.floor_known or not (self.contact is Contact.SUNK or self.height < LOW_M or going_down):
            return False
        if self._look(found, LYING_HEIGHTS_M)[CLEAR] > 0.5:
            return False
        # A child who walks out of the picture or through a door is low too, but was not going down.
        return self.contact is Contact.SUNK or going_down or self._speed_when_seen < 2 * rates.STILL_M_PER_S

    def _patience_s(self, found: Detections, heights: tuple[float, float], hidden: float) -> float:
        sights = self._look(found, heights)
        if sights[OUTSIDE] > 0.4 or (self.body.edge_share > 0.1 and sights[OUTSIDE] > 0):
            return rates.EXIT_S
        if inside_any(self._doors, *self.place, DOOR_REACH_M) and not sights[BEHIND_PERSON]:
            return rates.EXIT_S
        if hidden < 0.15:
            return rates.VANISHED_S
        if self._speed_when_seen < rates.STILL_M_PER_S:
            return rates.STILL_HIDDEN_S
        return (
            rates.BEHIND_PERSON_S if sights[BEHIND_PERSON] + sights[AT_PERSON] > 0.3 else rates.BEHIND_THING_S
        )

    def _look(self, found: Detections, heights: tuple[float, float]) -> np.ndarray:
        """The share of each kind of sight around the track."""
        probes = np.empty((2, len(RING), 3))
        probes[..., :2] = RING + np.array([self.particles.x, self.particles.y])
        probes[0, :, 2], probes[1, :, 2] = heights
        return np.bincount(found.sight(probes.reshape(-1, 3)), minlength=SIGHTS) / (2 * len(RING))
