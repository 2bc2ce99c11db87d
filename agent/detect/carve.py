"""Voxels from calibrated colour cameras' boxes, found from coarse to fine (Aalborg 5.2).

Crossing sight lines also make phantoms, and in a crowd they outnumber the people. So each box is spent on
the one column that it fits best.
"""

import numpy as np

from agent.compute.arrays import F64_2D, F64_3D
from agent.compute.kernel import jitted, kernel
from agent.core.body import USUAL_STATURE_M, Body
from agent.core.view import NEAREST_M, BoxView

COARSEST_M, LEVELS = 0.64, 4  # down to 8 cm
REACH_M = 12.0
STATURES_M = (1.2, 1.52, 1.6, 1.68, 1.76, 1.84)
RADIUS_M = 0.27
MIN_FIT = 0.35  # the mean overlap, over the cameras that should see a person there
OVERLAP = 0.4  # from which a box is on a column
APART_M = 0.36
MAX_PEOPLE = 40
FIGURE_M2, LIKENESS = 0.5, 0.93  # a phantom may last a frame, so it takes two to count
FIGURE = np.array(
    [
        (x / 25, y / 25, z / 10)
        for z in range(1, 11)
        for x in range(-2, 3)
        for y in range(-2, 3)
        if x * x + y * y < (6 if z < 9 else 3)
    ]
)


def standing_people(views: list[BoxView], near: np.ndarray) -> np.ndarray:
    """Rows of x, y and height. `near` is any place in the room."""
    projections, sizes = (
        np.array([view.projection for view in views]),
        np.array([view.size for view in views], float),
    )
    boxes = np.zeros((len(views), max(len(view.boxes) for view in views), 4))
    for own, view in zip(boxes, views, strict=True):
        own[: len(view.boxes)] = np.hstack([view.boxes[:, :2], view.boxes[:, :2] + view.boxes[:, 2:4]])
    if not boxes.size:
        return np.zeros((0, 3))
    steps = np.arange(-REACH_M, REACH_M, COARSEST_M)
    columns, side = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) + near[:2], COARSEST_M
    for level in range(LEVELS):
        if level:
            side /= 2
            columns = (columns[:, None] + side / 2 * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])).reshape(
                -1, 2
            )
        columns = columns[_occupied(columns, side, projections, sizes, boxes)]
    return _explain(columns, projections, sizes, boxes)


def figure_of(x: float, y: float, height: float) -> tuple[Body, np.ndarray, np.ndarray]:
    """The body; and the voxels of a trunk and a head, with the area that each stands for."""
    body = Body(
        x,
        y,
        height,
        height / 2,
        length=RADIUS_M,
        width=RADIUS_M,
        head_x=x,
        head_y=y,
        area_m2=FIGURE_M2,
        likeness=LIKENESS,
        camera=None,
    )
    xyz = (FIGURE * (1, 1, height) + (x, y, 0)).astype(np.float32)
    return body, xyz, np.full(len(xyz), FIGURE_M2 / len(xyz), np.float32)


@jitted
def _outline(
    x: float, y: float, height: float, radius: float, projection: np.ndarray, size: np.ndarray
) -> tuple[float, float, float, float]:
    """The box of an upright cylinder, cut to the picture; empty where less than half of it is in the picture."""
    left, top, right, bottom = np.inf, np.inf, -np.inf, -np.inf
    for z, reach in ((0.0, 0.5 * radius), (0.8 * height, radius), (height, 0.4 * radius)):
        for dx, dy in ((reach, 0.0), (-reach, 0.0), (0.0, reach), (0.0, -reach)):
            u, v, w = projection[0], projection[1], projection[2]
            depth = w[0] * (x + dx) + w[1] * (y + dy) + w[2] * z + w[3]
            if depth < NEAREST_M:
                return 0.0, 0.0, 0.0, 0.0
            column = (u[0] * (x + dx) + u[1] * (y + dy) + u[2] * z + u[3]) / depth
            row = (v[0] * (x + dx) + v[1] * (y + dy) + v[2] * z + v[3]) / depth
            left, top, right, bottom = min(left, column), min(top, row), max(right, column), max(bottom, row)
    cut = max(left, 0.0), max(top, 0.0), min(right, size[0]), min(bottom, size[1])
    shown = max(cut[2] - cut[0], 0.0) * max(cut[3] - cut[1], 0.0)
    return cut if shown > 0.5 * (right - left) * (bottom - top) else (0.0, 0.0, 0.0, 0.0)


@jitted
def _common(outline: tuple[float, float, float, float], box: np.ndarray) -> float:
    across = min(outline[2], box[2]) - max(outline[0], box[0])
    return max(across, 0.0) * max(min(outline[3], box[3]) - max(outline[1], box[1]), 0.0)


@jitted
def _overlap(outline: tuple[float, float, float, float], box: np.ndarray) -> float:
    """Intersection over union. In a crowd feet are hidden, so the two bottom edges need agree only by half."""
    outline = (
        outline[0],
        outline[1],
        outline[2],
        (outline[3] + box[3]) / 2 if outline[1] < box[3] < outline[3] else outline[3],
    )
    common = _common(outline, box)
    return common / (
        (outline[2] - outline[0]) * (outline[3] - outline[1])
        + (box[2] - box[0]) * (box[3] - box[1])
        - common
        + 1e-9
    )


@kernel
def _occupied(columns: F64_2D, side: float, projections: F64_3D, sizes: F64_2D, boxes: F64_3D) -> np.ndarray:
    """A column stays if at least half of the cameras that see it have a box on it, and two if there are two."""
    keep = np.zeros(len(columns), np.bool_)
    for at, (x, y) in enumerate(columns):
        seeing = agreeing = 0
        for camera in range(len(boxes)):
            outline = _outline(x, y, USUAL_STATURE_M, RADIUS_M + side / 2, projections[camera], sizes[camera])
            seeing += outline[2] > 0
            for box in boxes[camera]:
                if _overlap(outline, box) > OVERLAP * RADIUS_M / (RADIUS_M + side):
                    agreeing += 1
                    break
        keep[at] = agreeing >= max(seeing / 2, min(2 if side < 0.2 else 1, len(boxes)))
    return keep


@kernel
def _explain(columns: F64_2D, projections: F64_3D, sizes: F64_2D, boxes: F64_3D) -> np.ndarray:
    cameras, most = boxes.shape[:2]
    count = len(columns) * len(STATURES_M)
    overlaps, seeing = np.zeros((count, cameras, most), np.float32), np.zeros(count)
    for at in range(count):
        x, y = columns[at // len(STATURES_M)]
        for camera in range(cameras):
            outline = _outline(
                x, y, STATURES_M[at % len(STATURES_M)], RADIUS_M, projections[camera], sizes[camera]
            )
            seeing[at] += outline[2] > 0
            for box in range(most if outline[2] > 0 else 0):
                overlaps[at, camera, box] = _overlap(outline, boxes[camera, box])
    people, found, free = np.empty((MAX_PEOPLE, 3)), 0, np.ones((cameras, most), np.float32)
    while found < MAX_PEOPLE:
        best, choice = 0.0, -1
        for at in range(count):
            if not seeing[at]:
                continue
            total = squares = 0.0
            agreeing = 0
            for camera in range(cameras):
                fit = 0.0
                for box in range(most):
                    fit = max(fit, overlaps[at, camera, box] * free[camera, box])
                total, squares, agreeing = total + fit, squares + fit * fit, agreeing + (fit > 0.45)
            if agreeing < min(2, cameras) or total < MIN_FIT * seeing[at]:
                seeing[at] = 0  # boxes only get fewer, so it is out for good
            elif squares > best:
                best, choice = squares, at
        if choice < 0:
            break
        x, y = columns[choice // len(STATURES_M)]
        people[found] = x, y, STATURES_M[choice % len(STATURES_M)]
        found += 1
        for camera in range(cameras):
            fits = overlaps[choice, camera] * free[camera]
            if fits.max() > OVERLAP:
                free[camera, fits.argmax()] = 0
        for at in range(count):
            if (
                np.hypot(columns[at // len(STATURES_M), 0] - x, columns[at // len(STATURES_M), 1] - y)
                < APART_M
            ):
                seeing[at] = 0
    return people[:found]
