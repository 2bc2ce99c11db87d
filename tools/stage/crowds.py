"""Crowds for scoring the tracker and the counting lines."""

import math
from dataclasses import replace

import numpy as np

from agent.core.pose import Pose
from agent.sim.actor import Actor
from agent.sim.crowd import Visit, mingle
from agent.sim.figure import Build, random_build
from agent.sim.room import WOOD, random_room
from agent.sim.scenarios import DARK
from agent.sim.shapes import Box
from agent.sim.world import World

DOOR_LINE = ((0.0, -1.0), (0.0, 4.0))  # reaches the lanes both under a ceiling camera and ahead of a wall one
THRONG_S, LIGHT_S, SQUARE_S = 70.0, 6.0, 60.0


def party(seed: int) -> World:
    """Eight people in patterned clothes that differ front and back, from 1 to 6 m and cut by the picture's edge.

    Two are sitting, and the light goes up and down, and out.
    """
    rng = np.random.default_rng(seed)
    room = random_room(rng, ("wall", "shelf")[seed % 2])
    left, _, right, far = room.open_floor
    room, actors = replace(room, open_floor=(left, 1.0, right, far)), []
    for number in range(8):
        actors.append(Actor(number + 1, _patterned(rng), room.way_in[0]).vanish())
    for at, (sitter, seat) in enumerate(zip(actors, (room.sofa, room.bed), strict=False)):
        sitter.wait(1.5 + 2 * at).appear(room.way_in[0]).walk(*room.way_in[1:]).sit(seat).wait(38).stand_up()
    mingle(room, [Visit(actor, 6, math.inf, rng.uniform(0.7, 1.3)) for actor in actors[2:]], 55, rng)
    return World(
        room, actors, 55, seed, lambda t: (1, 0.5, 1, DARK, 1)[int(t // 11)], color_lag_s=0.03, drift=1
    )


def throng(seed: int) -> World:
    """Eight brisk people on 8 square metres, with a screen among them that hides whoever stops behind it.

    Three step out and come back, and the light changes every few seconds.
    """
    rng = np.random.default_rng(seed)
    room = random_room(rng, ("wall", "shelf")[seed % 2])
    screen = Box(rng.uniform(-0.5, 0.5), 2.9, 0.9, 0.1, 2.1, WOOD)
    room = replace(room, open_floor=(-1.4, 1.5, 1.4, 4.3), furniture=[*room.furniture, screen])
    actors = [Actor(number + 1, _patterned(rng), room.way_in[0]).vanish() for number in range(8)]
    visits = []
    for number, actor in enumerate(actors):
        speed, leave_t = rng.uniform(1.0, 1.6), rng.uniform(18, 40) if number < 3 else math.inf
        visits += [Visit(actor, 1.5, leave_t, speed), Visit(actor, leave_t + 12, math.inf, speed)]
    mingle(room, visits, THRONG_S, rng)
    lights = rng.uniform(0.45, 1.1, round(THRONG_S / LIGHT_S) + 1)
    return World(room, actors, THRONG_S, seed, lambda t: lights[int(t / LIGHT_S)], color_lag_s=0.03, drift=1)


def square(seed: int) -> World:
    """Ten people cross a square under a high camera, past a pillar. It is for colour alone."""
    rng = np.random.default_rng(seed)
    room = random_room(rng)
    room = replace(
        room,
        pose=Pose.from_angles(rng.uniform(2, 6), 0),
        bounds=(-15, 0, 15, 15),
        walls=room.walls[:1],
        furniture=[Box(rng.uniform(-1, 1), 9, 0.5, 0.5, 3, WOOD)],
        door=(5, 13),
        open_floor=(-3.5, 7.5, 3.5, 12.5),
    )
    height_m = room.pose.height_m
    room = replace(room, pose=Pose.from_angles(height_m, math.degrees(math.atan2(height_m - 0.9, 9.5))))
    actors = [Actor(number + 1, _patterned(rng), room.way_in[0]).vanish() for number in range(10)]
    visits = [Visit(actor, 0, rng.uniform(30, 120), rng.uniform(0.9, 1.6)) for actor in actors]
    mingle(room, visits, SQUARE_S, rng)
    return World(room, actors, SQUARE_S, seed, drift=1)


def _patterned(rng: np.random.Generator) -> Build:
    return replace(random_build(rng), stripe_period_m=rng.uniform(0.12, 0.4), front=random_build(rng).shirt)


def door_traffic(seed: int, groups: int) -> tuple[World, int, int]:
    """Singles, pairs side by side, followers and people who turn back; and how many cross DOOR_LINE in and out."""
    rng = np.random.default_rng(seed)
    room = replace(random_room(rng, ("wall", "ceiling")[seed % 2]), furniture=[])
    room = replace(room, walls=room.walls[:1], pose=room.pose.placed(0, -3.0 * (1 - seed % 2), 0))
    actors, totals, t = list[Actor](), [0, 0], 2.0
    for _ in range(groups):
        way, kind, speed = (
            rng.choice([1, -1]),
            rng.choice(["single", "pair", "follower", "turns back"]),
            rng.uniform(0.7, 1.4),
        )
        lanes = {"pair": [(-0.28, 0.0), (0.28, 0.0)], "follower": [(0.0, 0.0), (0.1, 0.8 / speed)]}.get(
            kind, [(rng.uniform(-0.4, 0.4), 0.0)]
        )
        for y, delay_s in lanes:
            actor = Actor(len(actors) + 1, random_build(rng), (4.0 * way, y), t + delay_s)
            path = (
                [(rng.uniform(0.15, 0.6) * way, y), (4.0 * way, y)]
                if kind == "turns back"
                else [(-4.0 * way, y)]
            )
            actors.append(actor.walk(*path, speed=speed).vanish())
            totals[int(way < 0)] += kind != "turns back"
        t = actors[-1].last.t
    return World(room, actors, t + 1, seed), totals[0], totals[1]
