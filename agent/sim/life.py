"""Home life: one episode after another in a random room, with the things and pets that fool sensors."""

import math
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

    def __init__(self, seed: int, mount: Mount | None = None, pace: float = 1.0) -> None:
        self.rng = rng = np.random.default_rng(seed)
        self.mount = mount or MOUNTS[seed % len(MOUNTS)]
        self.t = 3.0
        self._pace = pace  # of the long stays
        room = with_mirror(random_room(rng, self.mount))
        furniture = [box for box in room.furniture if box not in chair_parts(room.chair)]
        if self.mount != "ceiling":  # a sofa's back, for people to fall behind
            furniture.append(Box(-0.75, 1.85, 1.3, 0.25, 0.8))
            room = replace(room, open_floor=(room.open_floor[0], 2.5, *room.open_floor[2:]))
        chair = replace(room.chair, y=room.chair.y - 0.6)  # with room to get behind it
        self.room = room = replace(room, furniture=furniture, chair=chair)
        self._swings: list[float] = []
        self._moves: list[tuple[float, float, Actor]] = []
        self._dark: list[tuple[float, float]] = []
        left, _, right, far = room.bounds
        things = [
            props.fan(right - 0.4, far - 0.35),
            props.curtain(left + 0.3, far),
            props.screen(right - 0.9, far),
        ]
        things += [props.door(room, self._swings), props.chair(self._moves, room.chair)]
        self.world = World(room, [], 0.0, seed, self._light, things)

    def play(self, episode: Callable[["Home"], None]) -> World:
        """Adds an episode, and returns the world up to its end."""
        self._swings.append(self.t)
        known, self.t = len(self.world.actors), self.t + 2
        episode(self)
        self.t = max([self.t, *(actor.last.t for actor in self.world.actors[known:])])
        self._swings.append(self.t)
        self.world.seconds = self.t = self.t + 5 + self.seconds(20, 60)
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

    def leave(self, actor: Actor, speed: float = 1.1) -> None:
        actor.walk(*self.room.way_in[::-1], speed=speed).vanish()

    def spots(self, count: int, margin_m: float = 0.3) -> list[Point]:
        return [self.room.spot(self.rng, margin_m) for _ in range(count)]

    def recover(self, actor: Actor) -> None:
        self.leave(actor.wait(self.rng.uniform(68, 85)).stand_up().wait(3))

    def _light(self, t: float) -> float:
        return 0.02 if any(start <= t < end for start, end in self._dark) else 1.0

    def _seat(self) -> Box:
        return props.chair_seat(self._moves, self.room.chair, self.t)

    def _topple(self, actor: Actor) -> Actor:
        return actor.fall(FALL_KINDS[self.rng.integers(3)], self.rng.uniform(0.7, 1.2))

    def reading(self) -> None:
        self.leave(self.enter().sit(self.room.sofa).wait(self.seconds(120, 400)).stand_up())

    def sleeping(self) -> None:
        bed = self.room.bed
        sleeper = self.enter().go_to_bed(bed)
        asleep_t, awake_t = sleeper.last.t, sleeper.wait(self.seconds(300, 700)).last.t
        self._dark.append((asleep_t + 3, awake_t - 3))
        self.world.props.append(props.during(asleep_t, awake_t, props.blanket(bed, 0.27)))
        self.world.props.append(
            props.during(awake_t, awake_t + self.seconds(200, 400), props.blanket(bed, 0.18))
        )
        self.leave(sleeper.get_out_of_bed(bed))

    def chores(self) -> None:
        actor = self.enter().walk(*self.spots(2)).take(figure.CROUCH, 0.8).wait(12).stand_up()
        self.world.props.append(
            props.during(
                actor.last.t,
                actor.last.t + self.seconds(200, 400),
                props.bag(actor.last.x + 0.4, actor.last.y),
            )
        )
        actor.walk(*self.spots(2)).take(figure.BEND, 0.8).wait(6).stand_up()
        self.leave(actor.walk(*self.spots(1, 1.0)).lie_down().wait(20).stand_up())

    def moving_the_chair(self) -> None:
        """Out into the room, with a coat left on it; later it is put back."""
        home = self.room.chair
        for goal, heading in ((self.spots(1, 0.8)[0], None), (home.point(-0.6), home.heading)):
            seat = self._seat()
            actor = self.enter().walk(seat.point(-0.6)).face(seat.heading)
            start_t = actor.last.t
            actor.walk(goal, speed=0.6).face(actor.last.heading if heading is None else heading)
            self._moves.append((start_t, actor.last.t, actor))
            self.leave(actor.wait(1))
            self.t = actor.last.t + 20 + self.seconds(30, 90)
            if heading is None:
                self.world.props.append(props.during(self._moves[-1][1], self.t, props.coat(self._seat())))

    def pets(self) -> None:
        way = self.room.way_in
        for speed, shoulder_m in ((0.9, 0.62), (0.6, 0.27), (0.3, 0.09)):
            self.world.props.append(
                props.roamer([*way, *self.spots(6), *way[::-1]], self.t, speed, shoulder_m)
            )
        self.leave(self.enter(20).sit(self.room.sofa).wait(40).stand_up())
        self.t += 110

    def child(self) -> None:
        self.leave(
            self.enter(stature_m=self.rng.uniform(0.9, 1.2))
            .walk(*self.spots(3))
            .wait(15)
            .walk(*self.spots(2))
        )

    def wheelchair(self) -> None:
        start, *way = self.room.way_in
        rider = Actor(len(self.world.actors) + 1, random_build(self.rng), start, self.t).take(
            figure.SIT, 0.0, "sitting"
        )
        self.world.actors.append(rider)
        self.world.props.append(props.wheelchair(rider))
        self.leave(rider.walk(*way, *self.spots(2), speed=0.6).wait(self.seconds(30, 90)), 0.6)

    def walking_frame(self) -> None:
        walker = self.enter(speed=0.4)
        self.world.props.append(props.walking_frame(walker))
        self.leave(walker.walk(*self.spots(2), speed=0.35).wait(10), 0.4)

    def covered_camera(self) -> None:
        actor = self.enter().sit(self.room.sofa).wait(5)
        self.world.covers.append((actor.last.t, actor.last.t + 30))
        self.leave(actor.wait(40).stand_up())

    def knocked_camera(self) -> None:
        pose, (tilt, roll, yaw) = (
            self.room.pose,
            self.rng.choice([-1, 1], 3) * self.rng.uniform((3, 0, 0), (7, 3, 6)),
        )
        self.world.knocks.append(
            (
                self.t + 3,
                Pose.from_angles(pose.height_m, min(pose.pitch_deg + tilt, 90), roll).placed(0, 0, yaw),
            )
        )
        self.leave(self.enter(10).walk(*self.spots(2)))

    def fall(self) -> None:
        self.recover(self._topple(self.enter().walk(*self.spots(1, 1.0)).face(self.rng.uniform(0, math.tau))))

    def fall_off_a_seat(self) -> None:
        self.recover(self._topple(self.enter().sit(self.room.sofa).wait(5)))

    def fall_out_of_bed(self) -> None:
        self.recover(self.enter().go_to_bed(self.room.bed).wait(20).roll_out_of(self.room.bed))

    def slide_down_a_wall(self) -> None:
        """A ceiling camera sees no wall, so there it is a slow collapse where the person stands."""
        place = (
            (self.room.door[0] + 1.0, self.room.bounds[3] - 0.22) if self.mount != "ceiling" else (0.3, 0.5)
        )
        self.recover(
            self.enter().walk((place[0], place[1] - 1.3), place).face(-math.pi / 2).wait(2).slide_down()
        )

    def fall_behind_the_sofa(self) -> None:
        y = 0.0 if self.mount == "ceiling" else 2.4
        self.recover(self.enter().walk((0.1, y)).face(math.pi).fall("forward", self.rng.uniform(0.7, 1.1)))

    def fall_with_a_helper(self) -> None:
        (x, y), helper = (
            self.spots(1, 1.0)[0],
            self.enter().walk((self.room.open_floor[2], self.room.open_floor[1] + 0.3)),
        )
        fallen = self._topple(self.enter(8).walk((x, y)).face(math.pi))
        beside = Box(fallen.last.x, fallen.last.y, 0, 0, 0, heading=fallen.last.heading).point(0.3, 0.65)
        helper.wait(fallen.last.t + 1 - helper.last.t).walk(beside).take(figure.KNEEL, 1.3).wait(
            25
        ).stand_up().wait(10)
        self.leave(helper)
        self.recover(fallen)


DAILY = (
    Home.reading,
    Home.sleeping,
    Home.chores,
    Home.moving_the_chair,
    Home.pets,
    Home.child,
    Home.wheelchair,
    Home.walking_frame,
    Home.covered_camera,
    Home.knocked_camera,
)
FALLS = (
    Home.fall,
    Home.fall_off_a_seat,
    Home.fall_out_of_bed,
    Home.slide_down_a_wall,
    Home.fall_behind_the_sofa,
    Home.fall_with_a_helper,
)


def life(seed: int, seconds: float | None = 3600.0, pace: float = 1.0) -> World:
    """Every episode in a random order, over and over for that long; once each if `seconds` is None."""
    home, episodes = Home(seed, pace=pace), DAILY + FALLS
    while True:
        for at in home.rng.permutation(len(episodes)):
            if seconds and home.t >= seconds:
                return home.world
            home.play(episodes[at])
        if not seconds:
            return home.world
