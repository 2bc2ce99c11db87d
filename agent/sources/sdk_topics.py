"""The topics that the RealSense SDK records. Infrared, motion and every other stream pass by unread."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from agent.core.frame import Intrinsics
from agent.sources.pixels import decode_picture
from agent.sources.streams import Shot, Stream, matrix_of, motion_of, stamp_s
from agent.sources.wire import Message

FIRST_TOPIC = re.compile(r"/file_version|/device_\d+/.*")
STREAM_TOPIC = re.compile(r"/device_\d+/sensor_\d+/(Depth|Color)_\d+/(.+)")
DEPTH_UNITS_TOPIC = re.compile(r"/device_\d+/sensor_\d+/option/Depth[ _]Units/value")


class SdkTopics:
    def __init__(self) -> None:
        self.depth, self.color = Stream(True, period_s=1 / 30), Stream(False, period_s=1 / 30)
        self._depth_scale = 0.001

    def shots(self, messages: Iterable[Message]) -> Iterator[Shot]:
        unstamped: dict[bool, Shot] = {}
        for message in messages:
            if DEPTH_UNITS_TOPIC.fullmatch(message.topic):
                self._set_scale(float(message.read().data))
            if not (match := STREAM_TOPIC.fullmatch(message.topic)):
                continue
            stream, kind = self.depth if match[1] == "Depth" else self.color, match[2]
            if kind.startswith("image/data"):
                decode = partial(decode_picture, image := message.read(), stream.is_depth)
                shot = Shot(stream, decode, stream.lens, stamp_s(image), message.written_s, self._depth_scale)
                if message.ros2:  # the camera's own time follows, in the metadata
                    unstamped[stream.is_depth] = shot
                elif stream.admit(shot):
                    yield shot
            elif kind == "image/metadata" and stream.is_depth in unstamped:
                shot, metadata = unstamped.pop(stream.is_depth), _pairs(message)
                self._set_scale(float(metadata.get("depth_units", 0)))
                shot.stamp_s, shot.depth_scale = float(metadata["timestamp"]) / 1000, self._depth_scale
                if stream.admit(shot):
                    yield shot
            elif kind == "info":
                fps = float(_pairs(message)["fps"] if message.ros2 else message.read().fps)
                stream.period_s = 1 / max(fps, 1.0)
            elif kind in ("camera_info", "info/camera_info"):
                stream.lens = _lens(message)
            elif kind.startswith("tf/"):
                stream.from_reference = _motion(message)

    def _set_scale(self, metres: float) -> None:
        if metres > 0:
            self._depth_scale = round(metres, 9)  # undoes the 32-bit rounding of 0.001


def _pairs(message: Message) -> dict[str, str]:
    """A `.db3` description is one string of `key=value;key=value`."""
    return dict(pair.partition("=")[::2] for pair in message.read().data.split(";") if pair)


def _lens(message: Message) -> Intrinsics:
    """Distortion is none for depth, and slight for colour."""
    if not message.ros2:
        k = matrix_of(info := message.read(), "k")
        return Intrinsics(info.width, info.height, k[0], k[4], k[2], k[5])
    pairs = _pairs(message)
    fx, fy, cx, cy = (float(pairs[key]) for key in ("fx", "fy", "ppx", "ppy"))
    return Intrinsics(int(pairs["width"]), int(pairs["height"]), fx, fy, cx, cy)


def _motion(message: Message) -> np.ndarray:
    if not message.ros2:
        return motion_of(message.read())
    pairs, motion = _pairs(message), np.eye(4)
    motion[:3, :3] = np.array(pairs["rotation"].split(","), float).reshape(3, 3).T  # stored by column
    motion[:3, 3] = np.array(pairs["translation"].split(","), float)
    return motion
