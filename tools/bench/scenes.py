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
from agent.sim.world import Film, World

FPS = 8


def hall(people: int, size: tuple[int, int] = (640, 480), seconds: float = 12.0) -> list[Frame]:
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
    return list(Film(World(room, actors, seconds, 0), FPS, size))


def looped(frames: list[Frame], fps: float, seconds: float) -> Iterator[Frame]:
    for number in range(round(fps * seconds)):
        yield replace(frames[number % len(frames)], t=number / fps)
