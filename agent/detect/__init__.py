"""Finds bodies in the foreground: voxels, a height map, then one part for each head."""

import numpy as np

from agent.body import Body, Detections, Voxels
from agent.detect.join import join_pieces
from agent.detect.measure import cuts, measure
from agent.detect.split import split_by_heads
from agent.detect.voxels import CELL_M, VoxelGrid, undo_viewpoint
from agent.view import View

MAX_LENGTH_M = 2.6  # longer than anyone lying stretched out


class Detector:
    def __init__(self) -> None:
        self._grid = VoxelGrid()

    def detect(self, view: View) -> Detections:
        grid = self._grid
        xyz, area = undo_viewpoint(view.points.xyz, view.points.area_m2, view.pose.origin)
        grid.fill(xyz, area, view.pose.origin)
        bodies, owners = [], np.zeros(0, np.int64)
        if len(xyz):
            parts = split_by_heads(grid.cells, grid.tops, grid.index, xyz, area, grid.column_of_point)
            owners = join_pieces(grid.cells, grid.tops, grid.area_m2, parts)
            owner_of_point = owners[grid.column_of_point]
            bodies = [
                _body(view, xyz, area, np.flatnonzero(owner_of_point == n)) for n in range(owners.max() + 1)
            ]
        return Detections(
            view.frame, bodies, view, Voxels(CELL_M, grid.xy, grid.counts, grid.tops, grid.area_m2, owners)
        )


def _body(view: View, xyz: np.ndarray, areas: np.ndarray, points: np.ndarray) -> Body:
    x, y, top, level, bottom, length, width, head_x, head_y, area = measure(xyz, areas, points)
    top_cut, edge_share = cuts(xyz, view.points.pixels, points, top, view.depth)
    likeness = _likeness(top if view.floor_known else 1.5, length, area)
    return Body(
        x, y, top, level, bottom, length, width, head_x, head_y, area, top_cut, edge_share, points, likeness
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
