"""Reads the start of a ROS recording, to learn its picture topics, their lenses, and where each camera sits."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from agent.errors import InputError
from agent.sources.pixels import decode_picture, is_deep
from agent.sources.streams import matrix_of, motion_of
from agent.sources.wire import Message

PICTURES = ("sensor_msgs/Image", "sensor_msgs/CompressedImage")
TRANSFORMS = ("tf2_msgs/TFMessage", "tf/tfMessage")
TRANSPORT = re.compile(r"/(compressed|compressedDepth|zstd)$")
NEITHER = {"ir", "infra", "infrared", "confidence", "conf", "disparity", "amplitude", "thermal"}
COLOR_WORDS, DEPTH_WORDS = {"color", "colour", "rgb"}, {"depth", "stereo"}
# It reads on for so long after the first depth picture: when colour and both lenses are there, and when they are not.
SETTLED_S, PATIENCE_S = 2.0, 30.0


@dataclass(frozen=True)
class Feed:
    """One topic of pictures, by its first."""

    topic: str
    frame: str
    is_depth: bool
    size: tuple[int, int]
    packed: bool

    @property
    def words(self) -> set[str]:
        return _words(self.topic)


class Survey:
    def __init__(self) -> None:
        self.feeds: list[Feed] = []
        self.refused: dict[str, str] = {}  # topics that cannot be read, and why
        self._infos: dict[str, Any] = {}
        self._parents: dict[str, tuple[str, np.ndarray]] = {}

    def read(self, messages: Iterable[Message]) -> None:
        met, start_s = set[str](), np.inf
        for message in messages:
            if message.kind in PICTURES and message.topic not in met:
                if self._meet(message):
                    met.add(message.topic)
                if self.feeds and self.feeds[-1].is_depth:
                    start_s = min(start_s, message.written_s)
            elif message.kind == "sensor_msgs/CameraInfo" and message.topic not in self._infos:
                if matrix_of(info := message.read(), "k")[0] > 0:  # zero stands for uncalibrated
                    self._infos[message.topic] = info
            elif message.kind in TRANSFORMS:
                for link in message.read().transforms:
                    with suppress(ValueError):  # it may be some other part of a robot
                        parent = link.header.frame_id.strip("/"), motion_of(link.transform)
                        self._parents.setdefault(link.child_frame_id.strip("/"), parent)
            if (waited_s := message.written_s - start_s) > SETTLED_S:
                ready = {feed.is_depth for feed in self.feeds if self.info_of(feed)}
                if len(ready) == 2 or waited_s > PATIENCE_S:
                    return

    def info_of(self, feed: Feed) -> Any:
        """The topic beside it, as ROS has it; or else one for the same camera."""
        beside = TRANSPORT.sub("", feed.topic).rpartition("/")[0] + "/camera_info"
        same = (info for info in self._infos.values() if info.header.frame_id.strip("/") == feed.frame)
        return self._infos.get(beside) or self._infos.get(beside.lstrip("/")) or next(same, None)

    def motion(self, source: str, target: str) -> np.ndarray | None:
        """Takes a point from one frame to another, if the recording joins them."""
        up, down = self._ancestors(source), self._ancestors(target)
        return next((np.linalg.inv(down[frame]) @ up[frame] for frame in up if frame in down), None)

    def _ancestors(self, frame: str) -> dict[str, np.ndarray]:
        motions = {frame: np.eye(4)}
        while frame in self._parents and (parent := self._parents[frame][0]) not in motions:
            motions[parent], frame = self._parents[frame][1] @ motions[frame], parent
        return motions

    def _meet(self, message: Message) -> bool:
        """False if this picture is damaged, so that the next has to tell."""
        if (words := _words(message.topic)) & NEITHER and "depth" not in words:
            return True
        image = message.read()
        try:
            deep = is_deep(image)
            if not deep and not words & COLOR_WORDS and words & {*DEPTH_WORDS, *NEITHER, "left", "right"}:
                return False  # depth in false colours, one of a stereo pair, or damaged depth
            height, width = decode_picture(image, deep).shape[:2]
        except (InputError, ValueError) as error:
            self.refused[message.topic] = str(error)
            return isinstance(error, InputError)
        self.refused.pop(message.topic, None)
        frame, packed = image.header.frame_id.strip("/"), message.kind != PICTURES[0]
        self.feeds.append(Feed(message.topic, frame, deep, (width, height), packed))
        return True


def _words(topic: str) -> set[str]:
    return set(re.findall("[a-z]+", TRANSPORT.sub("", topic).lower()))
