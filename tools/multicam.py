"""Scores the fusion of calibrated colour cameras' boxes on the CMC recordings."""

from collections import Counter
from pathlib import Path

import numpy as np

from agent import Config, Pipeline
from agent.core.frame import Calibration, Frame, Intrinsics
from agent.evaluate.clear_mot import ClearMot, floor_distance
from agent.evaluate.score import Tally
from agent.settings.config import OtherCamera, RoomSettings
from agent.settings.places import Corners
from agent.sources.mot import LEFT, read_boxes

FPS = 4
# The bounds that published trackers use for this set. The cameras also box people beyond them, whom the truth omits.
LABELLED = ((2.03, 0.0), (6.3, 0.0), (6.3, 3.41), (2.03, 3.41))
CALIBRATION = Calibration(Intrinsics(1920, 1024, 1920, 1920, 960, 512))  # only its size is used


def fused(sequence: Path, outline: Corners = LABELLED) -> Tally:
    files = {
        file.name.partition("-")[0]: file for file in sorted(sequence.parent.glob("cam*-projection.txt"))
    }
    cameras = [
        OtherCamera(name=name, projection=tuple(map(tuple, np.loadtxt(file).tolist())))
        for name, file in files.items()
    ]
    boxes = {name: read_boxes(sequence / f"{name}-det.txt") for name in files}
    truth = np.loadtxt(sequence / "truth.csv", delimiter=",", skiprows=1)
    pipeline, tracking = (
        Pipeline(Config(room=RoomSettings(outline=outline), cameras=tuple(cameras))),
        ClearMot(),
    )
    for number in range(1, int(truth[:, 0].max()) + 1):
        rows = {name: frames.get(number, np.zeros((0, 6)))[:, LEFT:] for name, frames in boxes.items()}
        people = pipeline.step(
            *(Frame(number / FPS, None, None, CALIBRATION, own, name) for name, own in rows.items())
        ).people
        true = truth[truth[:, 0] == number]
        distance = floor_distance(true[:, 2:4], np.array([(person.x, person.y) for person in people]))
        tracking.add(true[:, 1].tolist(), [person.id for person in people], distance)
    tally: Tally = Counter()
    tally.update(tracking.counts())
    return tally
