"""The camera's view, for the page: depth, lit as a plaster model would be."""

import cv2
import numpy as np

from agent.core.frame import Intrinsics
from agent.core.insight import CameraInsight
from agent.core.pose import Pose

WIDTH_PX = 640
FLOOR_M = 0.08
PLASTER, FLOOR, FOREGROUND = (232, 240, 246), (196, 218, 160), (90, 175, 255)  # blue, green, red
HOLE_PX = 5  # smaller holes are filled from around them
UNKNOWN = (70, 64, 60)
LIGHT = np.array([-0.45, -0.7, -0.55], np.float32)  # from above and to the left of the camera


def depth_picture(camera: CameraInsight) -> bytes:
    """The floor is green, and whatever stands out from the empty room is orange."""
    foreground = np.zeros(camera.depth.shape, bool)
    foreground.ravel()[camera.foreground] = True
    # Where nothing has changed, the learned room shows the same with far less noise, and fewer holes.
    same = (np.abs(camera.depth - camera.room) < 0.1 * camera.room) | (camera.depth == 0)
    return shaded(
        np.where(same & ~foreground, camera.room, camera.depth), foreground, camera.lens, camera.pose
    )


def shaded(depth: np.ndarray, foreground: np.ndarray, lens: Intrinsics, pose: Pose | None) -> bytes:
    holes = depth == 0
    unknown = cv2.morphologyEx(holes.view(np.uint8), cv2.MORPH_OPEN, np.ones((HOLE_PX, HOLE_PX), np.uint8))
    for _ in range(HOLE_PX):
        depth = np.where(depth > 0, depth, cv2.dilate(depth, None))
    depth = np.where(depth > 0, depth, max(depth.max(), 1)).astype(np.float32)
    tint = np.full((*depth.shape, 3), PLASTER, np.float32)
    if pose:
        tint[pose.back_project(depth, lens)[..., 2] < FLOOR_M + 0.01 * depth] = FLOOR
    tint[foreground], tint[unknown > 0] = FOREGROUND, UNKNOWN
    # Noise grows with range, so it is the logarithm that is smoothed.
    level = cv2.bilateralFilter(cv2.bilateralFilter(cv2.medianBlur(np.log(depth), 3), 7, 0.03, 2), 5, 0.02, 2)
    across, down = (cv2.Sobel(level, -1, *way, scale=lens.fx / 8) for way in ((1, 0), (0, 1)))
    lit = (LIGHT[0] * across + LIGHT[1] * down - LIGHT[2]) / np.sqrt(1 + across**2 + down**2)
    # What lies behind its surroundings is in their shade, which draws every outline.
    sunk = sum(np.clip(level - cv2.GaussianBlur(level, (0, 0), size), 0, 0.12) for size in (1.2, 5))
    distance = (level - level.min()) / max(float(np.ptp(level)), 1)
    light = (0.74 + 0.3 * lit) * np.clip(1 - 3.2 * sunk, 0.3, 1) * (1.05 - 0.35 * distance)
    return _encoded(np.clip(tint * np.where(unknown, 1, light)[..., None], 0, 255).astype(np.uint8))


def color_picture(camera: CameraInsight) -> bytes | None:
    return None if camera.color is None else _encoded(camera.color)


def _encoded(picture: np.ndarray) -> bytes:
    size = WIDTH_PX, max(1, round(WIDTH_PX * picture.shape[0] / picture.shape[1]))
    larger = cv2.resize(picture, size, interpolation=cv2.INTER_CUBIC)
    return bytes(cv2.imencode(".jpg", larger, (cv2.IMWRITE_JPEG_QUALITY, 85))[1])
