"""Where a camera hangs in the room.

Camera axes: x right, y down, z forward. Room axes: x and y on the floor, z up.
"""

import math
from dataclasses import dataclass

import numpy as np

from agent.frame import Intrinsics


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

    def placed(self, x_m: float, y_m: float, yaw_deg: float) -> "Pose":
        """The same camera, turned anticlockwise as seen from above and then moved."""
        turn = _about_z(math.radians(yaw_deg))
        return Pose(turn @ self.rotation, turn @ self.origin + np.array([x_m, y_m, 0.0]))

    def project(self, xyz: np.ndarray, lens: Intrinsics) -> np.ndarray:
        """Column, row and depth of room points. Those behind the camera get a depth of 1 cm."""
        seen = (xyz - self.origin) @ self.rotation
        depth = np.maximum(seen[..., 2], 0.01)
        column, row = lens.fx * seen[..., 0] / depth + lens.cx, lens.fy * seen[..., 1] / depth + lens.cy
        return np.stack([column, row, depth], axis=-1)

    def back_project(self, depth: np.ndarray, lens: Intrinsics) -> np.ndarray:
        """The room point of each pixel of a depth picture in metres."""
        return (lens.rays() * depth[..., None]) @ self.rotation.T + self.origin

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
