"""The frames that the benchmark runs on, all decoded or rendered beforehand."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from agent.core.frame import Frame
from agent.core.pose import Pose
from agent.sim.actor import Actor
from agent.sim.figure import random_build
from agent.sim.room import random_room
from agent.sim.scenarios import visitor
from agent.sim.world import Film, World

FPS, LEAD_IN_FPS = 8, 4
STILL_LOOP_S = 3.0


def hall(
    people: int, size: tuple[int, int] = (640, 480), seconds: float = 12.0, fps: float = FPS
) -> list[Frame]:
    """People in rows a metre apart, who walk to and fro under a high camera."""
    rng = np.random.default_rng(0)
    room = random_room(rng)
    room = replace(room, pose=Pose.from_angles(3.6, 48), walls=room.walls[:1], furniture=[])
    spots = sorted(
        itertools.product(np.arange(-2, 3), np.arange(4) + 1.4),
        key=lambda spot: abs(spot[0]) + abs(spot[1] - 3),
    )
    actors = []
    for number, (x, y) in enumerate(spots[:people]):
        way = [(x + 0.35, y), (x - 0.35, y)] * round(seconds)
        actors.append(Actor(number + 1, random_build(rng), way[1], 1.5).walk(*way, speed=0.8))
    return list(Film(World(room, actors, seconds, 0), fps, size))


def bedroom(
    asleep: bool, size: tuple[int, int], fps: float, seconds: float
) -> tuple[list[Frame], list[Frame]]:
    """The frames in which someone goes to bed, or leaves; and then those of so many still seconds."""
    rng = np.random.default_rng(0)
    room = random_room(rng)
    person = visitor(1, room, rng)
    if asleep:
        person.go_to_bed(room.bed)
    else:
        person.walk((0, 3), *room.way_in[::-1]).vanish()
    before = list(Film(World(room, [person], person.last.t + 1, 0), LEAD_IN_FPS, size))
    start_t, last = before[-1].t + 1 / fps, replace(person.last, t=0.0)
    person.keys = [last, replace(last, t=STILL_LOOP_S)]
    still = list(Film(World(room, [person], STILL_LOOP_S, 0), fps, size))
    return before, [replace(frame, t=start_t + frame.t) for frame in looped(still, fps, seconds)]


def looped(frames: list[Frame], fps: float, seconds: float) -> Iterator[Frame]:
    for number in range(round(fps * seconds)):
        yield replace(frames[number % len(frames)], t=number / fps)
