"""The camera's view, for the page."""

import cv2
import numpy as np

from agent.core.insight import CameraInsight

WIDTH_PX = 560
FLOOR_M = 0.1
FLOOR, FOREGROUND, NO_READING = (150, 190, 70), (60, 150, 255), (30, 24, 20)  # blue, green, red


def depth_picture(camera: CameraInsight) -> bytes:
    """Nearer is lighter. The floor is green, and whatever stands out from the empty room is orange."""
    foreground = np.zeros(camera.depth.shape, bool)
    foreground.ravel()[camera.foreground] = True
    # Where nothing has changed, the learned room shows the same with far less noise.
    depth = np.where(
        (np.abs(camera.depth - camera.room) < 0.1 * camera.room) & ~foreground, camera.room, camera.depth
    )
    tint = np.full((*depth.shape, 3), (235, 225, 215), np.float32)
    if camera.pose:
        tint[camera.pose.back_project(depth, camera.lens)[..., 2] < FLOOR_M] = FLOOR
    tint *= np.clip(1.15 - 0.85 * depth / camera.max_range_m, 0.2, 1)[..., None]
    tint[foreground], tint[depth == 0] = FOREGROUND, NO_READING
    return _encoded(tint.astype(np.uint8))


def color_picture(camera: CameraInsight) -> bytes | None:
    return None if camera.color is None else _encoded(camera.color)


def _encoded(picture: np.ndarray) -> bytes:
    size = WIDTH_PX, max(1, round(WIDTH_PX * picture.shape[0] / picture.shape[1]))
    return bytes(cv2.imencode(".jpg", cv2.resize(picture, size), (cv2.IMWRITE_JPEG_QUALITY, 85))[1])
