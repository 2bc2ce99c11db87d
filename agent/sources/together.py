"""Plays several cameras' recordings side by side."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from agent.core.frame import Frame

FRESH_S = 0.3  # a camera whose nearest frame is farther off has dropped out


def together(recordings: Mapping[str, Iterable[Frame]]) -> Iterator[tuple[Frame, ...]]:
    """The first camera that is running sets the pace. All recordings are taken to start together."""
    streams = {name: iter(frames) for name, frames in recordings.items()}
    if len(streams) == 1:  # reading ahead would only hold a frame back
        ((name, stream),) = streams.items()
        yield from ((replace(frame, camera=name),) for frame in stream)
        return
    coming = {name: frame for name, stream in streams.items() if (frame := next(stream, None))}
    latest: dict[str, Frame] = {}
    while coming:
        soonest = min(frame.t for frame in coming.values())
        t = next(frame.t for frame in coming.values() if frame.t <= soonest + FRESH_S)
        for name in list(coming):
            while name in coming and (
                coming[name].t <= t or (name in latest and coming[name].t - t < t - latest[name].t < FRESH_S)
            ):
                latest[name] = coming[name]
                if following := next(streams[name], None):
                    coming[name] = following
                else:
                    del coming[name]
        yield tuple(
            replace(latest[name], t=t, camera=name)
            for name in streams
            if name in latest and t - latest[name].t <= FRESH_S
        )
