"""Runs one moment's views through the voxels, and measures what stands in them."""

from collections import defaultdict

import numpy as np

from agent.core.body import Body, Detections, Voxels
from agent.core.frame import Frame
from agent.core.view import AT_PERSON, CLEAR, BoxView, View
from agent.detect.bodies import Cloud, bodies_of
from agent.detect.carve import figure_points, standing_people
from agent.detect.join import join_pieces
from agent.detect.mirrors import Mirrors
from agent.detect.split import split_by_heads
from agent.detect.things import SlabPlaces
from agent.detect.voxels import CELL_M, VoxelGrid

NO_VOXELS = Voxels(
    CELL_M, np.zeros((0, 2)), np.zeros(0, np.int32), np.zeros(0), np.zeros(0), np.zeros(0, np.int64)
)


class Detector:
    def __init__(self) -> None:
        self._grid = VoxelGrid()
        self._slabs = SlabPlaces()
        self._mirrors: dict[str, Mirrors] = defaultdict(Mirrors)

    def detect(self, frame: Frame, views: list[View], box_views: list[BoxView], dt: float) -> Detections:
        if not box_views and not any(len(view.points.xyz) for view in views):
            self._slabs.update([], dt)
            return Detections(frame, [], tuple(views), voxels=NO_VOXELS)
        origins = [view.pose.origin for view in views] or [view.origin for view in box_views]
        centre, grid = sum(origins[1:], origins[0]) / len(origins), self._grid
        figures = (
            figure_points(_unseen_by_depth(standing_people(box_views, centre), views)) if box_views else None
        )
        cloud = Cloud.of(views, figures)
        if not len(cloud.xyz):
            return Detections(frame, [], tuple(views), tuple(box_views), NO_VOXELS)
        grid.fill(cloud.xyz, cloud.area_m2, cloud.kinds, centre)
        parts = split_by_heads(
            grid.cells, grid.tops, grid.index, cloud.xyz, cloud.area_m2, grid.column_of_point
        )
        owners = join_pieces(grid.cells, grid.tops, grid.area_m2, grid.settled_m2, parts)
        measured = bodies_of(cloud, owners, grid.column_of_point)
        kept = self._people_among(measured, views, dt)
        self._slabs.update(things := [body for body in measured if body.is_slab], dt)
        if len(kept) < len(measured):
            numbers = np.full(len(measured) + 1, -1)
            numbers[list(kept)] = range(len(kept))
            owners = numbers[owners]
        voxels = Voxels(CELL_M, grid.xy, grid.counts, grid.tops, grid.area_m2, owners)
        return Detections(frame, list(kept.values()), tuple(views), tuple(box_views), voxels, things)

    def _people_among(self, bodies: list[Body], views: list[View], dt: float) -> dict[int, Body]:
        """By number, all but doors, curtains and reflections."""
        kept = {number: self._slabs.doubted(body) for number, body in enumerate(bodies) if not body.is_slab}
        for view in views:
            own = [body for body in kept.values() if body.camera == view.frame.camera]
            if reflections := self._mirrors[view.frame.camera].reflections(own, view, dt):
                kept = {number: body for number, body in kept.items() if body not in reflections}
        return kept


def _unseen_by_depth(people: np.ndarray, views: list[View]) -> np.ndarray:
    """Where a depth camera sees the place, it knows better, whether someone is there or not."""
    for view in views:
        people = people[~np.isin(view.sight(people * (1, 1, 0.7)), (CLEAR, AT_PERSON))]
    return people
