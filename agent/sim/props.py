"""Things and pets. Each is a function of time that gives boxes and capsules."""

import bisect
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from agent.sim.actor import Actor, Point
from agent.sim.room import WOOD, Room, chair_parts, legs_of
from agent.sim.shapes import Box, Color

Prop = Callable[[float], tuple[list[Box], np.ndarray | None]]
Place = tuple[float, float, float]
GREY: Color = (110, 110, 115)


def capsules(parts: list[tuple[Place, Place, float]], color: Color = GREY) -> np.ndarray:
    return np.array([(*one, *other, radius, *color, 0, 0, 0, 0) for one, other, radius in parts], float)


def during(start_t: float, end_t: float, prop: Prop) -> Prop:
    return lambda t: prop(t) if start_t <= t < end_t else ([], None)


def fan(x: float, y: float) -> Prop:
    return lambda t: (
        [Box(x, y, 0.04, 0.04, 0.95), Box(x, y, 0.14, 0.4, 1.3, GREY, 0.9, math.sin(t / 1.7) - 1.5)],
        None,
    )


def curtain(x: float, wall_y: float) -> Prop:
    """It hangs still, and billows in gusts."""

    def at(t: float) -> tuple[list[Box], None]:
        gust = max(0.0, math.sin(t / 23)) ** 2
        folds = [
            (x + 0.2 * n, wall_y - 0.08 - 0.2 * gust * (1 + math.sin(1.3 * t + 0.7 * n))) for n in range(5)
        ]
        return [Box(*fold, 0.21, 0.03, 2.3, (200, 190, 150), 0.2) for fold in folds], None

    return at


def screen(x: float, wall_y: float) -> Prop:
    return lambda t: (
        [Box(x, wall_y - 0.03, 1.0, 0.05, 1.75, (t * 97 % 255, t * 53 % 255, t * 31 % 255), 1.15)],
        None,
    )


def door(room: Room, swings: list[float]) -> Prop:
    """It opens into the room at the first of `swings`, closes at the next, and so on."""

    def at(t: float) -> tuple[list[Box], None]:
        done = bisect.bisect_right(swings, t)
        share = min(1.0, (t - swings[done - 1]) / 1.5) if done else 1.0
        hinge = Box(
            room.door[0] + 0.55,
            room.door[1],
            0,
            0,
            0,
            heading=math.pi + 1.7 * (share if done % 2 else 1 - share),
        )
        return [Box(*hinge.point(0.5), 1.0, 0.04, 2.03, WOOD, heading=hinge.heading)], None

    return at


def chair(moves: list[tuple[float, float, Actor]], home: Box) -> Prop:
    """From when to when someone pushes it ahead of them; it stays where they leave it."""

    def at(t: float) -> tuple[list[Box], None]:
        return chair_parts(chair_seat(moves, home, t)), None

    return at


def chair_seat(moves: list[tuple[float, float, Actor]], home: Box, t: float) -> Box:
    for start_t, end_t, actor in reversed(moves):
        if t >= start_t and (pusher := actor.place_at(min(t, end_t))):
            x, y = pusher.point(0.6)
            return replace(home, x=x, y=y, heading=pusher.heading)
    return home


def coat(seat: Box) -> Prop:
    left, right = (seat.point(-seat.depth / 2, side) for side in (0.17, -0.17))
    shape = capsules(
        [((*left, 0.88), (*right, 0.88), 0.1), *(((*end, 0.85), (*end, 0.4), 0.11) for end in (left, right))]
    )
    return lambda _: ([], shape)


def bag(x: float, y: float) -> Prop:
    shape = capsules([((x - 0.2, y, 0.17), (x + 0.2, y, 0.17), 0.17)])
    return lambda _: ([], shape)


def backpack(wearer: Actor, color: Color) -> Prop:
    def at(t: float) -> tuple[list[Box], np.ndarray | None]:
        if not (hips := wearer.place_at(t)):
            return [], None
        low, high = ((*hips.point(-0.2), share * wearer.build.stature_m) for share in (0.65, 0.74))
        return [], capsules([(low, high, 0.13)], color)

    return at


def blanket(bed: Box, thickness_m: float) -> Prop:
    """Over a sleeper it leaves the head out. Thinner, it is the heap that they leave behind."""
    height, lane = bed.top + thickness_m - 0.3, bed.depth / 2 - 0.45
    shape = capsules(
        [((*bed.point(lane, -0.25), height), (*bed.point(lane, 0.7), height), 0.3)], (180, 150, 120)
    )
    return lambda _: ([], shape)


def duvet(bed: Box, sleepers: list[Actor], bedtime_t: float) -> Prop:
    """Folded at the foot until bedtime. Then it is spread, and humped over whoever lies in the bed."""
    linen = (180, 150, 120)
    spread = Box(*bed.point(0, 0.3), bed.depth - 0.1, 1.4, bed.top + 0.07, linen, heading=bed.heading)
    folded = Box(*bed.point(0, 0.8), spread.depth, 0.45, bed.top + 0.22, linen, heading=bed.heading)

    def at(t: float) -> tuple[list[Box], np.ndarray | None]:
        if t < bedtime_t:
            return [folded], None
        hips = [
            sleeper.place_at(t) for sleeper in sleepers if (posed := sleeper.at(t)) and posed[1] == "lying"
        ]
        humps = [
            ((*place.point(-0.2), bed.top - 0.04), (*place.point(0.7), bed.top - 0.04), 0.3)
            for place in hips
            if place and abs(place.x - bed.x) < bed.depth / 2 - 0.1
        ]
        return [spread], capsules(humps, linen) if humps else None

    return at


def left_at(end_t: float, prop: Prop) -> Prop:
    """It stays as it was then."""
    return lambda t: prop(min(t, end_t))


def wheelchair(rider: Actor) -> Prop:
    def at(t: float) -> tuple[list[Box], None]:
        if not (hips := rider.place_at(t)):
            return [], None
        wheels = [
            Box(*hips.point(0.05, side), 0.6, 0.04, 0.6, GREY, heading=hips.heading) for side in (0.3, -0.3)
        ]
        seat = Box(*hips.point(0.03), 0.42, 0.45, 0.42, GREY, 0.37, hips.heading)
        return [*wheels, seat, Box(*hips.point(-0.2), 0.04, 0.45, 0.95, GREY, 0.4, hips.heading)], None

    return at


def walking_frame(walker: Actor) -> Prop:
    def at(t: float) -> tuple[list[Box], None]:
        if not (hips := walker.place_at(t)):
            return [], None
        rails = [((0.4, side), 0.42, 0.03) for side in (0.27, -0.27)] + [((0.6, 0.0), 0.03, 0.55)]
        bars = [
            Box(*hips.point(*middle), depth, width, top, GREY, top - 0.03, hips.heading)
            for middle, depth, width in rails
            for top in (0.5, 0.85)
        ]
        return [*bars, *legs_of(Box(*hips.point(0.4), 0.46, 0.6, 0.85, GREY, 0.82, hips.heading))], None

    return at


def roamer(path: list[Point], start_t: float, speed: float, shoulder_m: float) -> Prop:
    """A cat or a dog of that height, which rests now and then; at 10 cm or less, a robot vacuum."""
    times, places = [start_t], [path[0]]
    for at, place in enumerate(path[1:]):
        times += [times[-1] + math.dist(places[-1], place) / speed + 1e-3]
        times += [times[-1] + (25.0 if at % 4 == 3 else 1e-3)]
        places += [place, place]
    xs, ys = np.transpose(places)

    def pose(t: float) -> tuple[list[Box], np.ndarray | None]:
        leg = min(bisect.bisect_right(times, t), len(times) - 1)
        leg -= 1 - leg % 2
        heading = math.atan2(ys[leg] - ys[leg - 1], xs[leg] - xs[leg - 1])
        body = Box(
            float(np.interp(t, times, xs)),
            float(np.interp(t, times, ys)),
            0.34,
            0.34,
            shoulder_m,
            GREY,
            heading=heading,
        )
        if shoulder_m <= 0.1:
            return [body], None
        h = shoulder_m
        fore, hind = body.point(0.42 * h), body.point(-0.42 * h)
        head = ((*body.point(0.75 * h), 1.1 * h), (*body.point(0.95 * h), 1.05 * h), 0.13 * h)
        legs = [((*end, 0.7 * h), (*end, 0.05), 0.09 * h) for end in (fore, hind)]
        return [], capsules([((*fore, 0.78 * h), (*hind, 0.76 * h), 0.22 * h), head, *legs], (60, 100, 140))

    return during(start_t, times[-1], pose)
