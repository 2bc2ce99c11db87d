"""Plays frames at the speed at which they were recorded."""

import time
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from typing import Any, TypeVar

Timed = TypeVar("Timed")
MAX_LAG_S = 0.5  # after a longer stall, such as compiling, the clock restarts and nothing is rushed


def in_real_time(
    frames: Iterable[Timed], time_of: Callable[[Any], float] = attrgetter("t")
) -> Iterator[Timed]:
    zero = -float("inf")
    for frame in frames:
        wait_s = zero + time_of(frame) - time.monotonic()
        if wait_s < -MAX_LAG_S:
            zero = time.monotonic() - time_of(frame)
        time.sleep(max(wait_s, 0))
        yield frame
