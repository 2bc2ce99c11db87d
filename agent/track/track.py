"""What every track has, whether it follows depth or boxes."""

import math
from abc import ABC, abstractmethod

import numpy as np

from agent.core.body import Body, Box, Contact, Detections, FaceSighting, Support, Target
from agent.core.verdict import WALKER
from agent.track.belief import RELIABLE, Belief
from agent.track.identity import Identity
from agent.track.motion import Motion

TRAVELLED_M = 0.6  # farther than noise or a swaying curtain moves


class Track(ABC):
    def __init__(self, key: int, body: Body, t: float) -> None:
        self.key = key
        self.identity = Identity(t)
        self.merged_from: int | None = None  # the id that it had before its owner was recognised
        self.body = body
        self.contact = Contact.SEEN
        self.first_t = self.seen_t = t
        self.motion = Motion(body.x, body.y, body.scale)
        self.place = body.x, body.y  # before this frame's prediction
        self.height = body.top
        self.belief = Belief()
        self.overlap_s = 0.0  # how long it has stood in another track's place
        self.travelled_m = 0.0  # the farthest that it has been seen from where it began
        self.verdict = WALKER
        self.support = Support()
        self.is_proven = False  # beyond doubt a person
        self.seen_beside = set[int]()  # tracks that are surely other people, even if they come to share a bed
        self.facing: float | None = None
        self.first_place = body.x, body.y

    @property
    def person(self) -> int | None:
        return self.identity.person

    @property
    def trusted_box(self) -> Box | None:
        return None

    def target(self) -> Target:
        motion = self.motion
        return Target(
            self.key,
            self.person,
            motion.x,
            motion.y,
            self.height,
            (motion.vx / motion.scale, motion.vy / motion.scale),
            self.contact,
            self.body,
            self.travelled_m > TRAVELLED_M,
            self.facing,
            self.merged_from,
            proven=self.is_proven,
            verdict=self.verdict,
            box=self.trusted_box,
            on_a_mattress=self.support.mattress > 0.5 and not self.body.is_stale,
            on_bare_floor=self.support.floor > 0.5,
        )

    def predict(self, t: float, dt: float) -> None:
        self.place = x, y = self.motion.x, self.motion.y
        if self.contact is Contact.SEEN:
            self.travelled_m = max(self.travelled_m, math.dist(self.first_place, (x, y)) / self.motion.scale)
        self.motion.predict(dt)

    def from_the_prediction(self, places: np.ndarray, dt: float) -> np.ndarray:
        """How far each row's x and y are from where they are expected, `dt` after the last look."""
        return np.hypot(places[:, 0] - self.motion.x, places[:, 1] - self.motion.y)

    def see_face(self, sighting: FaceSighting) -> None:
        """A face confirms a newcomer at once, and keeps alive someone whom nothing else finds (Aalborg 8.5.2)."""
        self.confirm()

    def confirm(self) -> None:
        """A face or the person classifier says that it is a person."""
        self.belief.keep(RELIABLE)

    def may_take(self, body: Body) -> bool:
        """Whether this person could have become that body, given that it is within reach."""
        return True

    def may_reach(self, body: Body) -> bool:
        """Whether a spare body is this person, who was missed since they are farther off than the gate allows."""
        return False

    @abstractmethod
    def is_in_plain_view(self, tracks: list["Track"]) -> bool:
        """Whether the body's pixels are surely this person's alone."""

    @abstractmethod
    def see(self, found: Detections, index: int, t: float, dt: float) -> None:
        """Follow the body at `index`."""

    @abstractmethod
    def miss(self, found: Detections, seen: list["Track"], t: float, dt: float) -> None:
        """No body was linked. Why not decides how long the track lasts."""

    @abstractmethod
    def covers(self, body: Body) -> bool:
        """Whether a spare body is a part of this person, and so no newcomer."""
