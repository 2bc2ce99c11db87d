"""What a source hands to the pipeline: pictures, their time and their calibration."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agent.errors import InputError

MAX_PIXELS = 1920 * 1080  # the largest picture that a D4xx camera gives
MIN_SIDE = 16
MAX_COLOR_AGE_S = 0.3  # older colour no longer shows people where the depth has them
DARK_LEVEL = 22  # of 255; in a darker picture, colour is mostly sensor noise


@dataclass(frozen=True)
class Intrinsics:
    """A pinhole camera, in pixels."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float

    def __post_init__(self) -> None:
        check_size(self.width, self.height)
        if not all(map(math.isfinite, (self.fx, self.fy, self.cx, self.cy))) or min(self.fx, self.fy) <= 0:
            raise InputError(f"focal lengths must be positive numbers, not fx={self.fx:g} and fy={self.fy:g}")

    @property
    def pinhole(self) -> tuple[float, float, float, float]:
        return float(self.fx), float(self.fy), float(self.cx), float(self.cy)

    def rays(self) -> np.ndarray:
        """For each pixel, the camera point at a depth of 1 m."""
        rows, columns = np.mgrid[: self.height, : self.width]
        return np.dstack([(columns - self.cx) / self.fx, (rows - self.cy) / self.fy, np.ones(rows.shape)])


@dataclass(frozen=True)
class Calibration:
    """A point `p` of the depth camera lies at `rotation @ p + translation` for the colour camera."""

    depth: Intrinsics
    depth_scale: float = 0.001  # metres per unit
    color: Intrinsics | None = None  # None: colour is registered to depth
    rotation: tuple[float, ...] = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)  # row-major
    translation: tuple[float, ...] = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Frame:
    """One moment of one camera. It owns its arrays, so it can be kept."""

    t: float  # seconds on any clock that does not run backwards
    depth: np.ndarray | None  # uint16, 0 where there is no reading
    color: np.ndarray | None  # uint8, blue-green-red
    calibration: Calibration
    boxes: np.ndarray | None = None  # people found by another detector: left, top, width, height, confidence
    camera: str = ""  # the name of one of the room file's [[cameras]]; empty for the main one

    @cached_property
    def lit(self) -> bool:
        return (
            self.color is not None
            and int((sample := self.color[::40, ::40]).sum()) > DARK_LEVEL * sample.size
        )

    @classmethod
    def of_color(cls, t: float, color: np.ndarray) -> "Frame":
        """A picture from an uncalibrated camera. Its lens gives the size, and is otherwise nominal."""
        height, width = color.shape[:2]
        return cls(
            t, None, color, Calibration(Intrinsics(width, height, width, width, width / 2, height / 2))
        )


def check_size(width: int, height: int) -> None:
    if min(width, height) < MIN_SIDE or width * height > MAX_PIXELS:
        raise InputError(f"pictures of {width}x{height} are outside the limits of 16x16 to 1920x1080")
