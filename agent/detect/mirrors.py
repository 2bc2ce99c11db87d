"""Tells reflections from people. A stereo camera sees a whole second room behind a mirror."""

import math
from collections import defaultdict

from agent.core.body import Body
from agent.core.view import View, Wall

BEHIND_M = 0.25
TWIN_M, TWIN_TOP_M = 0.4, 0.2
CELL_M = 0.2  # along a wall
PAST_THE_END_M = 0.5  # a mirror may take up the end of a wall
PROVEN_S = 1.0  # of twins seen through one stretch of wall


class Mirrors:
    """One camera's. A proven mirror also hides the reflections of people whom the camera cannot see."""

    def __init__(self) -> None:
        self._twin_s: dict[tuple[Wall, int], float] = defaultdict(float)

    def reflections(self, bodies: list[Body], view: View, dt: float) -> set[Body]:
        x, y, _ = view.pose.origin.tolist()
        return {
            body
            for wall in view.walls
            for body in bodies
            if wall.before_m(body.x, body.y) < -BEHIND_M
            and self._is_reflected(body, wall, (x, y), bodies, dt)
        }

    def _is_reflected(
        self, body: Body, wall: Wall, camera: tuple[float, float], bodies: list[Body], dt: float
    ) -> bool:
        behind_m, camera_m = -wall.before_m(body.x, body.y), wall.before_m(*camera)
        along_m = (behind_m * wall.along_m(*camera) + camera_m * wall.along_m(body.x, body.y)) / (
            camera_m + behind_m
        )
        if not wall.start_m - PAST_THE_END_M < along_m < wall.end_m + PAST_THE_END_M:
            return False
        original = body.x + 2 * behind_m * wall.normal_x, body.y + 2 * behind_m * wall.normal_y
        twin = any(
            math.dist(original, (other.x, other.y)) < TWIN_M + other.length / 4
            and other.top > body.top - TWIN_TOP_M
            and (body.top_cut or other.top < body.top + TWIN_TOP_M)
            for other in bodies
            if wall.before_m(other.x, other.y) > 0 and other.is_sure
        )
        cell = round(along_m / CELL_M)
        for near in (cell - 1, cell, cell + 1) if twin else ():
            self._twin_s[wall, near] += dt
        return twin or self._twin_s.get((wall, cell), 0.0) > PROVEN_S
