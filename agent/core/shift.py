"""A change of one camera's room coordinates: its floor was found or refined, or it has moved."""

import math
from dataclasses import dataclass, replace

import numpy as np

from agent.core.body import Body
from agent.core.pose import Pose


@dataclass(frozen=True, eq=False)
class Shift:
    camera: str
    before: Pose  # the camera as it hangs now, in the old coordinates
    after: Pose
    sources: np.ndarray | None = (
        None  # for each pixel, its flat index in the old view; None if the view is the same
    )

    def point(self, x: float, y: float, z: float) -> tuple[float, float, float]:
        seen = (np.array([x, y, z]) - self.before.origin) @ self.before.rotation
        x, y, z = (self.after.rotation @ seen + self.after.origin).tolist()
        return x, y, z

    def place(self, x: float, y: float, z: float) -> tuple[float, float]:
        return self.point(x, y, z)[:2]

    @property
    def turn(self) -> float:
        """Radians, anticlockwise from above."""
        rotation = self.after.rotation @ self.before.rotation.T
        return math.atan2(rotation[1, 0] - rotation[0, 1], rotation[0, 0] + rotation[1, 1])

    def body(self, body: Body) -> Body:
        head_x, head_y, top = self.point(body.head_x, body.head_y, body.top)
        x, y, level = self.point(body.x, body.y, body.level)
        pixels = body.pixels if self.sources is None else np.flatnonzero(np.isin(self.sources, body.pixels))
        rise, shape = level - body.level, body.shape
        if shape:
            shape = replace(
                shape,
                centre_m=shape.centre_m + rise,
                crown_m=shape.crown_m + rise,
                hips_m=shape.hips_m + rise,
            )
        xyz = (
            body.xyz - self.before.origin
        ) @ self.before.rotation @ self.after.rotation.T + self.after.origin
        moved = replace(
            body, x=x, y=y, top=top, level=level, bottom=body.bottom + rise, head_x=head_x, head_y=head_y
        )
        return replace(moved, xyz=xyz.astype(np.float32), pixels=pixels, shape=shape)
