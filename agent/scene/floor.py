"""Finds the floor in one depth picture.

The floor is a large plane that faces up, with nothing beneath it. Planes are fitted to inverse depth, where
a plane is linear and stereo noise is the same at every range.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from agent.frame import Intrinsics
from agent.pose import Pose

SAMPLES = 5000
MAX_PLANES = 16
MIN_SHARE = 0.008  # of the readings; a smaller patch gives no trustworthy tilt
MIN_AREA_M2 = 0.5  # more than a seat or a shelf
NORMAL_AGREEMENT = np.cos(np.radians(28))  # local normals are noisy, but tell a floor from a wall
BENEATH_M = 0.15  # lower than this under a plane is not noise
MAX_BENEATH = 0.035  # a glossy floor mirrors a few points to below itself
HEIGHT_RANGE_M = (0.3, 6.0)
MIN_CEILING_MOUNT_M = 1.9  # a plane faced squarely from nearer than this is a wall or a desk
FURNITURE_M = 1.3  # most of what stands on a floor is lower


@dataclass(frozen=True, eq=False)
class Plane:
    up: np.ndarray  # unit normal, towards the camera
    distance_m: float
    inliers: np.ndarray
    area_m2: float

    def heights(self, points: np.ndarray) -> np.ndarray:
        return points @ self.up + self.distance_m


def floor_candidates(depth: np.ndarray, lens: Intrinsics) -> list[Pose]:
    """Every plane that could be the floor, the likeliest first."""
    points, planes = _survey(depth, lens)
    bounding = [plane for plane in planes if _is_boundary(plane, points)]
    clutter = points[~np.any([plane.inliers for plane in bounding], axis=0)] if bounding else points
    floors = [plane for plane in bounding if _could_be_floor(plane, clutter, len(points))]
    floors = [plane for plane in floors if not any(_stands_on(plane, other, points) for other in floors)]
    floors.sort(key=lambda plane: _doubt(plane, clutter, len(points)))
    return [Pose.from_floor(plane.up, plane.distance_m) for plane in floors]


def find_walls(depth: np.ndarray, lens: Intrinsics, pose: Pose) -> np.ndarray:
    """The tall upright planes, as `View.walls` has them."""
    points, planes = _survey(depth, lens)
    walls = []
    for plane in planes:
        normal, heights = pose.rotation @ plane.up, points[plane.inliers] @ pose.up + pose.height_m
        if abs(normal[2]) < 0.2 and np.percentile(heights, 97) > FURNITURE_M:
            middle = pose.rotation @ points[plane.inliers].mean(axis=0) + pose.origin
            facing = normal[:2] / np.linalg.norm(normal[:2])
            walls.append((*facing, -facing @ middle[:2]))
    return np.reshape(walls, (-1, 3))


def _survey(depth: np.ndarray, lens: Intrinsics) -> tuple[np.ndarray, list[Plane]]:
    points, normals = _oriented_points(depth, lens)
    if len(points) < 200:
        return points, []
    return points, _planes(points, normals, np.count_nonzero(depth) / len(points) / (lens.fx * lens.fy))


def _oriented_points(depth: np.ndarray, lens: Intrinsics) -> tuple[np.ndarray, np.ndarray]:
    valid = (depth > 0).astype(np.float32)
    inverse = valid / np.maximum(depth, 0.01)
    smooth = cv2.blur(inverse, (5, 5)) / np.maximum(cv2.blur(valid, (5, 5)), 1e-3)
    slope_x = cv2.Sobel(smooth, cv2.CV_32F, 1, 0, ksize=5) * lens.fx / 128
    slope_y = cv2.Sobel(smooth, cv2.CV_32F, 0, 1, ksize=5) * lens.fy / 128
    chosen = np.flatnonzero(valid)
    chosen = chosen[np.random.default_rng(0).permutation(len(chosen))[:SAMPLES]]
    ray = lens.rays().reshape(-1, 3)[chosen]
    a, b = slope_x.ravel()[chosen], slope_y.ravel()[chosen]
    normals = -np.column_stack([a, b, smooth.ravel()[chosen] - a * ray[:, 0] - b * ray[:, 1]])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-9)
    return ray * depth.ravel()[chosen, None], normals


def _planes(points: np.ndarray, normals: np.ndarray, solid_angle: float) -> list[Plane]:
    """RANSAC, where one point and its normal make a guess. Each plane takes its points out of the pool."""
    free = np.ones(len(points), bool)
    planes: list[Plane] = []
    for _ in range(MAX_PLANES):
        pool = np.flatnonzero(free)
        if len(pool) < MIN_SHARE * len(points):
            break
        seeds, voters = pool[:200], pool[-600:]
        distances = -np.sum(normals[seeds] * points[seeds], axis=1)
        votes = _on_plane(points[voters], normals[voters], normals[seeds].T, distances).sum(axis=0)
        best = int(votes.argmax())
        up, distance = normals[seeds[best]], float(distances[best])
        inliers = free
        for _ in range(6):
            inliers = free & _on_plane(points, normals, up[:, None], np.array([distance]))[:, 0]
            if inliers.sum() < 10:
                break
            up, distance = _fit(points[inliers])
        free &= ~inliers
        free[seeds[best]] = False
        if inliers.sum() >= MIN_SHARE * len(points):
            area = solid_angle * float(np.sum(points[inliers, 2] ** 3)) / distance
            planes.append(Plane(up, distance, inliers, area))
    return planes


def _on_plane(points: np.ndarray, normals: np.ndarray, ups: np.ndarray, distances: np.ndarray) -> np.ndarray:
    tolerance = 0.02 + 0.004 * points[:, 2:] * np.abs(distances)  # range noise, seen across the plane
    return (np.abs(points @ ups + distances) < tolerance) & (normals @ ups > NORMAL_AGREEMENT)


def _fit(points: np.ndarray) -> tuple[np.ndarray, float]:
    plane = np.linalg.lstsq(points / points[:, 2:], 1 / points[:, 2], rcond=None)[0]
    distance = 1 / float(np.linalg.norm(plane))
    return -plane * distance, distance


def _is_boundary(plane: Plane, points: np.ndarray) -> bool:
    beneath = plane.heights(points) < -(BENEATH_M + 0.01 * points[:, 2] * plane.distance_m)
    return bool(beneath.mean() < min(MAX_BENEATH, 0.3 * plane.inliers.mean()))


def _is_steep(plane: Plane) -> bool:
    return bool(-plane.up[2] > np.sin(np.radians(60)))


def _could_be_floor(plane: Plane, clutter: np.ndarray, total: int) -> bool:
    sideways, downward, forward = plane.up
    upright = abs(sideways) < 0.42 and downward < 0.2 and forward < 0.35  # roll to 25, tilt up to 20 degrees
    if (
        not upright
        or plane.area_m2 < MIN_AREA_M2
        or not HEIGHT_RANGE_M[0] < plane.distance_m < HEIGHT_RANGE_M[1]
    ):
        return False
    if not _is_steep(plane):
        return True
    towering = np.count_nonzero(plane.heights(clutter) > FURNITURE_M) / total
    return bool(plane.distance_m > MIN_CEILING_MOUNT_M and plane.inliers.mean() > 0.2 and towering < 0.15)


def _stands_on(plane: Plane, other: Plane, points: np.ndarray) -> bool:
    """A bed or a desk above a smaller patch of floor."""
    return bool(plane.up @ other.up > 0.95 and np.median(plane.heights(points[other.inliers])) < -0.08)


def _doubt(plane: Plane, clutter: np.ndarray, total: int) -> float:
    """A level camera before a wall and a ceiling camera beside one see the same two planes.

    Furniture decides, since it keeps near the floor. In a bare corner the commoner wall mount wins.
    """
    heights = plane.heights(clutter)
    floating = np.count_nonzero(heights > FURNITURE_M) / total
    return float(floating + 0.02 * _is_steep(plane) - 0.01 * plane.inliers.mean())
