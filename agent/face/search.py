"""Where in the colour picture a tracked head is, and whether a face found there is that head's."""

import math
from dataclasses import dataclass

import numpy as np

from agent.core.body import Box, Detections, FaceSighting, Target
from agent.core.view import AT_PERSON, AT_THING, CLEAR, NO_READING, View
from agent.face.cascade import FaceBox

FACE_M = 0.165  # the side of the detector's box
SIZES = (1.0, 0.86, 1.16)  # of that, for children and large heads
BELOW_TOP_M = 0.135  # from the top of the head to the middle of the face
SLACK_M = 0.09  # for the error of the head's place and of the colour camera's calibration
MIN_FACE_PX = 15
RELIEF_M = 0.2  # beside and above a real head, this far from its middle, there is air


@dataclass(frozen=True)
class Head:
    column: float
    row: float
    width: float  # of the face, in pixels

    @property
    def region(self) -> Box:
        half = self.width * (0.5 + SLACK_M / FACE_M)
        return self.column - half, self.row - half, 2 * half, 2 * half


def head_in_picture(target: Target, found: Detections) -> Head | None:
    """None if it is in the dark, outside the picture, or too small to show a face."""
    picture, view = found.picture_of(target.body), found.view_of(target.body)
    if picture is None:
        return None
    if view:
        column, row, depth = view.color_pixels(_middle(target)[None])[0].tolist()
        head = Head(
            column,
            row,
            FACE_M * view.color_lens.fx / depth,
        )
    else:
        assert target.body.box
        head = Head(
            target.body.x,
            target.body.box[1] + BELOW_TOP_M * target.body.scale,
            FACE_M * target.body.scale,
        )
    inside = 0 < head.column < picture.shape[1] and 0 < head.row < picture.shape[0]
    return head if inside and MIN_FACE_PX <= head.width < picture.shape[0] else None


def sighting_of(face: FaceBox, target: Target, found: Detections) -> FaceSighting | None:
    """None for a face on a poster or a screen: the depth must show a head there, with air around it."""
    view, head = found.view_of(target.body), head_in_picture(target, found)
    if view is None or head is None:
        return FaceSighting(None, 0.0, face.strength)
    left, top, width, height = face.box
    across, down = (
        np.array([left + width / 2 - head.column, top + height / 2 - head.row]) * FACE_M / head.width
    ).tolist()
    middle = _middle(target)
    if not has_relief(view, middle):
        return None
    x, y, _ = middle + view.pose.rotation @ (across, down, 0.0)
    towards_camera = math.atan2(view.pose.origin[1] - y, view.pose.origin[0] - x)
    body = target.body
    return FaceSighting(
        (x - body.head_x + body.x, y - body.head_y + body.y),
        towards_camera,
        face.strength,
    )


def has_relief(view: View, middle: np.ndarray) -> bool:
    right, down, forward = view.pose.rotation.T
    around = middle + RELIEF_M * np.array([-right, right, -down]) - 0.14 * forward
    centre, *sides = view.sight(np.vstack([middle, around]))
    return centre in (AT_PERSON, AT_THING) and sum(side in (CLEAR, NO_READING) for side in sides) >= 2


def _middle(target: Target) -> np.ndarray:
    """The track's place and head height, leaning as the body last did."""
    body = target.body
    return np.array(
        [target.x + body.head_x - body.x, target.y + body.head_y - body.y, target.height - BELOW_TOP_M]
    )
