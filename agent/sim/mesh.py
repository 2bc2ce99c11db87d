"""Triangle meshes, and their depth picture."""

from dataclasses import dataclass, replace

import numpy as np

from agent.compute.kernel import jitted
from agent.core.frame import Intrinsics
from agent.core.pose import Pinhole, Pose
from agent.sim.render import NEAR_M


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: np.ndarray
    faces: np.ndarray
    parts: np.ndarray | None = None  # for each face, added to the mesh's mark

    def placed(self, x: float, y: float, z: float = 0.0, heading: float = 0.0) -> "Mesh":
        cos, sin = np.cos(heading), np.sin(heading)
        turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        return replace(self, vertices=self.vertices @ turn + (x, y, z))

    def draw(self, pose: Pose, lens: Intrinsics, depth: np.ndarray, marks: np.ndarray, mark: int) -> None:
        """Where it is nearer than `depth`, from either side."""
        seen = np.ascontiguousarray((self.vertices - pose.origin) @ pose.rotation, np.float32)
        parts = np.zeros(len(self.faces), np.uint8) if self.parts is None else self.parts
        _draw(seen, self.faces.astype(np.int32, copy=False), parts, mark, lens.pinhole, depth, marks)


@jitted
def _draw(
    seen: np.ndarray,
    faces: np.ndarray,
    parts: np.ndarray,
    mark: int,
    lens: Pinhole,
    depth: np.ndarray,
    marks: np.ndarray,
) -> None:
    fx, fy, cx, cy = lens
    corners = np.empty((4, 3))  # column, row and inverse depth, of what is left in front of the camera
    for face in range(len(faces)):
        count = 0
        for corner in range(3):
            a, b = faces[face, corner], faces[face, (corner + 1) % 3]
            x, y, z = seen[a, 0], seen[a, 1], seen[a, 2]
            if z >= NEAR_M:
                corners[count, 0], corners[count, 1], corners[count, 2] = (
                    fx * x / z + cx,
                    fy * y / z + cy,
                    1 / z,
                )
                count += 1
            if (z >= NEAR_M) != (seen[b, 2] >= NEAR_M):
                share = (NEAR_M - z) / (seen[b, 2] - z)
                corners[count, 0] = fx * (x + share * (seen[b, 0] - x)) / NEAR_M + cx
                corners[count, 1] = fy * (y + share * (seen[b, 1] - y)) / NEAR_M + cy
                corners[count, 2] = 1 / NEAR_M
                count += 1
        for last in range(2, count):
            x0, x1, x2 = corners[0, 0], corners[last - 1, 0], corners[last, 0]
            y0, y1, y2 = corners[0, 1], corners[last - 1, 1], corners[last, 1]
            left, right = (
                max(int(np.ceil(min(x0, x1, x2))), 0),
                min(int(np.floor(max(x0, x1, x2))) + 1, depth.shape[1]),
            )
            top, bottom = (
                max(int(np.ceil(min(y0, y1, y2))), 0),
                min(int(np.floor(max(y0, y1, y2))) + 1, depth.shape[0]),
            )
            area = (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)
            if left >= right or abs(area) < 1e-9:
                continue
            per_area, w0, w1, w2 = 1 / area, corners[0, 2], corners[last - 1, 2], corners[last, 2]
            for row in range(top, bottom):
                for column in range(left, right):
                    u = ((column - x0) * (y2 - y0) - (x2 - x0) * (row - y0)) * per_area
                    v = ((x1 - x0) * (row - y0) - (column - x0) * (y1 - y0)) * per_area
                    if u >= -1e-6 and v >= -1e-6 and u + v <= 1 + 1e-6:
                        inverse = w0 + u * (w1 - w0) + v * (w2 - w0)
                        if inverse * depth[row, column] > 1:
                            depth[row, column], marks[row, column] = 1 / inverse, mark + parts[face]
