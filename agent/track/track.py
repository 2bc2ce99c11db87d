"""What every track has, whether it follows depth or boxes."""

from abc import ABC, abstractmethod

from agent.body import Body, Contact, Detections, Target
from agent.track.identity import Identity
from agent.track.motion import Motion
from agent.track.reliability import Reliability


class Track(ABC):
    def __init__(self, key: int, body: Body, t: float) -> None:
        self.key = key
        self.identity = Identity(t)
        self.merged_from: int | None = None  # the id that it had before its owner was recognised
        self.body = body
        self.contact = Contact.SEEN
        self.seen_t = t
        self.motion = Motion(body.x, body.y, body.scale)
        self.place = body.x, body.y  # before this frame's prediction
        self.height = body.top
        self.reliability = Reliability()
        self.overlap_s = 0.0  # how long it has stood in another track's place

    @property
    def person(self) -> int | None:
        return self.identity.person

    def target(self) -> Target:
        motion = self.motion
        return Target(
            self.key,
            self.person,
            motion.x,
            motion.y,
            self.height,
            motion.speed,
            self.contact,
            self.body,
            self.merged_from,
        )

    def predict(self, dt: float) -> None:
        self.place = self.motion.x, self.motion.y
        self.motion.predict(dt)

    def is_in_plain_view(self, tracks: list["Track"]) -> bool:
        """Whether the body's pixels are surely this person's alone."""
        return self.body.likeness > 0.5

    @abstractmethod
    def see(self, found: Detections, index: int, t: float, dt: float) -> None:
        """Follow the body at `index`."""

    @abstractmethod
    def miss(self, found: Detections, seen: list["Track"], t: float, dt: float) -> None:
        """No body was linked. Why not decides how long the track lasts."""

    @abstractmethod
    def covers(self, body: Body) -> bool:
        """Whether a spare body is a part of this person, and so no newcomer."""
