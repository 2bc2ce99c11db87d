"""Record a camera, for `replay`."""

import argparse
import logging
import signal
import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from agent.cli.options import add_config, between, config_of, make_recording
from agent.core.frame import Frame
from agent.errors import InputError
from agent.service.feed import open_source

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", type=Path, metavar="OUT", help="a new .db3 file, or a new frame folder")
    parser.add_argument(
        "--seconds", type=between(float, 0.1, 86_400), default=30.0, help="how long (default: 30)"
    )
    parser.add_argument("--camera", default="", metavar="NAME", help="one of the room file's [[cameras]]")
    add_config(parser)


def run(options: argparse.Namespace) -> None:
    config = config_of(options)
    if (camera := config.all_cameras.get(options.camera)) is None:
        raise InputError(f"the room file has no [[cameras]] named {options.camera!r}")
    write = make_recording(options.out)
    frames = iter(open_source(camera))
    first = next(frames)
    if first.depth is None:
        raise InputError("only a depth camera can be recorded; record a colour camera with any video tool")
    interrupted = threading.Event()
    previous = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    log.info(
        "recording pictures of the room to %s for %g s; Ctrl-C ends it early", options.out, options.seconds
    )
    try:
        write(_until(chain([first], frames), first.t, options.seconds, interrupted), camera.fps)
    finally:
        signal.signal(signal.SIGINT, previous)


def _until(
    frames: Iterable[Frame], start_t: float, seconds: float, interrupted: threading.Event
) -> Iterator[Frame]:
    for frame in frames:
        if frame.t - start_t >= seconds or interrupted.is_set():
            return
        yield replace(frame, t=frame.t - start_t)
