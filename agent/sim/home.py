"""A random room with the things that fool sensors, in which episodes are played one after another."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from agent.core.pose import Pose
from agent.sim import figure, props
from agent.sim.actor import FALL_KINDS, Actor, Point
from agent.sim.figure import random_build
from agent.sim.room import Mount, chair_parts, random_room, with_mirror
from agent.sim.shapes import Box
from agent.sim.world import World

MOUNTS: tuple[Mount, ...] = ("wall", "shelf", "wall", "ceiling")


class Home:
    """Each episode starts and ends with the room empty and its door shut."""

    def __init__(
        self, seed: int, mount: Mount | None = None, pace: float = 1.0, long_lie_s: float = 60.0
    ) -> None:
        self.rng = rng = np.random.default_rng(seed)
        self.mount = mount or MOUNTS[seed % len(MOUNTS)]
        self.t = 3.0
        self._pace = pace  # of the long stays
        self.long_lie_s = long_lie_s  # which everyone who falls outstays
        room = with_mirror(random_room(rng, self.mount))
        furniture = [box for box in room.furniture if box not in chair_parts(room.chair)]
        self.bed_in_the_open = self.mount != "ceiling" and seed // len(MOUNTS) % 2 == 1
        if self.bed_in_the_open:  # where the table would be
            furniture = [box for box in furniture if box is room.bed or box.x > 0]
            bed = replace(room.bed, x=rng.uniform(-1.9, -1.5), y=rng.uniform(2.7, 3.3))
            room = replace(room, bed=bed, open_floor=(bed.x + 1.1, *room.open_floor[1:]))
        elif self.mount != "ceiling":  # a sofa's back, for people to fall behind
            furniture.append(Box(-0.75, 1.85, 1.3, 0.25, 0.8))
            room = replace(room, open_floor=(room.open_floor[0], 2.5, *room.open_floor[2:]))
        bed = replace(room.bed, x=room.bed.x + 0.2, depth=1.4)  # for two
        furniture[0] = bed
        chair = replace(room.chair, y=room.chair.y - 0.6)  # with room to get behind it
        self.room = room = replace(room, furniture=furniture, chair=chair, bed=bed)
        self._for_the_episode: list[props.Prop] = []
        self._swings: list[float] = []
        self.moves: list[tuple[float, float, Actor]] = []
        self.dark: list[tuple[float, float]] = []
        left, _, right, far = room.bounds
        things = [
            props.fan(right - 0.4, far - 0.35),
            props.curtain(left + 0.3, far),
            props.screen(right - 0.9, far),
        ]
        things += [props.door(room, self._swings), props.chair(self.moves, room.chair)]
        self.world = World(room, [], 0.0, seed, self._light, things)

    def play(self, episode: Callable[["Home"], None]) -> World:
        """Adds an episode, and returns the world up to its end."""
        self._swings.append(self.t)
        known, start_t, self.t = len(self.world.actors), self.t, self.t + 2
        episode(self)
        self.t = max([self.t, *(actor.last.t for actor in self.world.actors[known:])])
        self._swings.append(self.t)
        self.world.seconds = self.t = self.t + 5 + self.seconds(20, 60)
        self.world.props += [props.during(start_t - 3, self.t + 1, prop) for prop in self._for_the_episode]
        self._for_the_episode.clear()
        return self.world

    def seconds(self, low: float, high: float) -> float:
        return self._pace * self.rng.uniform(low, high)

    def enter(self, delay_s: float = 0.0, speed: float = 1.1, stature_m: float | None = None) -> Actor:
        start, *way = self.room.way_in
        build = random_build(self.rng)
        actor = Actor(
            len(self.world.actors) + 1,
            replace(build, stature_m=stature_m or build.stature_m),
            start,
            self.t + delay_s,
        )
        self.world.actors.append(actor)
        return actor.walk(*way, speed=speed)

    def roll_in(self) -> Actor:
        start, *way = self.room.way_in
        self.world.actors.append(
            rider := Actor(len(self.world.actors) + 1, random_build(self.rng), start, self.t)
        )
        return rider.take(figure.SIT, 0.0, "sitting").walk(*way, speed=0.6)

    def put_to_bed(self, count: int) -> list[Actor]:
        """Under a duvet that lay folded until then. The first of two moves over to the wall."""
        bed, sleepers = self.room.bed, [self.enter().go_to_bed(self.room.bed)]
        if count > 1:
            sleepers[0].slide_to(bed.point(-0.35), bed.top - 0.03, 2)
            sleepers.append(self.enter(sleepers[0].last.t - self.t).go_to_bed(bed))
        self._for_the_episode.append(props.duvet(bed, sleepers, sleepers[-1].last.t))
        return sleepers

    def leave_behind(self, aid: props.Prop, t: float) -> None:
        self._for_the_episode.append(props.left_at(t, aid))

    def leave(self, actor: Actor, speed: float = 1.1) -> None:
        actor.walk(*self.room.way_in[::-1], speed=speed).vanish()

    def spots(self, count: int, margin_m: float = 0.3) -> list[Point]:
        return [self.room.spot(self.rng, margin_m) for _ in range(count)]

    def recover(self, actor: Actor) -> None:
        self.leave(actor.wait(self.long_lie_s * self.rng.uniform(1.13, 1.4) + 2).stand_up().wait(3))

    def knock(self, t: float) -> None:
        pose = self.room.pose
        tilt, roll, yaw = self.rng.choice([-1, 1], 3) * self.rng.uniform((3, 0, 0), (7, 3, 6))
        knocked = Pose.from_angles(pose.height_m, min(pose.pitch_deg + tilt, 90), roll).placed(0, 0, yaw)
        self.world.knocks.append((t, knocked))

    def _light(self, t: float) -> float:
        return 0.02 if any(start <= t < end for start, end in self.dark) else 1.0

    def seat(self) -> Box:
        return props.chair_seat(self.moves, self.room.chair, self.t)

    def topple(self, actor: Actor) -> Actor:
        return actor.fall(FALL_KINDS[self.rng.integers(3)], self.rng.uniform(0.7, 1.2))
