"""A track that follows a body in depth, and reasons from the depth about where it went when it is missed."""

import math

import numpy as np

from agent.body import Body, Contact, Detections, FaceSighting, Voxels
from agent.track import reliability as rates
from agent.track.particles import Particles
from agent.track.track import Track
from agent.view import AT_PERSON, BEHIND_PERSON, CLEAR, OUTSIDE, SIGHTS, View

LOW_M = 1.05  # a head below this is sitting low, going down or lying
SINKING_M_PER_S = 0.7
LYING_HEIGHTS_M = (0.15, 0.25)
LIMB_M = 1.3  # from someone's middle to the far end of a piece of them
SHARE_RADIUS_M = 0.35
SHARE_AREA_M2 = 0.08
RING = np.array([(0, 0), (0.15, 0), (-0.15, 0), (0, 0.15), (0, -0.15)])


class DepthTrack(Track):
    def __init__(self, key: int, body: Body, t: float, rng: np.random.Generator) -> None:
        super().__init__(key, body, t)
        self.particles = Particles(body, rng)
        self._sinking = 0.0  # m/s downwards, smoothed
        self._speed_when_seen = 0.0

    def covers(self, body: Body) -> bool:
        sprawled = body.top < 1.0 and body.length > 0.6 * body.top
        return sprawled and math.dist((body.x, body.y), self.place) < LIMB_M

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
        if self.person is not None or body.likeness > 0.5:
            self.reliability.update(True, rates.CONFIRM_S, dt)
        else:
            self.reliability.update(
                True, rates.DOUBTFUL_S if self.mobile and body.likeness else rates.IMMOBILE_S, dt
            )

    def see_face(self, sighting: FaceSighting) -> None:
        super().see_face(sighting)
        if sighting.place:
            self.particles.weigh_face(sighting.place, sighting.strength)
            self.height, self.facing = self.particles.head, self.particles.weigh_facing(sighting.facing, 0.4)

    def miss(self, found: Detections, seen: list[Track], t: float, dt: float) -> None:
        view, voxels, motion, particles = found.view, found.voxels, self.motion, self.particles
        assert view and voxels
        if self.person is None:
            self.contact = Contact.HIDDEN
            self.reliability.update(False, rates.VANISHED_S, dt)
        elif len(columns := self._claim(voxels, seen)):
            self.contact = Contact.MERGED
            particles.follow(motion.x, motion.y, dt, voxels, columns, None)
            motion.correct(particles.x, particles.y, 0.15)
        elif self._has_sunk(view):
            self.contact = Contact.SUNK
            motion.coast(particles.x, particles.y, math.inf)
            self.reliability.update(False, rates.SUNK_S, dt)
        else:
            self.contact = Contact.HIDDEN
            heights = (self.height - 0.15, 0.7 * self.height)
            hidden = particles.hide(motion.x, motion.y, dt, view, heights)
            motion.coast(particles.x, particles.y, dt)
            self.reliability.update(False, self._patience_s(view, heights, hidden), dt)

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

    def _has_sunk(self, view: View) -> bool:
        going_down = self._sinking > SINKING_M_PER_S and self.height < 1.35
        if not view.floor_known or not (self.contact is Contact.SUNK or self.height < LOW_M or going_down):
            return False
        if self._look(view, LYING_HEIGHTS_M)[CLEAR] > 0.5:
            return False
        # A child who walks out of the picture or through a door is low too, but was not going down.
        return self.contact is Contact.SUNK or going_down or self._speed_when_seen < 2 * rates.STILL_M_PER_S

    def _patience_s(self, view: View, heights: tuple[float, float], hidden: float) -> float:
        sights = self._look(view, heights)
        if sights[OUTSIDE] > 0.4 or (self.body.edge_share > 0.1 and sights[OUTSIDE] > 0):
            return rates.EXIT_S
        if hidden < 0.15:
            return rates.VANISHED_S
        if self._speed_when_seen < rates.STILL_M_PER_S:
            return rates.STILL_HIDDEN_S
        return (
            rates.BEHIND_PERSON_S if sights[BEHIND_PERSON] + sights[AT_PERSON] > 0.3 else rates.BEHIND_THING_S
        )

    def _look(self, view: View, heights: tuple[float, float]) -> np.ndarray:
        """The share of each kind of sight around the track."""
        probes = np.empty((2, len(RING), 3))
        probes[..., :2] = RING + np.array([self.particles.x, self.particles.y])
        probes[0, :, 2], probes[1, :, 2] = heights
        return np.bincount(view.sight(probes.reshape(-1, 3)), minlength=SIGHTS) / (2 * len(RING))
