"""Makes bodies of what the depth model finds in one view. The model says which pixels, and geometry how many metres."""

import math
from typing import NamedTuple

import numpy as np

from agent.core.body import ENOUGH_M2, USUAL_STATURE_M, Body, Shape
from agent.core.view import View
from agent.detect import outline, votes
from agent.detect.attention import Window
from agent.detect.measure import measure
from agent.detect.points import Points, points_of
from agent.detect.shapes import ShapeFinder

LEAST_LOG_ODDS = -3.5
LEAST_WEIGHT = 0.3  # of those, for what has not changed at all
CROWN_M, ARM_M = 0.11, 0.24  # above the head's middle: its top; and from where it is a raised arm
CHANGED = 0.3  # with this share of it changed, a body is no part of the room
# What it takes off the log odds to be a part of it; and to be a part of a room that is first seen just now, with
# whoever is in it.
KNOWN_ROOM, NEW_ROOM = 4.0, 1.2


class Findings(NamedTuple):
    bodies: list[Body]
    points: Points
    by_owner: list[Body | None]  # for each of the points' owners, the body that was made of it


def find_bodies(
    finder: ShapeFinder, view: View, window: Window = (slice(0, None), slice(0, None))
) -> Findings:
    fx, fy, cx, cy = view.lens.pinhole
    corner = window[0].start, window[1].start
    camera = (fx, fy, cx - corner[1], cy - corner[0]), view.pose.up, view.pose.height_m * view.floor_known
    depth, changed = np.ascontiguousarray(view.depth[window]), np.ascontiguousarray(view.foreground[window])
    people, owners, features, log_odds = finder.find(depth, changed, *camera)
    points = points_of(view, owners, corner)
    postures = features[:, outline.POSTURES_AT : outline.HEIGHTS_AT].tolist()
    by_owner = [
        _body(view, points, who, person, odds, tuple(postures[who])) if _is_worth_it(person, odds) else None
        for who, (person, odds) in enumerate(zip(people.tolist(), log_odds.tolist(), strict=True))
    ]
    return Findings([body for body in by_owner if body], points, by_owner)


def _is_worth_it(person: list[float], log_odds: float) -> bool:
    """What is small, or a part of the room, must be likelier to be worth measuring."""
    by_change = min(max(person[votes.CHANGED] / CHANGED, LEAST_WEIGHT), 1)
    by_size = min(person[votes.AREA] / ENOUGH_M2, 1)
    return log_odds > LEAST_LOG_ODDS * by_change * by_size


def _body(
    view: View, points: Points, who: int, person: list[float], log_odds: float, postures: tuple[float, ...]
) -> Body | None:
    (x, y, centre_m), head, hips = (view.pose.in_the_room(*person[at : at + 3]) for at in (0, 3, 6))
    ceiling_m = head[2] + ARM_M if head[2] > centre_m + ARM_M else math.inf
    xyz, area_m2, pixels, owners, _ = points
    xyz, pixels, extent, (top_cut, edge_share) = measure(
        xyz, area_m2, pixels, owners, who, ceiling_m, view.pose.origin, view.depth, view.noise
    )
    if not len(xyz):
        return None
    top, level, bottom, length, width, head_x, head_y, area = extent
    doubt = NEW_ROOM if view.room_is_new else KNOWN_ROOM
    if top_cut or abs(head[2] + CROWN_M - top) > ARM_M or math.dist(head[:2], (head_x, head_y)) > ARM_M:
        head_x, head_y, _ = head  # the top is something else than their head
    steep = (view.pose.height_m - top) / math.dist(view.pose.origin.tolist(), (head_x, head_y, top))
    area *= 1 + steep**4 * (ceiling_m < math.inf)  # from straight above, someone upright shows half as much
    stale = 1 - min(person[votes.CHANGED] / CHANGED, 1)
    on_floor, stature_m = person[votes.FLOOR_AT], USUAL_STATURE_M + person[votes.STATURE_AT]
    return Body(
        *(x, y, top, level, bottom, length, width, head_x, head_y),
        area_m2=area,
        top_cut=top_cut or top < head[2] - CROWN_M,
        edge_share=edge_share,
        likeness=1 / (1 + math.exp(stale * doubt - log_odds)),
        camera=view.frame.camera,
        xyz=xyz,
        pixels=pixels,
        shape=Shape(log_odds, stale, centre_m, head[2] + CROWN_M, hips[2], postures, on_floor, stature_m),
    )
