"""Chooses one depth and one colour topic from those that a camera's ROS driver publishes, and follows them."""

import logging
from collections.abc import Iterable, Iterator
from functools import partial
from posixpath import commonpath
from typing import Any

import cv2
import numpy as np

from agent.core.frame import Intrinsics
from agent.errors import InputError
from agent.sources.pixels import decode_picture
from agent.sources.streams import Shot, Stream, matrix_of, stamp_s
from agent.sources.survey import COLOR_WORDS, DEPTH_WORDS, NEITHER, Feed, Survey
from agent.sources.wire import Message

log = logging.getLogger(__name__)

RECTIFIED = {"rect", "rectified", "undistorted"}


class RosTopics:
    def __init__(self, survey: Survey) -> None:
        depth, color = _choose(survey)
        self.depth = Stream(True, _lens(depth, survey.info_of(depth)))
        self._straight = _straightening(depth, survey.info_of(depth), self.depth.lens)
        self._feeds, self.color = {depth.topic: (depth, self.depth)}, Stream(False)
        if color:
            self._feeds[color.topic] = color, self.color
            self.color.lens = _lens(color, survey.info_of(color) or survey.info_of(depth))
            if (motion := survey.motion(depth.frame, color.frame)) is None:
                log.warning(
                    "no transform joins depth and colour, so both are taken to be seen from one place"
                )
            else:
                self.color.from_reference = motion
        log.info("playing %s", " with ".join(self._feeds))
        for topic, why in survey.refused.items() if not color else ():
            log.warning("%s is left out: %s", topic, why)

    def shots(self, messages: Iterable[Message]) -> Iterator[Shot]:
        for message in messages:
            if message.topic in self._feeds:
                (feed, stream), image = self._feeds[message.topic], message.read()
                taken_s = stamp_s(image) or message.written_s
                shot = Shot(
                    stream, partial(self._decode, feed, image), stream.lens, taken_s, message.written_s
                )
                if stream.admit(shot):
                    yield shot

    def _decode(self, feed: Feed, image: Any) -> np.ndarray:
        pixels = decode_picture(image, feed.is_depth)
        if pixels.shape[1::-1] != feed.size:
            raise InputError(f"the pictures of {feed.topic} change their size; split the recording there")
        if feed.is_depth and self._straight is not None:
            return np.asarray(cv2.remap(pixels, self._straight, None, cv2.INTER_NEAREST))
        return pixels


def _choose(survey: Survey) -> tuple[Feed, Feed | None]:
    depths = [feed for feed in survey.feeds if feed.is_depth]
    if not depths:
        why = next((f"{topic}: {why}" for topic, why in survey.refused.items()), None)
        raise InputError(why or "it has no depth frames; record a sensor_msgs/Image topic of depth")
    if not (calibrated := [feed for feed in depths if survey.info_of(feed)]):
        raise InputError(f"{depths[0].topic} has no calibration; record the camera_info topic beside it")

    def color_for(depth: Feed) -> Feed | None:
        colors = [
            feed
            for feed in survey.feeds
            if not feed.is_depth and (survey.info_of(feed) or feed.frame == depth.frame)
        ]
        return min(colors, key=partial(_color_rank, survey, depth), default=None)

    def rank(depth: Feed) -> tuple[Any, ...]:
        """Depth that was not aligned to colour sees wider, but serves faces only with a transform."""
        color, words = color_for(depth), depth.words
        unplaced = color is not None and survey.motion(depth.frame, color.frame) is None
        aligned = bool(words & {*COLOR_WORDS, "aligned", "registered"})
        doubtful = not words & DEPTH_WORDS or bool(words & NEITHER)
        return doubtful, unplaced, aligned, not words & RECTIFIED, depth.packed, depth.topic

    return (best := min(calibrated, key=rank)), color_for(best)


def _color_rank(survey: Survey, depth: Feed, color: Feed) -> tuple[Any, ...]:
    shared = len(commonpath([f"/{depth.topic}", f"/{color.topic}"]))  # of the same device
    unplaced = survey.motion(depth.frame, color.frame) is None
    words = color.words
    return (
        unplaced,
        -shared,
        not words & COLOR_WORDS,
        "mono" in words,
        "depth" in words,
        color.packed,
        color.topic,
    )


def _lens(feed: Feed, info: Any) -> Intrinsics:
    """The calibration may be for a larger picture than was published."""
    k, p = matrix_of(info, "k"), matrix_of(info, "p")
    fx, fy, cx, cy = (
        (p[0], p[5], p[2], p[6]) if feed.words & RECTIFIED and p[0] > 0 else (k[0], k[4], k[2], k[5])
    )
    width, height = feed.size
    across, down = width / (info.width or width), height / (info.height or height)
    return Intrinsics(
        width, height, fx * across, fy * down, cx * across + (across - 1) / 2, cy * down + (down - 1) / 2
    )


def _straightening(feed: Feed, info: Any, lens: Any) -> np.ndarray | None:
    """Where each pixel of a pinhole lies in a raw picture. A Kinect's wide lens bends the floor."""
    bends = np.array(matrix_of(info, "d"))
    if feed.words & RECTIFIED or not bends.any():
        return None
    fisheye = info.distortion_model == "equidistant"
    if len(bends) not in ((4,) if fisheye else (4, 5, 8, 12, 14)):
        raise InputError(f"the lens model {info.distortion_model!r} of {feed.topic} is not supported")
    k = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]])
    places = (cv2.fisheye if fisheye else cv2).initUndistortRectifyMap(
        k, bends, np.eye(3), k, feed.size, cv2.CV_32FC1
    )
    return np.dstack(places)
