"""Records what the stage that raises alarms is told, so that a change to it can be scored without a single picture.

A trace holds each look's tracks, and the answer to each question that was put to the pictures. Should a changed
stage ask one that has no answer there, that story is played in full again.
"""

import hashlib
import pickle
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
import zstandard

from agent.core.observation import Observation, Sight
from agent.files.durable import write_atomically
from tools.data import cache_folder
from tools.stories.story import Name
from tools.stories.truth import Truth

ROOT = Path(__file__).parents[2]
# All that a trace depends on. The stage that raises alarms, and the score, are not among it.
MADE_BY = (
    *(f"agent/{folder}/*.py" for folder in ("core", "compute", "scene", "detect", "track", "face", "sim")),
    *(
        "agent/cameras.py",
        "agent/pipeline.py",
        "agent/settings/config.py",
        "models/shape.onnx",
        "models/judge.onnx",
        "models/affinities.json",
        "models/person.onnx",
    ),
    *("tools/stage/*.py", "tools/stories/*.py", "tools/care/traces.py", "tools/care/play.py"),
)
NO_POINTS, NO_PIXELS = np.zeros((0, 3), np.float32), np.zeros(0, np.intp)


class UnansweredError(Exception):
    """The trace does not have the answer to that."""


@dataclass
class Answers:
    """A `Sight` that passes questions on to `pictures` and notes the answers. Without them, the notes answer."""

    floor_known: bool
    pictures: Sight | None
    notes: dict[tuple[float, float], bool] = field(default_factory=dict)

    def is_bare_floor(self, x: float, y: float) -> bool:
        if (x, y) not in self.notes:
            if self.pictures is None:
                raise UnansweredError
            self.notes[x, y] = self.pictures.is_bare_floor(x, y)
        return self.notes[x, y]


@dataclass
class Turn:
    """One frame."""

    t: float
    sees: bool
    observation: Observation | None  # None if the frame got no look
    restarted: bool  # the daemon has, just before it


@dataclass
class Trace:
    truth: Truth
    turns: list[Turn] = field(default_factory=list)


def without_pictures(observation: Observation) -> Observation:
    assert isinstance(observation.sight, Answers)
    return replace(
        observation,
        targets=[
            replace(one, body=replace(one.body, xyz=NO_POINTS, pixels=NO_PIXELS))
            for one in observation.targets
        ],
        sight=replace(observation.sight, pictures=None),
        shifts=tuple(shift and (replace(shift[0], sources=None), shift[1]) for shift in observation.shifts),
    )


@cache
def folder() -> Path:
    digest = hashlib.sha256()
    for path in sorted(path for pattern in MADE_BY for path in ROOT.glob(pattern)):
        digest.update(path.read_bytes())
    return cache_folder() / "traces" / digest.hexdigest()[:16]


def load(name: Name) -> Trace | None:
    path = folder() / f"{name}.zst"
    return pickle.loads(zstandard.decompress(path.read_bytes())) if path.exists() else None


def save(name: Name, trace: Trace) -> None:
    folder().mkdir(parents=True, exist_ok=True)
    write_atomically(folder() / f"{name}.zst", zstandard.compress(pickle.dumps(trace), 1))
