"""What the scene stage knows of one frame, and the questions that later stages ask of it."""

from dataclasses import dataclass

import numpy as np

from agent.frame import Frame, Intrinsics
from agent.kernel import kernel
from agent.pose import Pose

# What the camera has to say about a point in the room.
CLEAR, OUTSIDE, NO_READING, BEHIND_THING, BEHIND_PERSON, AT_THING, AT_PERSON = range(7)
SIGHTS = 7
SURFACE_M = 0.2  # a reading this close to a point is the point's own surface: half a body's thickness
PLAN_CELL_M = 0.1
PLAN_CELLS = 200


@dataclass(frozen=True, eq=False)
class Points:
    """Foreground, in room coordinates."""

    xyz: np.ndarray
    area_m2: np.ndarray  # of the surface that each point stands for, as it faces the camera
    pixels: np.ndarray  # flat indices into the view's depth


@dataclass(frozen=True, eq=False)
class View:
    """Valid until the next frame, which reuses its arrays."""

    frame: Frame
    lens: Intrinsics
    pose: Pose
    floor_known: bool  # if not, the pose is a guess, and heights and positions mean little
    depth: np.ndarray  # metres
    foreground: np.ndarray
    points: Points
    furniture: (
        np.ndarray
    )  # the height of the room's low surfaces (-1: unseen), on a plan centred on the camera
    max_range_m: float

    def sight(self, xyz: np.ndarray) -> np.ndarray:
        """CLEAR, OUTSIDE and so on, for each row of `xyz`."""
        pose, points = self.pose, np.ascontiguousarray(xyz, np.float64)
        return _sight(
            points,
            self.depth,
            self.foreground,
            self.lens.pinhole,
            pose.rotation,
            pose.origin,
            self.max_range_m,
        )

    def color_pixels(self, xyz: np.ndarray) -> np.ndarray:
        """Column, row and depth of room points in the colour picture."""
        calibration, color = self.frame.calibration, self.frame.color
        assert color is not None
        rotation = self.pose.rotation @ np.reshape(calibration.rotation, (3, 3)).T
        lens = calibration.color or calibration.depth
        pixels = Pose(rotation, self.pose.origin - rotation @ calibration.translation).project(xyz, lens)
        pixels[:, :2] *= color.shape[1] / lens.width  # registered colour may have a size of its own
        return pixels

    def furniture_height(self, xy: np.ndarray) -> np.ndarray:
        cells = plan_cells(xy, self.pose)
        return self.furniture[cells[:, 1], cells[:, 0]]


def plan_cells(xy: np.ndarray, pose: Pose) -> np.ndarray:
    cells = ((xy - pose.origin[:2]) / PLAN_CELL_M + PLAN_CELLS / 2).astype(np.intp)
    return np.minimum(np.maximum(cells, 0), PLAN_CELLS - 1)


@kernel
def _sight(
    xyz: np.ndarray,
    depth: np.ndarray,
    foreground: np.ndarray,
    pinhole: tuple[float, float, float, float],
    rotation: np.ndarray,
    origin: np.ndarray,
    max_range: float,
) -> np.ndarray:
    fx, fy, cx, cy = pinhole
    sights = np.full(len(xyz), OUTSIDE, np.int64)
    for index in range(len(xyz)):
        x = y = z = 0.0
        for axis in range(3):
            offset = xyz[index, axis] - origin[axis]
            x += rotation[axis, 0] * offset
            y += rotation[axis, 1] * offset
            z += rotation[axis, 2] * offset
        if not 0.2 < z < max_range:
            continue
        column, row = int(np.floor(fx * x / z + cx + 0.5)), int(np.floor(fy * y / z + cy + 0.5))
        if not (0 <= row < depth.shape[0] and 0 <= column < depth.shape[1]):
            continue
        reading, person = depth[row, column], foreground[row, column] != 0
        if reading == 0:
            sights[index] = NO_READING
        elif reading > z + SURFACE_M:
            sights[index] = CLEAR
        elif reading < z - SURFACE_M:
            sights[index] = BEHIND_PERSON if person else BEHIND_THING
        else:
            sights[index] = AT_PERSON if person else AT_THING
    return sights
