"""Plays frames at the speed at which they were recorded."""

import time
from collections.abc import Iterable, Iterator

from agent.frame import Frame

MAX_LAG_S = 0.5  # after a longer stall, such as compiling, the clock restarts and nothing is rushed


def in_real_time(frames: Iterable[Frame]) -> Iterator[Frame]:
    zero = -float("inf")
    for frame in frames:
        wait_s = zero + frame.t - time.monotonic()
        if wait_s < -MAX_LAG_S:
            zero = time.monotonic() - frame.t
        time.sleep(max(wait_s, 0))
        yield frame
