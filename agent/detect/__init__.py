"""Finds bodies in the foreground of one camera or several: voxels, a height map, then one part for each head."""

from collections import defaultdict

import numpy as np

from agent.body import Body, Detections, Voxels
from agent.detect.carve import figure_points, standing_people
from agent.detect.join import join_pieces
from agent.detect.measure import crown_shape, cuts, measure
from agent.detect.mirrors import Mirrors
from agent.detect.split import split_by_heads
from agent.detect.things import DOOR_M, SlabPlaces, is_slab
from agent.detect.voxels import CELL_M, VoxelGrid, undo_viewpoint
from agent.frame import Frame
from agent.view import AT_PERSON, CLEAR, STANDING, WORN, BoxView, View

MAX_LENGTH_M = 2.6  # longer than anyone lying stretched out


class Detector:
    def __init__(self) -> None:
        self._grid = VoxelGrid()
        self._slabs = SlabPlaces()
        self._mirrors: dict[str, Mirrors] = defaultdict(Mirrors)

    def detect(self, frame: Frame, views: list[View], box_views: list[BoxView], dt: float) -> Detections:
        centre = np.mean([view.pose.origin for view in views] or [view.origin for view in box_views], axis=0)
        clouds = [undo_viewpoint(view.points.xyz, view.points.area_m2, view.pose.origin) for view in views]
        if box_views:
            clouds.append(figure_points(_unseen_by_depth(standing_people(box_views, centre), views)))
        xyz, area = clouds[0] if len(clouds) == 1 else map(np.concatenate, zip(*clouds, strict=True))
        starts = np.cumsum([0] + [len(cloud[0]) for cloud in clouds])
        grid, bodies, things, owners = self._grid, [], [], np.zeros(0, np.int64)
        grid.fill(xyz, area, centre)
        if len(xyz):
            parts = split_by_heads(grid.cells, grid.tops, grid.index, xyz, area, grid.column_of_point)
            kinds = np.zeros(len(xyz), np.uint8)
            for start, view in zip(starts, views, strict=False):
                kinds[start:][: len(view.points.pixels)] = view.foreground.ravel()[view.points.pixels]
            settled = np.bincount(grid.column_of_point, area * (kinds == STANDING), len(parts))
            owners = join_pieces(grid.cells, grid.tops, grid.area_m2, settled, parts)
            owner_of_point = owners[grid.column_of_point]
            measured = [
                _body(views, starts, xyz, area, _own(np.flatnonzero(owner_of_point == n), kinds))
                for n in range(owners.max() + 1)
            ]
            things = [body for body in measured if body.is_slab]
            kept = {
                number: self._slabs.doubted(body) for number, body in enumerate(measured) if not body.is_slab
            }
            for view in views:
                own = [body for body in kept.values() if body.camera == view.frame.camera]
                reflections = self._mirrors[view.frame.camera].reflections(own, view, dt)
                kept = {number: body for number, body in kept.items() if body not in reflections}
            numbers = np.full(owners.max() + 2, -1)
            numbers[list(kept)] = range(len(kept))
            bodies, owners = list(kept.values()), numbers[owners]
        self._slabs.update(things, dt)
        voxels = Voxels(CELL_M, grid.xy, grid.counts, grid.tops, grid.area_m2, owners)
        return Detections(frame, bodies, tuple(views), tuple(box_views), voxels, things)


def _unseen_by_depth(people: np.ndarray, views: list[View]) -> np.ndarray:
    """Where a depth camera sees the place, it knows better, whether someone is there or not."""
    for view in views:
        people = people[~np.isin(view.sight(people * (1, 1, 0.7)), (CLEAR, AT_PERSON))]
    return people


def _own(points: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """A person is measured without the bag or the chair that they touch."""
    _, fresh, standing, worn = np.bincount(kinds[points], minlength=WORN + 1)
    return points[kinds[points] != STANDING] if 0.15 * (fresh + worn) < standing < 2 * worn else points


def _body(
    views: list[View], starts: np.ndarray, xyz: np.ndarray, areas: np.ndarray, points: np.ndarray
) -> Body:
    x, y, top, level, bottom, length, width, head_x, head_y, area = measure(xyz, areas, points)
    shape = (x, y, top, level, bottom, length, width, head_x, head_y)
    best = 0
    if len(starts) > 2:  # the camera that sees most of it speaks for it
        shares = np.split(points, np.searchsorted(points, starts[1:-1]))
        best = int(np.argmax([areas[share].sum() for share in shares]))
        points, area = shares[best], float(areas[shares[best]].sum())
    if best == len(views):
        return Body(*shape, area, has_head=True, camera=None)
    view, own = views[best], points - starts[best]
    top_cut, edge_share = cuts(
        view.points.xyz, view.points.pixels, own, min(top, xyz[points, 2].max()), view.depth
    )
    likeness = _likeness(top if view.floor_known else 1.5, length, area)
    head, crown = crown_shape(xyz, areas, points, top, head_x, head_y, view.pose.origin)
    pixels = view.points.pixels[own]
    kinds = np.bincount(view.foreground.ravel()[pixels], minlength=WORN + 1) / len(pixels)
    followed = kinds[WORN] > 0.7 and top < DOOR_M and width > 0.1  # it was a person a moment ago, whatever its shape is now
    slab = view.floor_known and not followed and is_slab(top, bottom, length, width, 0.0 if head else crown / area)
    head = not view.floor_known or (head and not top_cut and width > 0.06)
    return Body(
        *shape,
        area,
        top_cut,
        edge_share,
        own,
        likeness,
        settled=float(kinds[STANDING]),
        is_slab=slab,
        has_head=head,
        camera=view.frame.camera,
        pixels=pixels,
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
