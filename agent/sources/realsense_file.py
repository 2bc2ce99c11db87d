"""RealSense `.bag` and `.db3` recordings as frames, read without the SDK.

The SDK's playback repeats and drops frames, refuses a file that was cut short, and has no wheel for some
boards.
"""

import logging
import struct
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from agent.core.frame import MAX_COLOR_AGE_S, Calibration, Frame
from agent.errors import InputError
from agent.sources import bag, db3
from agent.sources.streams import Shot, Streams
from agent.sources.wire import CutShortError

log = logging.getLogger(__name__)

DAMAGE = (CutShortError, struct.error, KeyError, ValueError, TypeError, OverflowError)
MAX_WAITING = 60  # shots of one stream held back while the other catches up; bounds the memory
SEPARATE_CLOCKS_S = 30.0  # streams whose stamps differ by more are on different clocks


class RealSenseFile:
    """One frame for each depth picture, with the colour picture nearest in time."""

    length: int | None = None

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            start = file.read(16)
        if not start:
            raise InputError(f"{path} is empty")
        if not start.startswith((bag.MAGIC, db3.MAGIC)):
            raise InputError(
                f"{path} is corrupt or not a recording: it does not start like a .bag or .db3 file"
            )
        self._is_db3 = start.startswith(db3.MAGIC)

    def __iter__(self) -> Iterator[Frame]:
        streams = Streams(cdr=self._is_db3)
        damage: list[Exception] = []
        start_s, count = 0.0, 0
        for depth, color in _pair(self._shots(streams, damage)):
            start_s = start_s if count else depth.stamp_s
            try:
                frame = _frame(streams, depth, color, round(depth.stamp_s - start_s, 6))
            except InputError as error:
                raise InputError(f"{self._path}: {error}") from None
            except DAMAGE as error:
                damage.append(error)
                break
            count += 1
            yield frame
        if not count and damage:
            raise InputError(f"{self._path} is corrupt, or was cut short before its first depth frame")
        if not count:
            raise InputError(f"{self._path} has no depth frames; record it with the depth stream on")
        if damage:
            log.warning("%s is cut short or damaged after %d frames; played up to the cut", self._path, count)

    def _shots(self, streams: Streams, damage: list[Exception]) -> Iterator[Shot]:
        """One shot behind the file, because a stream's extrinsics are written after its first picture."""
        held: list[Shot] = []
        try:
            for shot in streams.shots(db3.read_db3(self._path) if self._is_db3 else bag.read_bag(self._path)):
                yield from held
                held = [shot]
        except InputError as error:
            raise InputError(f"{self._path}: {error}") from None
        except DAMAGE as error:
            damage.append(error)
        yield from held


def _pair(shots: Iterator[Shot]) -> Iterator[tuple[Shot, Shot | None]]:
    depths: deque[Shot] = deque()
    colors: deque[Shot] = deque(maxlen=MAX_WAITING)
    newest_depth: Shot | None = None
    color_shift_s: float | None = None
    started = False
    for shot in shots:
        if shot.stream.is_depth:
            depths.append(newest_depth := shot)
        else:
            if not started and not colors and depths and _overtook(depths[0], shot):
                depths.popleft()
            shot.stamp_s += color_shift_s or 0.0
            colors.append(shot)
        if color_shift_s is None and newest_depth and colors:
            color_shift_s = _clock_difference(newest_depth, colors[-1])
            for color in colors:
                color.stamp_s += color_shift_s
        while depths and (
            (shot.stream.is_depth and len(depths) > MAX_WAITING)
            or (colors and colors[-1].stamp_s >= depths[0].stamp_s)
        ):
            started = True
            yield _with_nearest(depths.popleft(), colors)
    for depth in depths:
        yield _with_nearest(depth, colors)


def _overtook(first_depth: Shot, first_color: Shot) -> bool:
    """The recorder opened in the middle of a frame set. As in the SDK's pipeline, that set is left out."""
    lead = (first_depth.stamp_s - first_color.stamp_s) / first_depth.stream.period_s
    return 0.5 < lead < 1.0


def _clock_difference(depth: Shot, color: Shot) -> float:
    difference_s = depth.stamp_s - depth.message.written_s - (color.stamp_s - color.message.written_s)
    return difference_s if abs(difference_s) > SEPARATE_CLOCKS_S else 0.0


def _with_nearest(depth: Shot, colors: deque[Shot]) -> tuple[Shot, Shot | None]:
    while len(colors) > 1 and abs(colors[1].stamp_s - depth.stamp_s) < abs(colors[0].stamp_s - depth.stamp_s):
        colors.popleft()
    return depth, colors[0] if colors and abs(colors[0].stamp_s - depth.stamp_s) <= MAX_COLOR_AGE_S else None


def _frame(streams: Streams, depth: Shot, color: Shot | None, t: float) -> Frame:
    if depth.lens is None or depth.pixels.shape != (depth.lens.height, depth.lens.width):
        raise CutShortError
    color_lens = color.lens if color else streams.color.lens
    calibration = Calibration(depth.lens, depth.depth_scale, color_lens, *streams.depth_to_color())
    return Frame(t, depth.pixels, color.pixels if color else None, calibration)
