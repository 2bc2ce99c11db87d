"""Casts a camera's rays at boxes and capsules, into a depth and a colour picture."""

import numpy as np

from agent.compute.arrays import F32_2D, F32_3D, F64_1D, F64_2D, F64_3D
from agent.compute.kernel import jitted, kernel
from agent.core.pose import Pinhole

NEAR_M = 0.1


@kernel
def draw_boxes(
    boxes: F64_2D,
    rays: F64_3D,
    pinhole: Pinhole,
    rotation: F64_2D,
    origin: F64_1D,
    depth: F32_2D,
    color: F32_3D,
) -> None:
    """`rays` are in room axes, scaled to a depth of 1."""
    for box in boxes:
        cos, sin = np.cos(box[6]), np.sin(box[6])
        dx, dy = origin[0] - box[0], origin[1] - box[1]
        start = (dx * cos + dy * sin, dy * cos - dx * sin, origin[2] - box[2])
        top, bottom, left, right = depth.shape[0], 0, depth.shape[1], 0
        for corner in range(8):
            ahead, aside, up = (
                box[3] * (corner % 2 * 2 - 1),
                box[4] * (corner // 2 % 2 * 2 - 1),
                box[5] * (corner // 4 * 2 - 1),
            )
            point = np.array(
                [box[0] + ahead * cos - aside * sin, box[1] + ahead * sin + aside * cos, box[2] + up]
            )
            behind = ((point - origin) * rotation[:, 2]).sum() < NEAR_M
            own = (
                (0, depth.shape[0], 0, depth.shape[1])
                if behind
                else _bounds(point, 0.0, pinhole, rotation, origin, depth.shape)
            )
            top, bottom, left, right = (
                min(top, own[0]),
                max(bottom, own[1]),
                min(left, own[2]),
                max(right, own[3]),
            )
        for row in range(top, bottom):
            for column in range(left, right):
                x, y = rays[row, column, 0], rays[row, column, 1]
                ray = (x * cos + y * sin, y * cos - x * sin, rays[row, column, 2])
                enter, leave, face = -np.inf, np.inf, 0
                for axis in range(3):
                    inverse = 1 / (ray[axis] + 1e-12)
                    a, b = (-box[3 + axis] - start[axis]) * inverse, (box[3 + axis] - start[axis]) * inverse
                    if min(a, b) > enter:
                        enter, face = min(a, b), axis
                    leave = min(leave, max(a, b))
                if NEAR_M < enter <= leave and enter < depth[row, column]:
                    depth[row, column] = enter
                    shade = (0.78, 0.88, 1.0)[face] * _lamp(origin[0] + enter * x, origin[1] + enter * y)
                    for channel in range(3):
                        color[row, column, channel] = shade * box[7 + channel]


@kernel
def draw_capsules(
    capsules: F64_2D,
    rays: F64_3D,
    pinhole: Pinhole,
    rotation: F64_2D,
    origin: F64_1D,
    depth: F32_2D,
    color: F32_3D,
) -> None:
    for capsule in capsules:
        radius = capsule[6]
        one = _bounds(capsule[:3], radius, pinhole, rotation, origin, depth.shape)
        other = _bounds(capsule[3:6], radius, pinhole, rotation, origin, depth.shape)
        ax, ay, az = capsule[0] - origin[0], capsule[1] - origin[1], capsule[2] - origin[2]
        ux, uy, uz = capsule[3] - capsule[0], capsule[4] - capsule[1], capsule[5] - capsule[2]
        length = np.sqrt(ux * ux + uy * uy + uz * uz) + 1e-9
        ux, uy, uz = ux / length, uy / length, uz / length
        au, aa = ax * ux + ay * uy + az * uz, ax * ax + ay * ay + az * az
        for row in range(min(one[0], other[0]), max(one[1], other[1])):
            for column in range(min(one[2], other[2]), max(one[3], other[3])):
                x, y, z = rays[row, column, 0], rays[row, column, 1], rays[row, column, 2]
                rr, ru, ra = x * x + y * y + z * z, x * ux + y * uy + z * uz, x * ax + y * ay + z * az
                # First the endless cylinder; where that is hit beyond an end, the ball at that end.
                a, b = rr - ru * ru + 1e-12, ra - au * ru
                square = b * b - a * (aa - au * au - radius * radius)
                if square < 0:
                    continue
                hit = (b - np.sqrt(square)) / a
                along = hit * ru - au
                if not 0 <= along <= length:
                    along = min(max(along, 0.0), length)
                    b = ra + along * ru
                    square = b * b - rr * (aa + 2 * along * au + along * along - radius * radius)
                    if square < 0:
                        continue
                    hit = (b - np.sqrt(square)) / rr
                if NEAR_M < hit < depth[row, column]:
                    depth[row, column] = hit
                    facing = (ra + along * ru - hit * rr) / (radius * np.sqrt(rr))
                    shade = (0.6 + 0.4 * facing) * _lamp(origin[0] + hit * x, origin[1] + hit * y)
                    first = 10 if capsule[13] > 0 and along % capsule[13] > capsule[13] / 2 else 7
                    for channel in range(3):
                        color[row, column, channel] = shade * capsule[first + channel]


@jitted
def _lamp(x: float, y: float) -> float:
    """Light is uneven, so that the same clothes do not give the same pixels everywhere."""
    return 0.85 + 0.15 * np.sin(1.3 * x + 0.9 * y)


@jitted
def _bounds(
    centre: np.ndarray,
    radius: float,
    pinhole: Pinhole,
    rotation: np.ndarray,
    origin: np.ndarray,
    shape: tuple[int, int],
) -> tuple[int, int, int, int]:
    """Rows and columns that hold a ball."""
    fx, fy, cx, cy = pinhole
    x = y = z = 0.0
    for axis in range(3):
        offset = centre[axis] - origin[axis]
        x += rotation[axis, 0] * offset
        y += rotation[axis, 1] * offset
        z += rotation[axis, 2] * offset
    near, far = max(z - radius, NEAR_M), max(z + radius, NEAR_M)
    left, right = min((x - radius) / near, (x - radius) / far), max((x + radius) / near, (x + radius) / far)
    top, bottom = min((y - radius) / near, (y - radius) / far), max((y + radius) / near, (y + radius) / far)
    return (
        min(max(int(fy * top + cy), 0), shape[0]),
        min(max(int(fy * bottom + cy) + 2, 0), shape[0]),
        min(max(int(fx * left + cx), 0), shape[1]),
        min(max(int(fx * right + cx) + 2, 0), shape[1]),
    )
