"""Run a recording through the pipeline."""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TextIO

from tqdm import tqdm

from agent.cli.options import add_config, check_outputs, config_of
from agent.config import Config, RoomSettings
from agent.frame import Frame
from agent.pipeline import Pipeline
from agent.publish.connection import TIMEOUT_S, probe
from agent.publish.mot import mot_lines
from agent.publish.mqtt import MqttPublisher
from agent.publish.topics import to_json
from agent.publish.video import VideoWriter
from agent.sources import open_recording
from agent.sources.mot import WithBoxes
from agent.sources.pace import in_real_time
from agent.sources.together import together
from agent.state import RoomState

Output = Callable[[Frame, RoomState], object]
LISTED_ALARMS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path",
        metavar="PATH",
        help="a frame folder, a .bag or .db3 file, a video, pictures, or a colour camera",
    )
    add_config(parser)
    parser.add_argument(
        "--room", default="replay", metavar="NAME", help="the room in MQTT topics (default: replay)"
    )
    parser.add_argument(
        "--jsonl", type=Path, metavar="FILE", help="write one record a frame; - is standard output"
    )
    parser.add_argument("--mqtt", metavar="mqtt://HOST:PORT", help="publish to this broker")
    parser.add_argument("--realtime", action="store_true", help="play at the recorded speed")
    parser.add_argument("--video", type=Path, metavar="FILE", help="write the picture beside a floor plan")
    parser.add_argument(
        "--detections", type=Path, metavar="FILE", help="track these MOTChallenge boxes, not depth"
    )
    parser.add_argument(
        "--mot", type=Path, metavar="FILE", help="write MOTChallenge results; - is standard output"
    )
    parser.add_argument(
        "--camera",
        type=_named,
        action="append",
        default=[],
        metavar="NAME=PATH",
        help="the recording of one of the room file's [[cameras]]",
    )


def run(options: argparse.Namespace) -> None:
    config = config_of(options)
    RoomSettings(name=options.room)
    recording = open_recording(options.path)
    if options.detections:
        recording = WithBoxes(recording, recording.length, options.detections)
    check_outputs(
        [options.jsonl, options.video, options.mot], [Path(options.path), options.config, options.detections]
    )
    recordings = {"": recording} | {name: open_recording(path) for name, path in options.camera}
    remaining = together(recordings)
    moments = chain([next(remaining)], remaining)  # a bad recording fails here, before any file is replaced
    pipeline, summary = Pipeline(config), Summary()
    with ExitStack() as stack:
        outputs = _outputs(options, config, stack)
        # In a log, a bar that redraws ten times a second would be noise.
        interval_s = 0.1 if sys.stderr.isatty() else 10.0
        bar = tqdm(
            in_real_time(moments, lambda frames: frames[0].t) if options.realtime else moments,
            total=recording.length,
            unit=" frames",
            leave=False,
            mininterval=interval_s,
            delay=interval_s,
        )
        for frames in stack.enter_context(bar):
            state = pipeline.step(*frames)
            summary.add(state)
            for output in outputs:
                output(frames[0], state)
    print(summary.text(getattr(recording, "name", options.path)), file=sys.stderr)


def _outputs(options: argparse.Namespace, config: Config, stack: ExitStack) -> list[Output]:
    outputs: list[Output] = []
    if options.video:
        outputs.append(stack.enter_context(closing(VideoWriter(options.video))).write)
    if options.mqtt:
        settings = replace(config.mqtt, url=options.mqtt)
        probe(settings)
        publisher = MqttPublisher(
            replace(config, room=replace(config.room, name=options.room), mqtt=settings)
        )
        publisher.start(TIMEOUT_S)
        stack.callback(_finish, publisher)
        outputs.append(lambda _, state: publisher.publish(state))
    if options.jsonl:
        lines = _text_output(options.jsonl, stack)
        outputs.append(lambda _, state: print(to_json(state.to_dict()), file=lines, flush=options.realtime))
    if options.mot:
        results = _text_output(options.mot, stack)
        outputs.append(lambda frame, state: results.write(mot_lines(frame, state)))
    return outputs


def _finish(publisher: MqttPublisher) -> None:
    if lost := publisher.close():
        raise OSError(f"the MQTT broker went away, and {lost} events did not reach it")


def _named(text: str) -> tuple[str, str]:
    name, _, path = text.partition("=")
    if not name or not path:
        raise argparse.ArgumentTypeError("must be NAME=PATH")
    return name, path


def _text_output(path: Path, stack: ExitStack) -> TextIO:
    return sys.stdout if str(path) == "-" else stack.enter_context(path.open("w", encoding="utf-8"))


class Summary:
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._most = 0
        self._events: Counter[str] = Counter()
        self._alarms: list[str] = []

    def add(self, state: RoomState) -> None:
        self._last = state
        self._most = max(self._most, state.count)
        for event in state.events:
            self._events[event.event_type] += 1
            if event.event_type in ("fall", "long_lie", "fall_cleared") and len(self._alarms) < LISTED_ALARMS:
                place = f"person {event.person} at ({event.x:.1f}, {event.y:.1f}) m"
                self._alarms.append(f"          {state.t:.1f} s  {event.event_type}: {place}")

    def text(self, path: str) -> str:
        last, pose = self._last, self._last.pose
        camera = "no floor or no depth, so no positions, posture or falls"
        if pose:
            camera = (
                f"{pose.height_m:.2f} m high, pitch {pose.pitch_deg:.0f}, roll {pose.roll_deg:.0f} degrees"
            )
        took_s = time.monotonic() - self._started
        lines = [
            f"{path}: {last.frame + 1} frames, {last.t:.1f} s, replayed in {took_s:.1f} s",
            f"  camera  {camera}",
            f"  people  {last.seen} seen, at most {self._most} at once, {last.count} at the end",
            f"  trusts  {', '.join(last.feature_order)}",
            f"  events  {', '.join(f'{count} {kind}' for kind, count in self._events.items()) or 'none'}",
            f"  falls   {self._events['fall']}" + "; the alarm is still on" * last.fall,
        ]
        return "\n".join(lines + self._alarms)
