"""The measurements of falls: real clips made harder, and restarts."""

import copy
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from agent import Config, Pipeline, open_recording
from agent.core.frame import Frame
from agent.evaluate.score import Tally, run, score
from agent.evaluate.truth import read_truth
from agent.settings.config import FallSettings
from agent.sim.sensor import Sensor

LONG_LIE_S = 12.0  # in place of a minute, so that less time is spent on people who lie still
HASTY = Config(falls=FallSettings(long_lie_after_s=LONG_LIE_S))
FPS = 4


def altered(path: Path, how: str) -> Tally:
    """At 10 fps and in the dark: "mirrored", or with a D435's "noise" on top of the Kinect's."""

    def frames() -> Iterator[Frame]:
        sensor = None
        for number, frame in enumerate(open_recording(path)):
            assert frame.depth is not None
            sensor = sensor or Sensor(frame.calibration.depth, np.random.default_rng(0))
            if number % 3 == 0 and how == "noise":
                metres = np.where(frame.depth > 0, frame.depth / 1000, 99).astype(np.float32)
                yield replace(frame, depth=sensor.depth(metres, np.zeros_like(metres)))
            else:
                yield replace(frame, depth=frame.depth[:, ::-1])

    return score(run(frames(), None, 3, color=False), read_truth(path))


def restarted(path: Path) -> Tally:
    """The daemon starts in the dark on the clip's last pose: with the room as stored before, and with none."""
    truth, before, tally = read_truth(path), Pipeline(), Counter[str]()
    frames = [replace(frame, color=None) for frame in open_recording(path)]
    for frame in frames[: truth["clip_frames"][0] : 3]:
        before.step(frame)
    held = [replace(frames[-1 - at % 6], t=at / FPS) for at in range(round(FPS * (LONG_LIE_S + 5)))]
    for name, scenes in (("stored_room", before.scenes()), ("no_room", {})):
        pipeline = Pipeline(HASTY, copy.deepcopy(scenes))
        tally[f"=alarms_{name}"] = int([pipeline.step(frame) for frame in held][-1].fall)
    return tally
