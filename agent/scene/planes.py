"""Finds the large planes in one depth picture.

They are fitted to inverse depth, where a plane is linear and stereo noise is the same at every range.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from agent.compute.arrays import F32_2D, F64_1D, F64_2D
from agent.compute.kernel import jitted, kernel
from agent.core.frame import Intrinsics

SAMPLES, MIN_SAMPLES = 5000, 200
GUESSES, VOTERS = 200, 600  # for each plane
MAX_PLANES = 16
LEAST_NOISE = 0.004  # no lens leaves a wall flatter
MIN_SHARE = 0.008  # of the readings; a smaller patch gives no trustworthy tilt
NORMAL_AGREEMENT = np.float32(math.cos(math.radians(28)))  # local normals are noisy, but tell floor from wall


@dataclass(frozen=True, eq=False)
class Plane:
    up: np.ndarray  # unit normal, towards the camera
    distance_m: float
    inliers: np.ndarray
    share: float  # of the points
    area_m2: float

    def heights(self, points: np.ndarray) -> np.ndarray:
        return _heights(points, self.up, self.distance_m)


def find_planes(depth: np.ndarray, lens: Intrinsics, noise: float) -> tuple[np.ndarray, list[Plane]]:
    """A sample of the picture's points in camera axes, and the planes among them. `noise` is in inverse depth."""
    valid = (depth > 0).astype(np.float32)
    smooth = cv2.blur(valid / np.maximum(depth, 0.01), (5, 5)) / np.maximum(cv2.blur(valid, (5, 5)), 1e-3)
    slope_x, slope_y = (
        cv2.Sobel(smooth, cv2.CV_32F, *order, ksize=5, scale=1 / 128) for order in ((1, 0), (0, 1))
    )
    cloud = _oriented_points(depth, smooth, slope_x, slope_y, lens.pinhole)
    points = cloud[:3].T.astype(np.float64, "C")
    if len(points) < MIN_SAMPLES:
        return points, []
    solid_angle = float(valid.sum()) / len(points) / (lens.fx * lens.fy)
    labels, planes = _ransac(cloud, max(noise, LEAST_NOISE))
    return points, [
        Plane(
            row[:3], float(row[3]), labels == at, float(row[4]) / len(points), solid_angle * row[5] / row[3]
        )
        for at, row in enumerate(planes)
    ]


@kernel
def _heights(points: F64_2D, up: F64_1D, distance: float) -> np.ndarray:
    """As a matrix product this would wake BLAS's threads, which then spin."""
    heights = np.empty(len(points))
    for at in range(len(points)):
        heights[at] = points[at, 0] * up[0] + points[at, 1] * up[1] + points[at, 2] * up[2] + distance
    return heights


@kernel
def _oriented_points(
    depth: F32_2D,
    inverse: F32_2D,
    slope_x: F32_2D,
    slope_y: F32_2D,
    pinhole: tuple[float, float, float, float],
) -> np.ndarray:
    """Rows of x, y, z and the normal's three parts, in an order that scatters any stretch over the picture."""
    fx, fy, cx, cy = pinhole
    cloud, count, pixel = np.empty((6, SAMPLES), np.float32), 0, 0
    stride = int(0.618034 * depth.size)
    while math.gcd(stride, depth.size) > 1:
        stride += 1
    for _ in range(depth.size):
        pixel += stride - depth.size * (pixel + stride >= depth.size)
        row, column = pixel // depth.shape[1], pixel % depth.shape[1]
        z = depth[row, column]
        if z > 0:
            x, y, a, b = (
                (column - cx) / fx,
                (row - cy) / fy,
                slope_x[row, column] * fx,
                slope_y[row, column] * fy,
            )
            c = inverse[row, column] - a * x - b * y
            scale = -1 / max(math.sqrt(a * a + b * b + c * c), 1e-9)
            cloud[0, count], cloud[1, count], cloud[2, count] = x * z, y * z, z
            cloud[3, count], cloud[4, count], cloud[5, count] = a * scale, b * scale, c * scale
            count += 1
            if count == SAMPLES:
                break
    return cloud[:, :count].copy()


@kernel
def _ransac(cloud: F32_2D, noise: float) -> tuple[np.ndarray, np.ndarray]:
    """One point and its normal make a guess, and each plane takes its points out of the pool.

    Returns each point's plane or -1, and each plane as `_fit` gives it.
    """
    total = free = cloud.shape[1]
    pool, origins, inliers = cloud.copy(), np.arange(total), np.zeros(total, np.uint8)
    labels, planes, found = np.full(total, -1, np.int8), np.zeros((MAX_PLANES, 6)), 0
    for _ in range(MAX_PLANES):
        if free < MIN_SHARE * total:
            break
        plane, seed, most = planes[found], 0, -1
        for guess in range(min(GUESSES, free)):
            votes = _mark(pool, max(free - VOTERS, 0), free, _through(pool, guess), noise, inliers)
            if votes > most:
                seed, most = guess, votes
        guessed, size = _through(pool, seed), 0
        for _ in range(6):
            before, size = size, _mark(pool, 0, free, guessed, noise, inliers)
            if size < 10 or size == before:
                break
            _fit(pool, inliers[:free], plane)
            guessed = np.float32(plane[0]), np.float32(plane[1]), np.float32(plane[2]), np.float32(plane[3])
        large, kept = size >= max(MIN_SHARE * total, 10), 0
        for at in range(free):
            if inliers[at] and large:
                labels[origins[at]] = found
            if not inliers[at] and at != seed:
                origins[kept] = origins[at]
                for part in range(6):
                    pool[part, kept] = pool[part, at]
                kept += 1
        free, found = kept, found + large
    return labels, planes[:found]


@jitted
def _through(pool: np.ndarray, at: int) -> tuple[np.float32, ...]:
    a, b, c = pool[3, at], pool[4, at], pool[5, at]
    return a, b, c, -(a * pool[0, at] + b * pool[1, at] + c * pool[2, at])


@jitted
def _mark(
    pool: np.ndarray, start: int, end: int, plane: tuple[np.float32, ...], noise: float, inliers: np.ndarray
) -> int:
    a, b, c, distance = plane
    x, y, z, out = pool[0, start:end], pool[1, start:end], pool[2, start:end], inliers[start:end]
    nx, ny, nz = pool[3, start:end], pool[4, start:end], pool[5, start:end]
    count, across = 0, np.float32(noise) * abs(distance)  # range noise, seen across the plane
    for at in range(len(x)):
        near = abs(a * x[at] + b * y[at] + c * z[at] + distance) < np.float32(0.02) + across * z[at]
        on = near & (a * nx[at] + b * ny[at] + c * nz[at] > NORMAL_AGREEMENT)
        out[at] = on
        count += on
    return count


@jitted
def _fit(pool: np.ndarray, inliers: np.ndarray, plane: np.ndarray) -> None:
    """Least squares. Writes the normal, the distance, the count and the sum of the depths' cubes."""
    n = su = sv = sw = uu = uv = vv = uw = vw = cubes = 0.0
    for at in range(len(inliers)):
        if inliers[at]:
            w = 1.0 / pool[2, at]
            u, v = pool[0, at] * w, pool[1, at] * w
            n, su, sv, sw, cubes = n + 1, su + u, sv + v, sw + w, cubes + pool[2, at] ** 3
            uu, uv, vv, uw, vw = uu + u * u, uv + u * v, vv + v * v, uw + u * w, vw + v * w
    uu, uv, vv = uu - su * su / n + 1e-9, uv - su * sv / n, vv - sv * sv / n + 1e-9
    uw, vw, determinant = uw - su * sw / n, vw - sv * sw / n, uu * vv - uv * uv
    a, b = (uw * vv - vw * uv) / determinant, (vw * uu - uw * uv) / determinant
    c = (sw - a * su - b * sv) / n
    distance = 1 / math.sqrt(a * a + b * b + c * c)
    plane[0], plane[1], plane[2] = -a * distance, -b * distance, -c * distance
    plane[3], plane[4], plane[5] = distance, n, cubes
