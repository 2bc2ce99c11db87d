"""The measurements of the depth model on real data, alone and from a cold start."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from agent import Config, Pipeline, open_recording
from agent.compute.models import load_model
from agent.core.frame import Calibration, Frame
from agent.core.state import RoomState
from agent.detect.bodies import find_bodies
from agent.detect.shapes import ShapeFinder
from agent.evaluate.score import Tally
from agent.evaluate.truth import read_truth
from agent.scene import Scene
from agent.settings.config import CameraSettings, FallSettings
from tools.jobs import plain
from tools.stage import real

FPS = 4
LEAST = -1.0  # log odds; chosen on UR Fall to give under 0.05 false people a frame
IN_VIEW_PIXELS = 60  # of the working grid; a clip's labels go on while its person is outside the picture


def held_still(frame: Frame, seconds: float, config: Config | None = None) -> list[RoomState]:
    """From a cold start and without colour, with a little noise."""
    assert frame.depth is not None
    rng, pipeline, metres = (
        np.random.default_rng(0),
        Pipeline(config),
        frame.depth * frame.calibration.depth_scale,
    )
    noisy = [
        (frame.depth * (1 + 0.001 * metres * rng.standard_normal(metres.shape))).astype(np.uint16)
        for _ in range(4)
    ]
    return [
        pipeline.step(replace(frame, t=at / FPS, depth=noisy[at % 4], color=None))
        for at in range(round(seconds * FPS))
    ]


def stills(path: Path) -> Tally:
    """Each labelled frame by itself."""
    counts = read_truth(path)["count"]
    labelled = (
        (frame, counts[str(at)]) for at, frame in enumerate(open_recording(path)) if str(at) in counts
    )
    right = [low <= held_still(frame, 2)[-1].count <= high for frame, (low, high) in labelled]
    return Counter(count_frames=len(right), count_right=sum(right))


def empty_rooms(data: Path) -> Tally:
    """Those that training never saw. Anyone on the floor would ring within the 20 s."""
    config, tally = Config(falls=FallSettings(long_lie_after_s=10)), Counter[str]()
    for depth, lens, _ in real.empty_rooms(data, training=False).values():
        states = held_still(Frame(0, depth, None, Calibration(lens)), 20, config)
        tally.update(
            {
                "=rooms": 1,
                "=counted": int(any(s.count for s in states)),
                "=alarms": int(any(s.fall for s in states)),
            }
        )
    return tally


def first_counted(path: Path) -> Tally:
    """When someone who sits is first counted, without colour."""
    pipeline = Pipeline()
    states = [pipeline.step(replace(frame, color=None)) for frame in open_recording(path)]
    seated = [state.t for state in states if any(person.posture == "sitting" for person in state.people)]
    return plain(sitter_counted_after_s=min(seated, default=99))


def model_alone(frames: Iterable[tuple[int, Frame]], labels: dict[str, int], lead_in: int) -> Tally:
    """With the empty room as its background, and no tracker. Whoever is found must lie on what has changed."""
    finder, tally, scene = ShapeFinder(load_model("shape", Config().models, busy=True)), Counter[str](), None
    for number, frame in frames:
        scene = scene or Scene(CameraSettings(), frame.calibration.depth)
        if not (view := scene.observe(frame, 0.1 if number < lead_in else 1e-4)) or labels.get(
            str(number)
        ) not in (1, -1):
            continue
        kind = "lying" if labels[str(number)] == 1 else "upright"
        changed = cv2.morphologyEx(view.foreground, cv2.MORPH_OPEN, None)
        if kind == "lying" or np.count_nonzero(changed) > IN_VIEW_PIXELS:
            sure = [
                body
                for body in find_bodies(finder, view).bodies
                if body.shape and body.shape.log_odds > LEAST
            ]
            found = any(view.foreground.take(body.pixels).mean() > 0.25 for body in sure)
            tally.update(
                {
                    f"%{kind}_found": int(found),
                    f"/{kind}_found": 1,
                    "%false_people": len(sure) - found,
                    "/false_people": 1,
                }
            )
    return tally


def model_on_clip(path: Path) -> Tally:
    truth = read_truth(path)
    frames = ((number, frame) for number, frame in enumerate(open_recording(path)) if number % 3 == 0)
    return model_alone(frames, truth["lying"], truth["clip_frames"][0])


def postures(data: Path, every: int) -> Tally:
    """Of the subjects that training never saw, each frame by itself in a bare room."""
    tally, backdrop = Counter[str](), None
    for (depth, lens, pose), labels in real.subjects(data, training=False)[::every]:
        if backdrop is None:
            downward = np.maximum(-(lens.rays() @ pose.up), 1e-3)
            backdrop = (1000 * np.minimum(pose.height_m / downward, 4.5)).astype(np.uint16)
        if labels["posture"] != "other":
            config = Config(camera=CameraSettings(height_m=pose.height_m, pitch_deg=pose.pitch_deg))
            pipeline, frame = (
                Pipeline(config),
                Frame(0, np.where(depth > 0, depth, backdrop), None, Calibration(lens)),
            )
            *_, state = (pipeline.step(replace(frame, t=at / 2)) for at in range(2))
            right = [person.posture for person in state.people] == [labels["posture"]]
            tally.update(posture_frames=1, posture_right=int(right))
    return tally
