"""Turns each owner's points into a `Body`."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from agent.compute.kernel import kernel
from agent.core.body import DOOR_M, Body
from agent.core.view import FRESH, STANDING, WORN, View
from agent.detect.measure import crown_shape, cuts, measure
from agent.detect.things import is_slab
from agent.detect.voxels import BODY_RADIUS_M, undo_viewpoint

MAX_LENGTH_M = 2.6  # longer than anyone lying stretched out
IN_WALL_M = 0.15  # a shut door, with the noise on it
CURTAIN_M = 0.5  # how far from its wall a curtain billows
FOLLOWED = 0.7  # with this share of it on a person a moment ago, a body is no door, whatever its shape


@dataclass(frozen=True, eq=False)
class Cloud:
    """Every depth camera's foreground in turn, then the figures that only colour cameras see."""

    views: list[View]
    starts: list[int]
    xyz: np.ndarray
    area_m2: np.ndarray
    kinds: np.ndarray

    @classmethod
    def of(cls, views: list[View], figures: tuple[np.ndarray, np.ndarray] | None) -> "Cloud":
        parts = [
            (*undo_viewpoint(v.points.xyz, v.points.area_m2, v.pose.origin), v.points.kinds) for v in views
        ]
        if figures:
            parts.append((*figures, np.full(len(figures[0]), FRESH, np.uint8)))
        xyz, area, kinds = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        return cls(views, [0, *itertools.accumulate(len(part[0]) for part in parts)], xyz, area, kinds)


def bodies_of(cloud: Cloud, owners: np.ndarray, column_of_point: np.ndarray) -> list[Body]:
    points, tallies = _group(owners, column_of_point, cloud.kinds)
    bodies = []
    for start, fresh, standing, worn in tallies.tolist():
        count = fresh + standing + worn
        bodies.append(_body(cloud, points[start : start + count], standing / count, worn / count))
    return bodies


@kernel
def _group(
    owners: np.ndarray, column_of_point: np.ndarray, kinds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The points in order of owner. For each owner, where its points start and how many are of each kind."""
    tallies, points = np.zeros((owners.max() + 1, WORN + 1), np.int64), np.empty(len(kinds), np.int64)
    for point in range(len(kinds)):
        if owners[column_of_point[point]] >= 0:
            tallies[owners[column_of_point[point]], kinds[point]] += 1
    ends, start = np.empty(len(tallies), np.int64), 0
    for owner in range(len(tallies)):
        _, fresh, standing, worn = tallies[owner]
        if (
            0.15 * (fresh + worn) < standing < 2 * worn
        ):  # a person is measured without the bag that they touch
            tallies[owner, STANDING] = 0
        tallies[owner, 0] = ends[owner] = start
        start += fresh + tallies[owner, STANDING] + worn
    for point in range(len(kinds)):
        owner = owners[column_of_point[point]]
        if owner >= 0 and tallies[owner, kinds[point]]:
            points[ends[owner]] = point
            ends[owner] += 1
    return points, tallies


def _body(cloud: Cloud, points: np.ndarray, settled: float, worn: float) -> Body:
    xyz, areas, starts = cloud.xyz, cloud.area_m2, cloud.starts
    x, y, top, level, bottom, length, width, head_x, head_y, area = measure(xyz, areas, points)
    shape = x, y, top, level, bottom, length, width, head_x, head_y
    best, own = 0, points
    if len(starts) > 2:  # the camera that sees most of it speaks for it
        shares = np.split(points, np.searchsorted(points, starts[1:-1]))
        best = int(np.argmax([areas[share].sum() for share in shares]))
        points, area = shares[best], float(areas[shares[best]].sum())
        own = points - starts[best]
    if best == len(cloud.views):
        return Body(*shape, area_m2=area, has_head=True, camera=None)
    view = cloud.views[best]
    top_cut, edge_share = cuts(view.points.xyz, view.points.pixels, own, top, view.depth)
    head, crown = crown_shape(xyz, areas, points, top, head_x, head_y, view.pose.origin)
    followed = worn > FOLLOWED and top < DOOR_M and width > 0.1
    shaped = is_slab(top, bottom, length, width, 0.0 if head else crown / area)
    # Far off, noise hides that a shut door is flat. It still shows that it stands in a wall.
    from_wall_m = view.inside_m(x, y) + BODY_RADIUS_M  # of its front
    shut = settled > 0.5 and not head and length > 0.4 and top > 1.3 and abs(from_wall_m) < IN_WALL_M
    return Body(
        *shape,
        area_m2=area,
        top_cut=top_cut,
        edge_share=edge_share,
        points=own,
        likeness=_likeness(top if view.floor_known else 1.5, length, area),
        settled=settled,
        range_m=math.dist((head_x, head_y, top), view.pose.origin.tolist()),
        is_slab=view.floor_known and (shut or (shaped and not followed)),
        curtain_place=-IN_WALL_M < from_wall_m < CURTAIN_M or view.is_restless(x, y),
        has_head=not view.floor_known or (head and not top_cut and width > 0.06),
        camera=view.frame.camera,
        pixels=view.points.pixels.take(own),
    )


def _likeness(top: float, length: float, area_m2: float) -> float:
    """Head and shoulders make a person at head height; lower down it takes a body's length or bulk."""
    if length > MAX_LENGTH_M:
        return 0.0
    if top > 0.8:
        return _ramp(area_m2, 0.05, 0.13)
    return _ramp(area_m2, 0.12, 0.25) * _ramp(max(length, 1.5 * top), 0.7, 1.1)


def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)
