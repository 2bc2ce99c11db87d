"""Measures speed and memory, and fails if a figure is past its limit."""

import argparse
import logging
import multiprocessing
import sys
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import cv2
import numpy as np

from agent import open_recording
from agent.core.frame import Frame
from agent.sim import scenarios
from agent.sim.world import Film
from agent.sources.folder import write_folder
from tools.bench import cpu, memory, scenes
from tools.data import unpacked
from tools.mosquitto import Broker

ROUNDS = 11
PEER = 1.7  # yardsticks of 640x480 that YOLOX-nano with ByteTrack takes, for a frame of any size
CLIPS = ("fall-01", "fall-11", "adl-01", "adl-37")
CAMERA_FPS, CAMERA_SIZE = 15, (848, 480)  # the daemon's defaults
SETTLING_S, WATCHED_S = 30, 30


class Sheet:
    def __init__(self) -> None:
        self.failed = False

    def row(self, name: str, value: float, unit: str, limit: float | None = None) -> None:
        verdict = "" if limit is None else "ok" if value <= limit else "FAIL"
        self.failed |= verdict == "FAIL"
        print(
            f"{verdict:<4} {name:<46} {value:7.3f} {unit}" + (f" (limit {limit:.3g})" if limit else ""),
            flush=True,
        )


def busy_room(sheet: Sheet, frames: list[Frame]) -> None:
    timing = cpu.measure(frames, ROUNDS)
    sheet.row("yardstick: MOG2 on one colour frame", 1000 * timing.yardstick_s, "ms")
    sheet.row("busy room, mean", timing.mean, "yardsticks", 0.24)
    sheet.row("busy room, 99th percentile", timing.p99, "yardsticks", 1.5)
    for stage, seconds in cpu.by_stage(frames, ROUNDS).items():
        sheet.row(
            f"  {stage}, mean",
            1000 * seconds.mean(),
            f"ms; 99th percentile {1000 * np.percentile(seconds, 99):.2f}",
        )


def one_person(sheet: Sheet, clips: list[list[Frame]], busy: list[Frame]) -> None:
    """The frames with someone counted are shown apart, since each clip begins with an empty room."""
    timings = [cpu.measure(frames, 3, busy) for frames in clips]
    costs = np.concatenate([timing.seconds / timing.yardstick_s for timing in timings])
    counts = np.concatenate([timing.counts for timing in timings])
    sheet.row("one person at 30 fps, whole clips", costs.mean(), "yardsticks", PEER / 25)
    sheet.row("one person at 30 fps, while counted", costs[counts > 0].mean(), "yardsticks", PEER / 25)


def empty_room(sheet: Sheet, frames: list[Frame]) -> None:
    for fps, seconds in ((CAMERA_FPS, 60), (1, 300)):
        timing = cpu.measure(list(scenes.looped(frames, fps, seconds)), 3)
        sheet.row(f"empty room, its first {seconds} s at {fps} fps", timing.mean, "yardsticks", 0.08)
    sheet.row(
        f"empty room, its first {len(frames)} frames alone", cpu.measure(frames, ROUNDS).mean, "yardsticks"
    )


def by_the_second(sheet: Sheet, busy: list[Frame]) -> None:
    """What heats a board. All are simulated, and each leaves out its beginning."""

    def row(name: str, frames: list[Frame], counted_s: float) -> None:
        timing = cpu.measure(frames, 2, busy)
        each_s = timing.seconds[-round(counted_s * CAMERA_FPS) :].sum() / counted_s
        unit = f"yardsticks a second; {100 * each_s:.1f}% of a core, with {timing.counts[-1]} counted"
        sheet.row(f"at the camera's defaults, {name}", each_s / timing.yardstick_s, unit)

    for name, asleep in (("an empty room", False), ("a sleeper", True)):
        before, still = scenes.bedroom(asleep, CAMERA_SIZE, CAMERA_FPS, SETTLING_S + WATCHED_S)
        row(name, before + still, WATCHED_S)
    for name, people in (("one walker", 1), ("a crowd", 6)):
        row(name, scenes.hall(people, CAMERA_SIZE, 10, CAMERA_FPS), 6)


def scaling(sheet: Sheet) -> None:
    crowds = {people: cpu.measure(scenes.hall(people), 3) for people in (2, 5, 10, 20)}
    for people, timing in list(crowds.items())[1:]:
        ratio = timing.mean / crowds[2].mean
        sheet.row(
            f"{people} simulated people, {timing.counts.max()} counted", ratio, "times 2 people", people / 2
        )
    sizes = {size: cpu.measure(scenes.hall(5, size, 6), 3) for size in ((424, 240), (848, 480), (1280, 720))}
    for (width, height), timing in list(sizes.items())[1:]:
        ratio = timing.seconds.mean() / sizes[424, 240].seconds.mean()
        sheet.row(f"simulated {width}x{height}", ratio, "times 424x240", width * height / (424 * 240))


def footprint(sheet: Sheet, recording: Path, folder: Path, hours: float) -> None:
    with ExitStack() as stack:
        (broker := Broker(folder)).start()
        stack.callback(broker.stop)
        port = broker.port
        daemon = memory.daemon(recording, port, folder, 30)
        sheet.row("start to the first message", daemon["status"], "s", 2)
        sheet.row("start to the first count", daemon["count"], "s", 2)
        sheet.row("the daemon's peak", daemon["peak"], "MB", 170)
        once, long = (memory.replay_peak(recording, times, folder) for times in (1, 10))
        sheet.row("replay's peak", once, "MB", 150)
        sheet.row("more for the recording ten times over", long - once, "MB", 2)  # the allocator's own slack
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            sheet.row(
                f"growth in {hours:g} simulated hours", pool.apply(memory.growth, (hours, port)), "MB", 5
            )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", type=Path, help="the folder of real recordings; without it, simulated ones are used"
    )
    parser.add_argument(
        "--full", action="store_true", help="follow the memory for 24 simulated hours, not one"
    )
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    cv2.setNumThreads(0)
    sheet = Sheet()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        busy, empty = ((options.data or folder) / "rooms" / room for room in ("queue", "empty-office"))
        if not options.data:
            print("No recordings were given, so all are simulated.")
            write_folder(busy, scenes.hall(4), scenes.FPS)
            write_folder(empty, scenes.hall(0, seconds=2), scenes.FPS)
        busy_room(sheet, frames := list(open_recording(busy)))
        clips: list[Iterable[Frame]] = [Film(scenarios.fall(0), 30, (320, 240))]
        if options.data:
            clips = [open_recording(unpacked(options.data) / "urfall" / clip) for clip in CLIPS]
        one_person(sheet, [list(clip) for clip in clips], frames)
        empty_room(sheet, list(open_recording(empty)))
        by_the_second(sheet, frames)
        scaling(sheet)
        footprint(sheet, busy.resolve(), folder, 24 if options.full else 1)
    return int(sheet.failed)


if __name__ == "__main__":
    sys.exit(main())
