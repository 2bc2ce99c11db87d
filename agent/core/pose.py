"""Where a camera hangs in the room.

Camera axes: x right, y down, z forward. Room axes: x and y on the floor, z up.
"""

import math
from dataclasses import dataclass

import numpy as np

from agent.compute.arrays import F32_2D, F64_1D, F64_2D
from agent.compute.kernel import kernel
from agent.core.frame import Intrinsics

Pinhole = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Pose:
    """A camera point `p` lies at `rotation @ p + origin` in the room."""

    rotation: np.ndarray
    origin: np.ndarray

    @classmethod
    def from_angles(cls, height_m: float, pitch_deg: float, roll_deg: float = 0.0) -> "Pose":
        """Pitch is 0 when level and 90 straight down. Roll is positive when the camera's right side is up."""
        pitch, roll = math.radians(pitch_deg), math.radians(roll_deg)
        level = np.array(
            [[1, 0, 0], [0, -math.sin(pitch), math.cos(pitch)], [0, -math.cos(pitch), -math.sin(pitch)]]
        )
        return cls(level @ _about_z(-roll), np.array([0.0, 0.0, height_m]))

    @classmethod
    def from_floor(cls, up: np.ndarray, height_m: float) -> "Pose":
        """`up` is the floor's unit normal in camera axes."""
        # Looking down, the optical axis says less and less about "away"; the picture's top takes over.
        steep = min(max((math.degrees(math.asin(min(1.0, -up[2]))) - 65) / 15, 0.0), 1.0)
        away = np.array([0.0, -steep, 1.0 - steep])
        away -= up * (away @ up)
        away /= np.linalg.norm(away)
        return cls(np.array([np.cross(away, up), away, up]), np.array([0.0, 0.0, height_m]))

    def levelled(self, up: np.ndarray, height_m: float) -> "Pose":
        """Tipped by the least turn that gives it this floor."""
        axis = np.cross(up, self.up)
        cross = np.cross(np.eye(3), axis)
        turn = np.eye(3) + cross + cross @ cross / (1 + up @ self.up)
        return Pose(self.rotation @ turn, np.array([*self.origin[:2], height_m]))

    def placed(self, x_m: float, y_m: float, yaw_deg: float) -> "Pose":
        """The same camera, turned anticlockwise as seen from above and then moved."""
        turn = _about_z(math.radians(yaw_deg))
        return Pose(turn @ self.rotation, turn @ self.origin + np.array([x_m, y_m, 0.0]))

    def project(self, xyz: np.ndarray, lens: Intrinsics) -> np.ndarray:
        """Column, row and depth of room points. Those behind the camera get a depth of 1 cm."""
        points = np.ascontiguousarray(xyz, np.float64).reshape(-1, 3)
        return _project(points, self.rotation, self.origin, lens.pinhole).reshape(xyz.shape)

    def in_the_room(self, x: float, y: float, z: float) -> list[float]:
        """One point of the camera's."""
        rows = zip(self.rotation.tolist(), self.origin.tolist(), strict=True)
        return [a * x + b * y + c * z + offset for (a, b, c), offset in rows]

    def back_project(self, depth: np.ndarray, lens: Intrinsics) -> np.ndarray:
        """The room point of each pixel of a depth picture in metres."""
        return _back_project(depth, self.rotation, self.origin, lens.pinhole)

    def tilt_from_deg(self, other: "Pose") -> float:
        """The angle between their floors."""
        return math.degrees(math.acos(min(1.0, float(self.up @ other.up))))

    def to_dict(self) -> dict[str, float]:
        """`heading_deg` is the way that it looks, anticlockwise from the x axis."""
        x, y, _ = self.origin.tolist()
        heading_deg = math.degrees(math.atan2(self.rotation[1, 0], self.rotation[0, 0])) + 90
        angles = {"pitch_deg": self.pitch_deg, "roll_deg": self.roll_deg, "heading_deg": heading_deg}
        return {"x": x, "y": y, "height_m": self.height_m, **angles}

    @property
    def up(self) -> np.ndarray:
        return self.rotation[2]

    @property
    def height_m(self) -> float:
        return float(self.origin[2])

    @property
    def pitch_deg(self) -> float:
        return math.degrees(math.atan2(-self.up[2], math.hypot(self.up[0], self.up[1])))

    @property
    def roll_deg(self) -> float:
        if self.pitch_deg > 80:  # a turn about the optical axis is now yaw, so give the sideways tilt
            return math.degrees(math.asin(self.up[0]))
        return math.degrees(math.atan2(self.up[0], -self.up[1]))


def _about_z(angle: float) -> np.ndarray:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])


@kernel
def _project(xyz: F64_2D, rotation: F64_2D, origin: F64_1D, pinhole: Pinhole) -> np.ndarray:
    fx, fy, cx, cy = pinhole
    pixels = np.empty((len(xyz), 3))
    for at in range(len(xyz)):
        x = y = z = 0.0
        for axis in range(3):
            offset = xyz[at, axis] - origin[axis]
            x, y, z = (
                x + rotation[axis, 0] * offset,
                y + rotation[axis, 1] * offset,
                z + rotation[axis, 2] * offset,
            )
        z = max(z, 0.01)
        pixels[at, 0], pixels[at, 1], pixels[at, 2] = fx * x / z + cx, fy * y / z + cy, z
    return pixels


@kernel
def _back_project(depth: F32_2D, rotation: F64_2D, origin: F64_1D, pinhole: Pinhole) -> np.ndarray:
    fx, fy, cx, cy = pinhole
    xyz = np.empty((depth.shape[0], depth.shape[1], 3), np.float32)
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            x, y = (column - cx) / fx, (row - cy) / fy
            for axis in range(3):
                ray = rotation[axis, 0] * x + rotation[axis, 1] * y + rotation[axis, 2]
                xyz[row, column, axis] = depth[row, column] * ray + origin[axis]
    return xyz
