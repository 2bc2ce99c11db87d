"""Follows the depth and colour streams of a RealSense recording: their calibration, shots and clocks."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from agent.core.frame import Intrinsics
from agent.sources.pixels import decode_picture
from agent.sources.wire import Fields, Message

STREAM_TOPIC = re.compile(r"/device_\d+/sensor_\d+/(Depth|Color)_\d+/(.+)")
DEPTH_UNITS_TOPIC = re.compile(r"/device_\d+/sensor_\d+/option/Depth[ _]Units/value")
CLOCK_JUMP_S = 600.0  # a longer step between shots that the recorder did not see is a change of clock


@dataclass
class Shot:
    """One picture, still packed, with the calibration that held when it was taken."""

    stream: "Stream"
    message: Message
    lens: Intrinsics | None
    stamp_s: float
    depth_scale: float

    @cached_property
    def pixels(self) -> np.ndarray:
        fields = Fields(self.message.data, self.stream.cdr)
        return decode_picture(fields, not self.message.topic.endswith("/data"), self.stream.is_depth)


@dataclass
class Stream:
    is_depth: bool
    cdr: bool
    lens: Intrinsics | None = None
    period_s: float = 1 / 30
    from_reference: np.ndarray = field(default_factory=lambda: np.eye(4))
    _last: tuple[float, float] | None = None  # the newest shot's own stamp, and when it was written
    _shift_s: float = 0.0

    def describe(self, kind: str, fields: Fields) -> None:
        if kind == "info":
            fps = float(fields.pairs()["fps"] if self.cdr else fields.number())
            self.period_s = 1 / max(fps, 1.0)
        elif kind in ("camera_info", "info/camera_info"):
            self.lens = _lens_db3(fields) if self.cdr else _lens_bag(fields)
        elif kind.startswith("tf/"):
            self.from_reference = _motion_db3(fields) if self.cdr else _motion_bag(fields)

    def admit(self, shot: Shot) -> bool:
        """False for a repeat. Otherwise puts the shot on a clock that survives wrap-arounds and resets."""
        last, self._last = self._last, (shot.stamp_s, shot.message.written_s)
        if last:
            step_s, written_step_s = shot.stamp_s - last[0], shot.message.written_s - last[1]
            if step_s == 0:
                return False
            if step_s < 0 or step_s - written_step_s > CLOCK_JUMP_S:
                self._shift_s += max(written_step_s, self.period_s) - step_s
        shot.stamp_s += self._shift_s
        return True


class Streams:
    """Infrared, motion and every other stream pass by unread."""

    def __init__(self, cdr: bool) -> None:
        self.depth, self.color = Stream(True, cdr), Stream(False, cdr)
        self._cdr = cdr
        self._depth_scale = 0.001

    def shots(self, messages: Iterable[Message]) -> Iterator[Shot]:
        unstamped: dict[bool, Shot] = {}
        for message in messages:
            fields = Fields(message.data, self._cdr)
            if DEPTH_UNITS_TOPIC.fullmatch(message.topic):
                self._set_scale(float(fields.text() if self._cdr else fields.number("f")))
            if not (match := STREAM_TOPIC.fullmatch(message.topic)):
                continue
            stream, kind = self.depth if match[1] == "Depth" else self.color, match[2]
            if kind.startswith("image/data"):
                shot = Shot(stream, message, stream.lens, fields.header_stamp_s(), self._depth_scale)
                if self._cdr:  # the camera's own time follows, in the metadata
                    unstamped[stream.is_depth] = shot
                elif stream.admit(shot):
                    yield shot
            elif kind == "image/metadata" and stream.is_depth in unstamped:
                shot, metadata = unstamped.pop(stream.is_depth), fields.pairs()
                self._set_scale(float(metadata.get("depth_units", 0)))
                shot.stamp_s, shot.depth_scale = float(metadata["timestamp"]) / 1000, self._depth_scale
                if stream.admit(shot):
                    yield shot
            else:
                stream.describe(kind, fields)

    def depth_to_color(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        motion = self.color.from_reference @ np.linalg.inv(self.depth.from_reference)
        return tuple(motion[:3, :3].ravel().tolist()), tuple(motion[:3, 3].tolist())

    def _set_scale(self, metres: float) -> None:
        if metres > 0:
            self._depth_scale = round(metres, 9)  # undoes the 32-bit rounding of 0.001


def _lens_db3(fields: Fields) -> Intrinsics:
    pairs = fields.pairs()
    fx, fy, cx, cy = (float(pairs[key]) for key in ("fx", "fy", "ppx", "ppy"))
    return Intrinsics(int(pairs["width"]), int(pairs["height"]), fx, fy, cx, cy)


def _lens_bag(fields: Fields) -> Intrinsics:
    fields.header_stamp_s()
    height, width = fields.numbers("I", 2)
    fields.text()
    fields.numbers("d", min(fields.number(), 16))  # distortion: none for depth, slight for colour
    matrix = fields.numbers("d", 9)
    return Intrinsics(width, height, matrix[0], matrix[4], matrix[2], matrix[5])


def _motion_db3(fields: Fields) -> np.ndarray:
    pairs, motion = fields.pairs(), np.eye(4)
    motion[:3, :3] = np.array(pairs["rotation"].split(","), float).reshape(3, 3).T  # stored by column
    motion[:3, 3] = np.array(pairs["translation"].split(","), float)
    return motion


def _motion_bag(fields: Fields) -> np.ndarray:
    motion = np.eye(4)
    motion[:3, 3] = fields.numbers("d", 3)
    x, y, z, w = fields.numbers("d", 4)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    motion[:3, :3] += 2 * (w * cross + cross @ cross)
    return motion
