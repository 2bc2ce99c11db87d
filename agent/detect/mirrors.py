"""Tells reflections from people. A stereo camera sees a whole second room behind a mirror."""

import numpy as np

from agent.body import Body
from agent.view import View

BEHIND_M = 0.25
TWIN_M, TWIN_TOP_M = 0.4, 0.2
CELL_M = 0.2  # along a wall
CELLS = 100
PROVEN_S = 1.0  # of twins seen through one stretch of wall


class Mirrors:
    """One camera's. A proven mirror also hides the reflections of people whom the camera cannot see."""

    def __init__(self) -> None:
        self._walls = np.zeros((0, 3))
        self._twin_s = np.zeros((0, CELLS))

    def reflections(self, bodies: list[Body], view: View, dt: float) -> set[Body]:
        if view.walls is not self._walls:
            self._walls, self._twin_s = view.walls, np.zeros((len(view.walls), CELLS))
        if not bodies or not len(self._walls):
            return set()
        places, camera, found = np.array([(body.x, body.y) for body in bodies]), view.pose.origin[:2], set()
        before_wall = places @ self._walls[:, :2].T + self._walls[:, 2]
        for index, wall in np.argwhere(before_wall < -BEHIND_M):
            normal, depth = self._walls[wall, :2], before_wall[index, wall]
            camera_depth = camera @ normal + self._walls[wall, 2]
            on_wall = (places[index] - camera) * camera_depth / (camera_depth - depth)
            cell = int(np.clip(CELLS / 2 + on_wall @ (-normal[1], normal[0]) / CELL_M, 1, CELLS - 2))
            original = places[index] - 2 * depth * normal
            twin = any(
                np.hypot(*(original - place)) < TWIN_M + body.length / 4
                and (body.top > bodies[index].top - TWIN_TOP_M)
                and (bodies[index].top_cut or body.top < bodies[index].top + TWIN_TOP_M)
                for body, place, before in zip(bodies, places, before_wall[:, wall], strict=True)
                if before > 0
            )
            self._twin_s[wall, cell - 1 : cell + 2] += dt * twin
            if twin or self._twin_s[wall, cell] > PROVEN_S:
                found.add(bodies[index])
        return found
