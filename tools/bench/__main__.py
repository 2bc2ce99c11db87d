"""Measures speed and memory, and fails if a figure is past its limit."""

import argparse
import logging
import multiprocessing
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np

from agent import open_recording
from agent.core.frame import Frame
from agent.publish.loopback import embedded_broker
from agent.sources.folder import write_folder
from tools.bench import cpu, memory, scenes

ROUNDS = 11
CAMERA_FPS = 15  # the daemon's default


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
    sheet.row("busy room, mean", timing.mean, "yardsticks", 0.42)
    sheet.row("busy room, 99th percentile", timing.p99, "yardsticks", 1.5)
    for stage, seconds in cpu.by_stage(frames, ROUNDS).items():
        sheet.row(
            f"  {stage}, mean",
            1000 * seconds.mean(),
            f"ms; 99th percentile {1000 * np.percentile(seconds, 99):.2f}",
        )


def empty_room(sheet: Sheet, frames: list[Frame]) -> None:
    for fps, seconds in ((CAMERA_FPS, 60), (1, 300)):
        timing = cpu.measure(list(scenes.looped(frames, fps, seconds)), 3)
        sheet.row(f"empty room, its first {seconds} s at {fps} fps", timing.mean, "yardsticks", 0.08)
    sheet.row(
        f"empty room, its first {len(frames)} frames alone", cpu.measure(frames, ROUNDS).mean, "yardsticks"
    )


def scaling(sheet: Sheet) -> None:
    crowds = {people: cpu.measure(scenes.hall(people), 3) for people in (2, 5, 10, 20)}
    for people, timing in list(crowds.items())[1:]:
        ratio = timing.mean / crowds[2].mean
        sheet.row(
            f"{people} simulated people, {timing.most_people} counted", ratio, "times 2 people", people / 2
        )
    sizes = {size: cpu.measure(scenes.hall(5, size, 6), 3) for size in ((424, 240), (848, 480), (1280, 720))}
    for (width, height), timing in list(sizes.items())[1:]:
        ratio = timing.seconds.mean() / sizes[424, 240].seconds.mean()
        sheet.row(f"simulated {width}x{height}", ratio, "times 424x240", width * height / (424 * 240))


def footprint(sheet: Sheet, recording: Path, folder: Path, hours: float) -> None:
    with embedded_broker() as port:
        daemon = memory.daemon(recording, port, folder, 30)
        sheet.row("start to the first message", daemon["status"], "s", 3)
        sheet.row("start to the first count", daemon["count"], "s", 3)
        sheet.row("the daemon's peak", daemon["peak"], "MB", 280)
        once, long = (memory.replay_peak(recording, times, folder) for times in (1, 10))
        sheet.row("replay's peak", once, "MB")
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
            print("No recordings were given, so both rooms are simulated.")
            write_folder(busy, scenes.hall(4), scenes.FPS)
            write_folder(empty, scenes.hall(0, seconds=2), scenes.FPS)
        busy_room(sheet, list(open_recording(busy)))
        empty_room(sheet, list(open_recording(empty)))
        scaling(sheet)
        footprint(sheet, busy.resolve(), folder, 24 if options.full else 1)
    return int(sheet.failed)


if __name__ == "__main__":
    sys.exit(main())
