"""One track: its filters, its reliability, and what it makes of not being detected."""

import math

import numpy as np

from agent.body import Body, Contact, Target, Voxels
from agent.track import reliability as rates
from agent.track.motion import Motion
from agent.track.particles import Particles
from agent.track.reliability import Reliability
from agent.view import AT_PERSON, BEHIND_PERSON, CLEAR, OUTSIDE, SIGHTS, View

TRAVELLED_M = 0.6  # farther than noise or a swaying curtain moves
STILL_M_PER_S = 0.25
LOW_M = 1.05  # a head below this is sitting low, going down or lying
SINKING_M_PER_S = 0.7
LYING_HEIGHTS_M = (0.15, 0.25)
RING = np.array([(0, 0), (0.15, 0), (-0.15, 0), (0, 0.15), (0, -0.15)])


class Track:
    def __init__(self, key: int, body: Body, t: float, rng: np.random.Generator) -> None:
        self.key = key
        self.person: int | None = None
        self.body = body
        self.contact = Contact.SEEN
        self.seen_t = t
        self.motion = Motion(body.x, body.y)
        self.particles = Particles(body, rng)
        self.reliability = Reliability()
        self.overlap_s = 0.0  # how long it has stood in another track's place
        self._birthplace = body.x, body.y
        self._mobile = False
        self._sinking = 0.0  # m/s downwards, smoothed
        self._speed_when_seen = 0.0

    @property
    def height(self) -> float:
        return self.particles.head

    def target(self) -> Target:
        motion = self.motion
        return Target(
            self.key, self.person, motion.x, motion.y, self.height, motion.speed, self.contact, self.body
        )

    def see(self, body: Body, voxels: Voxels, columns: np.ndarray, t: float, dt: float) -> None:
        particles, motion, before = self.particles, self.motion, self.height
        particles.follow(motion.x, motion.y, dt, voxels, columns, body)
        flat = body.length > max(0.6, 1.2 * body.top)
        if not body.top_cut or body.top > before or flat:
            particles.weigh_head(body.top, t - self.seen_t)
        self._sinking += min(1.0, dt / 0.2) * ((before - self.height) / (t - self.seen_t) - self._sinking)
        motion.correct(particles.x, particles.y, 0.12 if flat else 0.05)
        self.body, self.contact, self.seen_t, self._speed_when_seen = body, Contact.SEEN, t, motion.speed
        self._mobile |= math.dist(self._birthplace, (motion.x, motion.y)) > TRAVELLED_M
        if self.person is not None or body.likeness > 0.5:
            self.reliability.update(True, rates.CONFIRM_S, dt)
        else:
            self.reliability.update(
                True, rates.DOUBTFUL_S if self._mobile and body.likeness else rates.IMMOBILE_S, dt
            )

    def share(self, voxels: Voxels, columns: np.ndarray, dt: float) -> None:
        """Follow these `columns` of a body that was given to someone else."""
        self.particles.follow(self.motion.x, self.motion.y, dt, voxels, columns, None)
        self.motion.correct(self.particles.x, self.particles.y, 0.15)
        self.contact = Contact.MERGED

    def miss(self, view: View, dt: float) -> None:
        """Not detected. Why not decides how long the track lasts."""
        if self.person is None:
            self.contact = Contact.HIDDEN
            self.reliability.update(False, rates.VANISHED_S, dt)
        elif self._has_sunk(view):
            self.contact = Contact.SUNK
            self.motion.coast(self.particles.x, self.particles.y, math.inf)
            self.reliability.update(False, rates.SUNK_S, dt)
        else:
            self.contact = Contact.HIDDEN
            heights = (self.height - 0.15, 0.7 * self.height)
            hidden = self.particles.hide(self.motion.x, self.motion.y, dt, view, heights)
            self.motion.coast(self.particles.x, self.particles.y, dt)
            self.reliability.update(False, self._patience_s(view, heights, hidden), dt)

    def _has_sunk(self, view: View) -> bool:
        going_down = self._sinking > SINKING_M_PER_S and self.height < 1.35
        if not view.floor_known or not (self.contact is Contact.SUNK or self.height < LOW_M or going_down):
            return False
        sights = self._look(view, LYING_HEIGHTS_M)
        if sights[CLEAR] > 0.5:
            return False
        # A child who walks out of the picture or through a door is low too, but was not going down.
        return self.contact is Contact.SUNK or going_down or self._speed_when_seen < 2 * STILL_M_PER_S

    def _patience_s(self, view: View, heights: tuple[float, float], hidden: float) -> float:
        sights = self._look(view, heights)
        if sights[OUTSIDE] > 0.4 or (self.body.edge_share > 0.1 and sights[OUTSIDE] > 0):
            return rates.EXIT_S
        if hidden < 0.15:
            return rates.VANISHED_S
        if self._speed_when_seen < STILL_M_PER_S:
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
