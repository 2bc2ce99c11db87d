"""Tells the floor and the walls among a picture's planes. The floor is large, faces up, and has nothing beneath."""

import math

import numpy as np

from agent.core.pose import Pose
from agent.core.view import Wall
from agent.scene.planes import Plane

MIN_AREA_M2 = 0.5  # more than a seat or a shelf
BENEATH_M = 0.15  # lower than this under a plane is not noise
MAX_BENEATH = 0.035  # a glossy floor mirrors a few points to below itself
HEIGHT_RANGE_M = (0.3, 6.0)
MIN_CEILING_MOUNT_M = 1.9  # a plane faced squarely from nearer than this is a wall or a desk
WALL_M = 0.4  # a wall, with the noise on it
MAX_BEYOND = 0.1  # of the readings, through a door or in a mirror; beyond a wardrobe there are more
MAX_OPENING_M = 1.2  # a doorway is narrower, and a wall goes on above or below a mirror
NEAR_M, NEAR_DEG = 0.35, 15  # worse than a tape and an eye do, and less than the height of a bed
UPRIGHT = 0.2  # the sine of the lean that still counts as upright
FURNITURE_M = 1.3  # most of what stands on a floor is lower


def floor_candidates(points: np.ndarray, planes: list[Plane]) -> list[Pose]:
    """Every plane that could be the floor, the likeliest first."""
    bounding = [plane for plane in planes if _is_boundary(plane, points)]
    clutter = points[~np.any([plane.inliers for plane in bounding], axis=0)] if bounding else points
    floors = [plane for plane in bounding if _could_be_floor(plane, clutter, len(points))]
    floors = [plane for plane in floors if not any(_stands_on(plane, other, points) for other in floors)]
    floors.sort(key=lambda plane: _doubt(plane, clutter, len(points)))
    return [Pose.from_floor(plane.up, plane.distance_m) for plane in floors]


def floor_near(pose: Pose, points: np.ndarray, planes: list[Plane]) -> Pose | None:
    """The floor that is about where this pose expects it."""
    near = [
        plane
        for plane in planes
        if plane.up @ pose.up > math.cos(math.radians(NEAR_DEG))
        and abs(plane.distance_m - pose.height_m) < NEAR_M
        and plane.area_m2 > MIN_AREA_M2
        and _is_boundary(plane, points)
    ]
    lowest = [plane for plane in near if not any(_stands_on(plane, other, points) for other in near)]
    floor = max(lowest, key=lambda plane: plane.share, default=None)
    return Pose.from_floor(floor.up, floor.distance_m) if floor else None


def find_walls(points: np.ndarray, planes: list[Plane], pose: Pose) -> tuple[Wall, ...]:
    walls = []
    for plane in planes:
        a, b, upward = (pose.rotation @ plane.up).tolist()
        if abs(upward) >= UPRIGHT:
            continue
        x, y, z = (points[plane.inliers] @ pose.rotation.T + pose.origin).T
        if np.count_nonzero(z > FURNITURE_M) > 0.03 * len(z):
            a, b = a / math.hypot(a, b), b / math.hypot(a, b)
            beyond = int(np.count_nonzero(plane.heights(points) < -WALL_M)) / len(points)
            bounding = beyond < min(plane.share, MAX_BEYOND)
            ends = _ends(np.sort(a * y - b * x), math.inf if bounding else MAX_OPENING_M)
            walls.append(Wall(a, b, -float((a * x + b * y).mean()), *ends, bounding))
    return tuple(walls)


def _ends(along: np.ndarray, max_gap_m: float) -> tuple[float, float]:
    """Of the fullest stretch. Furniture that lines up across a room makes one plane, but no wall."""
    along = max(np.split(along, np.flatnonzero(np.diff(along) > max_gap_m) + 1), key=len)
    strays = len(along) // 30
    return float(along[strays]), float(along[-1 - strays])


def _is_boundary(plane: Plane, points: np.ndarray) -> bool:
    beneath = plane.heights(points) < -(BENEATH_M + 0.01 * points[:, 2] * plane.distance_m)
    return bool(np.count_nonzero(beneath) / len(points) < min(MAX_BENEATH, 0.3 * plane.share))


def _is_steep(plane: Plane) -> bool:
    return bool(-plane.up[2] > np.sin(np.radians(60)))


def _could_be_floor(plane: Plane, clutter: np.ndarray, total: int) -> bool:
    sideways, downward, forward = plane.up
    upright = (
        abs(sideways) < 0.42 and downward < UPRIGHT and forward < 0.35
    )  # roll to 25, tilt up to 20 degrees
    if (
        not upright
        or plane.area_m2 < MIN_AREA_M2
        or not HEIGHT_RANGE_M[0] < plane.distance_m < HEIGHT_RANGE_M[1]
    ):
        return False
    if not _is_steep(plane):
        return True
    towering = np.count_nonzero(plane.heights(clutter) > FURNITURE_M) / total
    return bool(plane.distance_m > MIN_CEILING_MOUNT_M and plane.share > 0.2 and towering < 0.15)


def _stands_on(plane: Plane, other: Plane, points: np.ndarray) -> bool:
    """A bed or a desk above a smaller patch of floor."""
    return bool(plane.up @ other.up > 0.95 and np.median(plane.heights(points[other.inliers])) < -0.08)


def _doubt(plane: Plane, clutter: np.ndarray, total: int) -> float:
    """A level camera before a wall and a ceiling camera beside one see the same two planes.

    Furniture decides, since it keeps near the floor. In a bare corner the commoner wall mount wins.
    """
    heights = plane.heights(clutter)
    floating = np.count_nonzero(heights > FURNITURE_M) / total
    return float(floating + 0.02 * _is_steep(plane) - 0.03 * plane.share)
