"""What the scene stage knows of one frame, and the questions that later stages ask of it."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from agent.compute.arrays import F32_2D, F64_1D, F64_2D, U8_2D
from agent.compute.kernel import jitted, kernel
from agent.core.frame import Calibration, Frame, Intrinsics
from agent.core.margin import margin_m
from agent.core.pose import Pose

# What a camera has to say about a point in the room. Of several cameras' answers, the lowest holds.
AT_PERSON, CLEAR, AT_THING, BEHIND_PERSON, BEHIND_THING, NO_READING, OUTSIDE = range(7)
SIGHTS = 7
SURFACE_M = 0.2  # a reading this close to a point is the point's own surface: half a body's thickness
SEAT_M = 0.25  # a higher surface on the furniture plan is a seat or a bed
NEAREST_M = 0.2  # that any camera sees
PLAN_CELL_M = 0.1
PLAN_CELLS = 200
# A trunk's breadth of floor is bare if that share of it is seen to be lower than anyone who lies there.
TRUNK = np.array([(x, y, 0.0) for x in np.linspace(-0.2, 0.2, 5) for y in np.linspace(-0.2, 0.2, 5)])
BARE_SHARE = 0.8
BARE_M = 0.08, 0.12  # for a quiet camera, and at the most for a noisy one


@dataclass(frozen=True)
class Wall:
    """A tall, upright plane. Its normal points to the camera's side."""

    normal_x: float
    normal_y: float
    offset_m: float
    start_m: float  # along it, as far as it was seen
    end_m: float
    bounds_the_room: bool  # as the side of a wardrobe does not

    def before_m(self, x: float, y: float) -> float:
        return self.normal_x * x + self.normal_y * y + self.offset_m

    def along_m(self, x: float, y: float) -> float:
        return self.normal_x * y - self.normal_y * x


@dataclass(frozen=True, eq=False)
class View:
    """Valid until the next frame, which reuses its arrays."""

    frame: Frame
    lens: Intrinsics
    pose: Pose
    floor_known: bool  # if not, the pose is a guess, and heights and positions mean little
    depth: np.ndarray  # metres
    noise: np.ndarray  # of each pixel's inverse depth
    foreground: np.ndarray
    room_is_new: bool  # so that whoever was there from the start is still a part of it
    furniture: np.ndarray  # the height of low surfaces (-1: unseen), on a plan centred on the camera
    walls: tuple[Wall, ...]
    max_range_m: float

    def sight(self, xyz: np.ndarray) -> np.ndarray:
        """CLEAR, OUTSIDE and so on, for each row of `xyz`."""
        pose, points = self.pose, np.ascontiguousarray(xyz, np.float64)
        return _sight(
            points,
            self.depth,
            self.noise,
            self.foreground,
            self.lens.pinhole,
            pose.rotation,
            pose.origin,
            self.max_range_m,
        )

    def color_pixels(self, xyz: np.ndarray) -> np.ndarray:
        """Column, row and depth of room points in the colour picture."""
        return _color_pose(self.pose, self.frame.calibration).project(xyz, self.color_lens)

    @property
    def color_lens(self) -> Intrinsics:
        """Registered colour may have a size of its own."""
        calibration, color = self.frame.calibration, self.frame.color
        assert color is not None
        lens = calibration.color or calibration.depth
        zoom = color.shape[1] / lens.width
        return (
            lens
            if zoom == 1
            else Intrinsics(color.shape[1], len(color), *(zoom * part for part in lens.pinhole))
        )

    def furniture_at(self, points: np.ndarray) -> np.ndarray:
        """For rows that begin with x and y."""
        return _read_plan(self.furniture, np.ascontiguousarray(points, np.float64), self.pose.origin)

    def points_at(self, pixels: np.ndarray) -> np.ndarray:
        """The room point of each flat index into the depth."""
        (rows, columns), (fx, fy, cx, cy), z = (
            np.divmod(pixels, self.lens.width),
            self.lens.pinhole,
            self.depth.take(pixels),
        )
        return (
            np.column_stack([z * (columns - cx) / fx, z * (rows - cy) / fy, z]) @ self.pose.rotation.T
            + self.pose.origin
        )

    def shows_bare_floor(self, x: float, y: float) -> bool:
        column, row, _ = np.rint(self.pose.project(TRUNK + np.array([x, y, 0]), self.lens)).astype(int).T
        framed = (column >= 0) & (column < self.lens.width) & (row >= 0) & (row < self.lens.height)
        pixels = (row * self.lens.width + column)[framed]
        depth = self.depth.take(pixels)
        noise_m = self.noise.take(pixels) * depth * self.pose.height_m  # of the floor's height
        bare = (depth > 0) & (self.points_at(pixels)[:, 2] < np.clip(2 * noise_m, *BARE_M))
        return int(bare.sum()) > BARE_SHARE * len(TRUNK)

    def inside_m(self, x: float, y: float) -> float:
        """The distance to the nearest of the room's own walls; negative beyond it."""
        return min((wall.before_m(x, y) for wall in self.walls if wall.bounds_the_room), default=math.inf)


@dataclass(frozen=True, eq=False)
class BoxView:
    """What a calibrated colour camera sees: boxes around people."""

    projection: np.ndarray  # scaled so that its last row gives depth in metres
    size: tuple[int, int]
    boxes: np.ndarray

    @classmethod
    def of(cls, frame: Frame, projection: np.ndarray) -> "BoxView":
        lens = frame.calibration.depth
        # A matrix's scale and sign are arbitrary. The sign is the one for which the picture's middle looks down.
        projection = projection / np.linalg.norm(projection[2, :3])
        below = np.linalg.solve(projection[:, :3], (lens.width / 2, lens.height, 1))[2] < 0
        boxes = np.zeros((0, 5)) if frame.boxes is None else frame.boxes[frame.boxes[:, 4] > 0.3][:64]
        return cls(projection if below else -projection, (lens.width, lens.height), boxes)

    @property
    def origin(self) -> np.ndarray:
        return np.linalg.solve(self.projection[:, :3], -self.projection[:, 3])

    def sight(self, xyz: np.ndarray) -> np.ndarray:
        """Detectors miss people, so a place without a box is not known to be clear."""
        pixels, ahead = self._project(xyz)
        return np.where(ahead & ((pixels > 0) & (pixels < self.size)).all(axis=1), NO_READING, OUTSIDE)

    def box_around(self, x: float, y: float, height: float) -> tuple[float, float, float, float] | None:
        pixels, ahead = self._project(
            np.array([(x + a, y + b, z) for a in (-0.3, 0.3) for b in (-0.3, 0.3) for z in (0, height + 0.1)])
        )
        (left, top), (width, tall) = pixels.min(axis=0), np.ptp(pixels, axis=0)
        return (left, top, width, tall) if ahead.all() else None

    def _project(self, xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        seen = xyz @ self.projection[:, :3].T + self.projection[:, 3]
        return seen[:, :2] / np.maximum(seen[:, 2:], 0.01), seen[:, 2] > NEAREST_M


@lru_cache(maxsize=8)
def _color_pose(pose: Pose, calibration: Calibration) -> Pose:
    rotation = pose.rotation @ np.array(calibration.rotation).reshape(3, 3).T
    return Pose(rotation, pose.origin - rotation @ calibration.translation)


@jitted
def plan_cell(x: float, y: float, camera: np.ndarray) -> tuple[int, int]:
    """The row and the column. A margin lets neighbours be read without bounds checks."""
    row = int((y - camera[1]) / PLAN_CELL_M + PLAN_CELLS / 2)
    column = int((x - camera[0]) / PLAN_CELL_M + PLAN_CELLS / 2)
    return min(max(row, 2), PLAN_CELLS - 3), min(max(column, 2), PLAN_CELLS - 3)


@kernel
def _read_plan(plan: F32_2D, xy: F64_2D, camera: F64_1D) -> np.ndarray:
    values = np.empty(len(xy))
    for at in range(len(xy)):
        values[at] = plan[plan_cell(xy[at, 0], xy[at, 1], camera)]
    return values


@kernel
def _sight(
    xyz: F64_2D,
    depth: F32_2D,
    noise: F32_2D,
    foreground: U8_2D,
    pinhole: tuple[float, float, float, float],
    rotation: F64_2D,
    origin: F64_1D,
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
        if not NEAREST_M < z < max_range:
            continue
        column, row = int(np.floor(fx * x / z + cx + 0.5)), int(np.floor(fy * y / z + cy + 0.5))
        if not (0 <= row < depth.shape[0] and 0 <= column < depth.shape[1]):
            continue
        reading, person = depth[row, column], foreground[row, column] != 0
        surface_m = max(SURFACE_M, float(margin_m(np.float32(z), noise[row, column])))
        if reading == 0:
            sights[index] = NO_READING
        elif reading > z + surface_m:
            sights[index] = CLEAR
        elif reading < z - surface_m:
            sights[index] = BEHIND_PERSON if person else BEHIND_THING
        else:
            sights[index] = AT_PERSON if person else AT_THING
    return sights
