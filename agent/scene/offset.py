"""How a camera's view differs from the one that the room was learned in, and how to undo that in a depth picture."""

import math
from dataclasses import dataclass, field

import numpy as np

from agent.compute.arrays import F32_2D, F64_1D, F64_2D
from agent.compute.kernel import jitted, kernel
from agent.core.frame import Intrinsics
from agent.core.pose import Pinhole, Pose

NO_TURN, NO_SHIFT = np.eye(3), np.zeros(3)


@dataclass(frozen=True, eq=False)
class Offset:
    """A point `p` of the camera as it is lies at `rotation @ p + translation` for the camera as it was.

    Before that, inverse depth `w` is put right as `gain * w + bias`. A warm stereo camera errs in both.
    """

    rotation: np.ndarray = field(default_factory=lambda: NO_TURN)
    translation: np.ndarray = field(default_factory=lambda: NO_SHIFT)
    gain: float = 1.0
    bias: float = 0.0

    @property
    def turn_deg(self) -> float:
        trace = sum(self.rotation.diagonal().tolist())
        return math.degrees(math.acos(min(1.0, (trace - 1) / 2)))

    @property
    def travel_m(self) -> float:
        return math.hypot(*self.translation.tolist())

    @property
    def drift(self) -> "Offset":
        return Offset(gain=self.gain, bias=self.bias)

    @property
    def way_back(self) -> "Offset":
        return Offset(self.rotation.T.copy(), -self.rotation.T @ self.translation)

    def moved(self, pose: Pose) -> Pose:
        """Where the camera that had this pose is now."""
        return Pose(pose.rotation @ self.rotation, pose.origin + pose.rotation @ self.translation)

    def without_drift(self, depth: np.ndarray) -> np.ndarray:
        return depth / (np.float32(self.gain) + np.float32(self.bias) * depth)

    def undo(self, depth: np.ndarray, lens: Intrinsics) -> tuple[np.ndarray, np.ndarray]:
        """The picture as the camera would have taken it before, and each pixel's flat index in this one, or -1."""
        return _warp(self.without_drift(depth), lens.pinhole, self.rotation, self.translation)


@jitted
def axis_of(rotation: np.ndarray) -> tuple[float, float, float]:
    """As long as the turn in radians, for a turn of less than half a circle."""
    x, y, z = (
        rotation[2, 1] - rotation[1, 2],
        rotation[0, 2] - rotation[2, 0],
        rotation[1, 0] - rotation[0, 1],
    )
    twice_the_sine = max(math.sqrt(x * x + y * y + z * z), 1e-12)
    angle = math.atan2(twice_the_sine, rotation[0, 0] + rotation[1, 1] + rotation[2, 2] - 1)
    return x * angle / twice_the_sine, y * angle / twice_the_sine, z * angle / twice_the_sine


@jitted
def turned(rotation: np.ndarray, x: float, y: float, z: float) -> np.ndarray:
    """Further, about such an axis. It is Rodrigues' formula for each column."""
    angle = max(math.sqrt(x * x + y * y + z * z), 1e-12)
    x, y, z, cos, sin = x / angle, y / angle, z / angle, math.cos(angle), math.sin(angle)
    out = np.empty((3, 3))
    for column in range(3):
        a, b, c = rotation[0, column], rotation[1, column], rotation[2, column]
        along = (x * a + y * b + z * c) * (1 - cos)
        out[0, column] = a * cos + (y * c - z * b) * sin + x * along
        out[1, column] = b * cos + (z * a - x * c) * sin + y * along
        out[2, column] = c * cos + (x * b - y * a) * sin + z * along
    return out


@kernel
def _warp(depth: F32_2D, pinhole: Pinhole, rotation: F64_2D, shift: F64_1D) -> tuple[np.ndarray, np.ndarray]:
    """Which pixel a ray meets depends on the depth there, so each is looked up with the depth of the last try."""
    fx, fy, cx, cy = pinhole
    rows, columns = depth.shape
    out, sources, r = np.zeros_like(depth), np.full(depth.shape, -1, np.int32), rotation
    for row in range(rows):
        w = 0.0
        for column in range(columns):
            last = -1
            for _ in range(3):
                a, b, c = (column - cx) / fx - shift[0] * w, (row - cy) / fy - shift[1] * w, 1 - shift[2] * w
                z = r[0, 2] * a + r[1, 2] * b + r[2, 2] * c
                x, y = (
                    (r[0, 0] * a + r[1, 0] * b + r[2, 0] * c) / z,
                    (r[0, 1] * a + r[1, 1] * b + r[2, 1] * c) / z,
                )
                u, v = fx * x + cx + 0.5, fy * y + cy + 0.5
                if not (z > 0 and 0 <= u < columns and 0 <= v < rows) or depth[int(v), int(u)] == 0:
                    break
                there = depth[int(v), int(u)] * (r[2, 0] * x + r[2, 1] * y + r[2, 2]) + shift[2]
                source, w = int(v) * columns + int(u), 1 / there
                if source == last and there > 0:
                    out[row, column], sources[row, column] = there, source
                    break
                last = source
    return out, sources
