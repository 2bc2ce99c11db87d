"""A simulated person's script: where they go and what they do, as key frames."""

import bisect
import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from agent.core.state import Posture
from agent.sim import figure
from agent.sim.figure import Build, Figure, Stance
from agent.sim.shapes import Box

Point = tuple[float, float]
FallKind = Literal["forward", "backward", "sideways"]
FALL_KINDS: tuple[FallKind, ...] = ("forward", "backward", "sideways")
STRIDE_M = 1.4
SWING = np.array([0, 24, -24, 20, -20, -18, 18, 0, 0])  # degrees of each stance angle over a stride


@dataclass(frozen=True)
class Key:
    t: float
    x: float
    y: float
    heading: float
    stance: Stance = figure.STAND
    support_m: float = 0.0
    posture: Posture = "standing"  # "unknown" for what is none of the three, such as a crouch
    walked_m: float = 0.0
    falling: bool = False  # reached with gravity's acceleration
    present: bool = True


class Actor:
    """Each method adds to the end of the script and returns the actor, so that scripts read as stories."""

    def __init__(self, number: int, build: Build, start: Point, t: float = 0.0, heading: float = 0.0) -> None:
        self.number, self.build = number, build
        self.keys = [Key(t, *start, heading)]
        self.landings: list[float] = []  # the time of each fall
        self._figure = Figure(build)

    @property
    def last(self) -> Key:
        return self.keys[-1]

    def at(self, t: float) -> tuple[np.ndarray, Posture] | None:
        """Capsules and true posture, or None while the actor is away."""
        if t < self.keys[0].t or (t >= self.last.t and not self.last.present):
            return None
        index = bisect.bisect_right(self.keys, t, key=lambda key: key.t)
        if not self.keys[index - 1].present:
            return None
        a, b = self.keys[index - 1], self.keys[min(index, len(self.keys) - 1)]
        share = (t - a.t) / (b.t - a.t) if b.t > a.t else 0.0
        speed = (b.walked_m - a.walked_m) / max(b.t - a.t, 1e-6)
        if not speed:
            share = share * share * (1 if b.falling else 3 - 2 * share)

        def blend(start: float, end: float) -> float:
            return start + share * (end - start)

        angles = np.array(a.stance) + share * np.subtract(b.stance, a.stance)
        if a.posture == "standing":
            stride = blend(a.walked_m, b.walked_m) / (STRIDE_M * self.build.stature_m / 1.75)
            angles += SWING * min(speed, 1.0) * math.sin(2 * math.pi * stride)
        turned = min(1.0, (t - a.t) / min(0.4, b.t - a.t)) if speed else share
        heading = a.heading + turned * math.remainder(b.heading - a.heading, math.tau)
        place = blend(a.x, b.x), blend(a.y, b.y)
        capsules = self._figure.capsules(angles, *place, heading, blend(a.support_m, b.support_m))
        return capsules, a.posture if a.posture == b.posture else "unknown"

    def wait(self, seconds: float) -> "Actor":
        return self._add(max(seconds, 0.0))

    def walk(self, *path: Point, speed: float = 1.0) -> "Actor":
        for x, y in path:
            dx, dy = x - self.last.x, y - self.last.y
            if (distance := math.hypot(dx, dy)) > 1e-6:
                walked_m = self.last.walked_m + distance
                self._add(distance / speed, x=x, y=y, heading=math.atan2(dy, dx), walked_m=walked_m)
        return self

    def vanish(self) -> "Actor":
        return self._add(0.0, present=False)

    def appear(self, place: Point) -> "Actor":
        return self._add(0.0, x=place[0], y=place[1], present=True)

    def face(self, heading: float) -> "Actor":
        return self._add(0.6, heading=heading)

    def take(
        self, stance: Stance, seconds: float, posture: Posture = "unknown", forward_m: float = 0.0
    ) -> "Actor":
        x, y = self._ahead(forward_m)
        return self._add(seconds, x=x, y=y, stance=stance, posture=posture, support_m=0.0)

    def stand_up(self) -> "Actor":
        if self.last.stance == figure.ON_BACK:
            self.take(figure.SIT_ON_FLOOR, 1.2)
        if self.last.posture == "lying" or self.last.stance == figure.SIT_ON_FLOOR:
            self.take(figure.ALL_FOURS, 2.0).take(figure.KNEEL, 1.2)
        return self.take(figure.STAND, 1.4, "standing", 0.5 if self.last.stance == figure.SIT else 0.0)

    def sit(self, seat: Box) -> "Actor":
        self.walk(seat.point(seat.depth / 2 + 0.3)).face(seat.heading)
        return self.take(figure.SIT, 1.4, "sitting", -0.5)

    def go_to_bed(self, bed: Box) -> "Actor":
        """The bed's front is its long side."""
        self.sit(bed).wait(1.0)
        x, y = bed.point(max(bed.depth / 2 - 0.45, 0.0))
        along = bed.heading + math.pi / 2
        return self._add(
            2.5, x=x, y=y, heading=along, stance=figure.ON_BACK, support_m=bed.top - 0.03, posture="lying"
        )

    def get_out_of_bed(self, bed: Box) -> "Actor":
        x, y = bed.point(bed.depth / 2 - 0.2)
        self._add(2.5, x=x, y=y, heading=bed.heading, stance=figure.SIT, support_m=0.0, posture="sitting")
        return self.wait(1.0).stand_up()

    def lie_down(self) -> "Actor":
        """On the floor, on purpose."""
        self.take(figure.KNEEL, 1.3).take(figure.ALL_FOURS, 1.0, forward_m=0.1).wait(0.5)
        return self.take(figure.ON_FRONT, 1.8, "lying", 0.3)

    def fall(self, kind: FallKind = "forward", seconds: float = 0.9) -> "Actor":
        stance, forward_m, left_m = {
            "forward": (figure.ON_FRONT, 0.8, 0.0),
            "backward": (figure.ON_BACK, -0.6, 0.0),
            "sideways": (figure.ON_SIDE, 0.3, -0.6),
        }[kind]
        if self.last.stance == figure.SIT:
            forward_m = 1.1
        x, y = self._ahead(forward_m, left_m)
        self._add(seconds, x=x, y=y, stance=stance, support_m=0.0, posture="lying", falling=True)
        self.landings.append(self.last.t)
        return self

    def roll_out_of(self, bed: Box) -> "Actor":
        x, y = bed.point(bed.depth / 2)
        self._add(1.0, x=x, y=y)
        x, y = bed.point(bed.depth / 2 + 0.5)
        self._add(0.5, x=x, y=y, support_m=0.0, falling=True)
        self.landings.append(self.last.t)
        return self

    def slide_to(self, place: Point, support_m: float, seconds: float) -> "Actor":
        """As they lie: across a bed, or off it."""
        return self._add(seconds, x=place[0], y=place[1], support_m=support_m)

    def slide_down(self) -> "Actor":
        """Slowly, with the back against a wall, to end sitting on the floor."""
        self.take(figure.Stance(0, 60, 60, -20, -20), 3.0).take(figure.SIT_ON_FLOOR, 3.0, "sitting")
        self.landings.append(self.last.t)
        return self

    def place_at(self, t: float) -> Box | None:
        """Where the actor is and which way they face, as an empty box to place things by."""
        if not (posed := self.at(t)):
            return None
        left, right = posed[0][7, :2], posed[0][12, :2]  # the hips
        x, y = (left + right) / 2
        return Box(x, y, 0, 0, 0, heading=math.atan2(right[0] - left[0], left[1] - right[1]))

    def _ahead(self, forward_m: float, left_m: float = 0.0) -> Point:
        return Box(self.last.x, self.last.y, 0, 0, 0, heading=self.last.heading).point(forward_m, left_m)

    def _add(self, seconds: float, **changes: object) -> "Actor":
        self.keys.append(replace(self.last, t=self.last.t + seconds, **{"falling": False, **changes}))  # type: ignore[arg-type]
        return self
