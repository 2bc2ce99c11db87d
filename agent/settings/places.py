"""The places that a room file names: polygons and lines on the floor, in metres."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from agent.errors import InputError
from agent.settings.names import check_name, topic_name
from agent.settings.room_file import Checked

Corners = tuple[tuple[float, ...], ...]
MAX_CORNERS = 64
NOT_METRES = "places are in metres, so divide centimetres by 100 and millimetres by 1000"
MAX_PLACES = 64  # of each kind


@dataclass(frozen=True, kw_only=True)
class Area(Checked):
    polygon: Corners
    name: str = ""

    def check(self) -> None:
        if self.name:
            check_name(self.name, "a place")
        check_polygon(self.polygon, f"the polygon of {self.name[:80]!r}" if self.name else "the polygon")

    def depth_inside(self, x: float, y: float) -> float:
        """Metres from the nearest edge; negative outside."""
        return float(cv2.pointPolygonTest(self._contour, (float(x), float(y)), True))

    @cached_property
    def _contour(self) -> np.ndarray:
        return np.array(self.polygon, np.float32)


@dataclass(frozen=True, kw_only=True)
class Line(Checked):
    """Looking from the first point to the second, "in" is a crossing from right to left."""

    name: str
    points: Corners

    def check(self) -> None:
        _check_points(self.points, f"the line {self.name[:80]!r}")
        if len(self.points) != 2 or math.dist(*self.points) < 0.1:
            raise InputError(f"the line {self.name[:80]!r} needs two points at least 0.1 m apart")

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """Metres to the left of the line, and metres beyond its nearer end (negative alongside it)."""
        (x0, y0), (x1, y1) = self.points
        length = math.hypot(x1 - x0, y1 - y0)
        along = ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / length
        return ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)) / length, max(-along, along - length)


def inside_any(areas: Iterable[Area], x: float, y: float, margin_m: float = 0.0) -> bool:
    return any(area.depth_inside(x, y) > -margin_m for area in areas)


def check_names(kind: str, names: list[str]) -> None:
    taken: dict[str, str] = {}
    for name in names:
        check_name(name, f"each of the {kind}")
        if name in taken.values():
            raise InputError(f"two of the {kind} are named {name!r}; rename one")
        if (topic := topic_name(name).lower()) in taken:
            raise InputError(
                f"in [[{kind}]], {taken[topic]!r} and {name!r} would share one topic; rename one"
            )
        taken[topic] = name


def check_polygon(corners: Corners, what: str) -> None:
    _check_points(corners, what)
    corners = corners[:-1] if len(corners) > 1 and corners[0] == corners[-1] else corners
    if not 3 <= len(corners) <= MAX_CORNERS:
        raise InputError(f"{what} needs from 3 to {MAX_CORNERS} corners, not {len(corners)}")
    edges = list(zip(corners, corners[1:] + corners[:1], strict=True))
    for (a, b), (c, d) in itertools.combinations(edges, 2):
        if _turn(a, b, c) * _turn(a, b, d) < 0 and _turn(c, d, a) * _turn(c, d, b) < 0:
            raise InputError(f"{what} crosses itself; list its corners in order around it")
    if abs(sum(_turn(corners[0], a, b) for a, b in edges)) < 0.02:
        raise InputError(f"{what} has no area")


def _check_points(points: Corners, what: str) -> None:
    if not all(len(point) == 2 and all(map(math.isfinite, point)) for point in points):
        raise InputError(f"{what} must be made of [x, y] pairs in metres")
    if (farthest := max((abs(value) for point in points for value in point), default=0)) > 1000:
        raise InputError(f"{what} reaches {farthest:g} m, past the limit of 1000; {NOT_METRES}")


def _turn(a: tuple[float, ...], b: tuple[float, ...], c: tuple[float, ...]) -> float:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
