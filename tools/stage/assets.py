"""Builds each asset once into the user's cache, and keeps a fifth of each kind away from training."""

import fcntl
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from agent.files.durable import write_atomically
from tools.data import cache_folder
from tools.stage.bodies import Wardrobe, make_shapes
from tools.stage.furniture import Piece, make_pieces
from tools.stage.poses import Poses, make_poses

Asset = TypeVar("Asset")
SHAPES, FALLS = 400, 1500


def cached(name: str, make: Callable[[], Asset]) -> Asset:
    path = cache_folder() / "assets" / f"{name}.pickle"
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # a pool's processes all ask at once
        if not path.exists():
            write_atomically(path, pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def share(count: int, training: bool) -> np.ndarray:
    """By runs, since neighbours are alike."""
    return np.flatnonzero((np.arange(count) * 50 // count % 5 != 4) == training)


def wardrobe(training: bool) -> Wardrobe:
    return Wardrobe(cached("shapes", lambda: make_shapes(SHAPES)), share(SHAPES, training))


def pose_banks(data: Path, training: bool) -> dict[str, np.ndarray]:
    made = cached("poses", lambda: make_poses(data / "synthetic/mocap.npz", FALLS))
    return {kind: poses[share(len(poses), training)] for kind, poses in made.items()}


class Assets:
    def __init__(self, data: Path, training: bool) -> None:
        self.wardrobe, self.poses = wardrobe(training), Poses(pose_banks(data, training))
        self._pieces: dict[str, list[Piece]] = {}
        for piece in cached("furniture", lambda: make_pieces(data / "synthetic/props.zip")):
            self._pieces.setdefault(piece.kind, []).append(piece)
        self._pieces = {
            kind: [all_[at] for at in share(len(all_), training)] or all_
            for kind, all_ in self._pieces.items()
        }

    def piece(self, kind: str, rng: np.random.Generator) -> Piece:
        return self._pieces[kind][rng.integers(len(self._pieces[kind]))]
