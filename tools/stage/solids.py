"""Simple meshes: boxes, tubes and sheets."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from agent.sim.mesh import Mesh
from agent.sim.shapes import Box, box_rows

CUBE = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
QUADS = np.array([(0, 1, 3, 2), (4, 5, 7, 6), (0, 1, 5, 4), (2, 3, 7, 6), (0, 2, 6, 4), (1, 3, 7, 5)])
LATITUDES = np.radians(
    [-90, -60, -30, 0, 0, 30, 60, 90]
)  # of a capsule's rings; the first four are at one end


def joined(meshes: Sequence[Mesh]) -> Mesh:
    starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    faces = np.concatenate([mesh.faces + start for mesh, start in zip(meshes, starts, strict=False)])
    return Mesh(np.concatenate([mesh.vertices for mesh in meshes]), faces.astype(np.int32))


def boxes(solids: list[Box]) -> Mesh:
    rows = box_rows(solids)
    x, y, z = (CUBE * rows[:, None, 3:6]).transpose(2, 0, 1)
    cos, sin = np.cos(rows[:, 6:7]), np.sin(rows[:, 6:7])
    corners = np.dstack([x * cos - y * sin, x * sin + y * cos, z]) + rows[:, None, :3]
    return _copies(corners, np.concatenate([QUADS[:, :3], QUADS[:, [0, 2, 3]]]))


def tubes(capsules: np.ndarray, around: int = 10) -> Mesh:
    """Each row begins with one end, the other and the radius."""
    one, other, radius = capsules[:, :3], capsules[:, 3:6], capsules[:, 6]
    along = unit(other - one + (1e-6, 0, 0))
    side = unit(np.cross(along, (0.31, 0.53, 0.79)))
    turn = np.linspace(0, 2 * np.pi, around + 1)[:, None]
    ring = np.cos(turn) * side[:, None] + np.sin(turn) * np.cross(along, side)[:, None]
    out = (
        np.cos(LATITUDES)[:, None, None] * ring[:, None]
        + np.sin(LATITUDES)[:, None, None] * along[:, None, None]
    )
    centres = np.repeat(np.stack([one, other], 1), 4, 1)[:, :, None]
    vertices = centres + 1.015 * radius[:, None, None, None] * out
    return _copies(vertices.reshape(len(capsules), -1, 3), grid_faces(len(LATITUDES), around + 1))


def sheet(points: np.ndarray, kept: np.ndarray | None = None) -> Mesh:
    """Through a grid of points; only between those that are `kept`."""
    faces = grid_faces(*points.shape[:2])
    return Mesh(points.reshape(-1, 3), faces if kept is None else faces[kept.ravel()[faces].all(axis=1)])


@cache
def grid_faces(rows: int, columns: int) -> np.ndarray:
    first = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).reshape(-1, 1)
    halves = (0, 1, columns), (1, columns + 1, columns)
    return np.concatenate([first + half for half in halves]).astype(np.int32)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True)) + 1e-9)


def _copies(vertices: np.ndarray, faces: np.ndarray) -> Mesh:
    every = faces + vertices.shape[1] * np.arange(len(vertices))[:, None, None]
    return Mesh(vertices.reshape(-1, 3), every.reshape(-1, 3).astype(np.int32))
