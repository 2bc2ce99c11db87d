"""Trains the Viola-Jones cascade on frontal and turned faces."""

import logging
from pathlib import Path

import cv2
import numpy as np

from agent.compute.models import Model
from agent.face.cascade import FaceFinder
from tools.train.boost import boost, survivors
from tools.train.haar import Cascade, Stage, export
from tools.train.labelled import Example, spoiled, warped

log = logging.getLogger(__name__)

SIDE, TILE = 20, 40
TREES = (8, 14, 22, 30, 40, 50, 56, 60, 64)  # in each stage
KEPT = 0.968  # of the windows on faces, by each stage; a face has dozens, so few faces are lost
FALSE_ALARM_EVERY = 300  # face-free pictures
MIN_CONTRAST = 4.0  # OpenCV's 10 loses dim faces
TILES_A_ROUND, MAX_ROUNDS = 20_000, 10


def train(
    faces: list[Example], scenes: list[Example], out: Path, seed: int, trees: tuple[int, ...] = TREES
) -> Cascade:
    """`scenes` hold no faces. A fifth of them is kept back to set how strong a group of boxes must be."""
    rng = np.random.default_rng(seed)
    held_back, scenes = scenes[::5], [scene for at, scene in enumerate(scenes) if at % 5]
    cascade = Cascade((SIDE, SIDE), [], chained=True, min_contrast=MIN_CONTRAST, min_strength=0.0)
    wanted = min(20_000, 8 * len(faces))
    boxed = [face for face in faces if face.labels.get("w")]
    pool = faces + boxed * 3  # the few sets with boxes hold the steepest tilts, which a high camera sees
    negatives, scores = np.zeros((0, SIDE * SIDE), np.float32), np.zeros(0)
    for count in trees:
        for _ in range(MAX_ROUNDS):
            if len(negatives) >= wanted:
                break
            tiles = _face_free_tiles(scenes, min(TILES_A_ROUND, wanted), rng)
            near_misses = np.array(
                [_near_miss(pool[at], rng) for at in rng.integers(len(pool), size=len(tiles) // 8)]
            )
            for found in (survivors(cascade, near_misses, wanted // 8), survivors(cascade, tiles, wanted)):
                negatives, scores = np.concatenate([negatives, found[0]]), np.concatenate([scores, found[1]])
        negatives, scores = negatives[:wanted], scores[:wanted]
        if len(negatives) < wanted // 50:
            break
        fresh = np.array(
            [_positive(pool[at], rng) for at in rng.integers(len(pool), size=wanted + wanted // 4)]
        )
        positives, face_scores = survivors(cascade, fresh, len(fresh))
        checks = len(positives) // 6  # not trained on, so that the threshold holds for new faces
        scores = np.concatenate([face_scores[checks:], scores])
        is_face = np.arange(len(scores)) < len(positives) - checks
        stage = boost(np.concatenate([positives[checks:], negatives]), is_face, scores, count, rng)
        cascade.stages.append(Stage(stage, -np.inf))
        threshold = float(np.quantile(survivors(cascade, fresh[: len(fresh) // 6], len(fresh))[1], 1 - KEPT))
        cascade.stages[-1] = Stage(stage, threshold)
        passing = scores[~is_face] >= threshold
        log.info(
            "%d trees: %d faces, %d others, %.0f%% of those pass",
            count,
            len(positives),
            len(negatives),
            100 * passing.mean(),
        )
        negatives, scores = negatives[passing], scores[~is_face][passing]
    export(cascade, out)
    finder = FaceFinder(Model(out))
    false = sorted(face.strength for scene in held_back for face in finder.in_picture(scene.grey))
    log.info("strongest false groups: %s", np.round(false[-8:], 1))
    cascade.min_strength = round(max([*false[-1 - len(held_back) // FALSE_ALARM_EVERY :][:1], 3.0]), 1)
    export(cascade, out)
    return cascade


def _positive(face: Example, rng: np.random.Generator) -> np.ndarray:
    left, top, side, _ = face.face
    # A labelled box hugs a profile, while a cropped face keeps the cheek and the ear.
    left += 0.1 * side * np.sin(np.radians(float(face.labels.get("pan") or 0))) * bool(face.labels.get("w"))
    window = warped(face.grey, (left, top, side, side), SIDE, rng, 0.05, 6)
    window = spoiled(window, rng, int(rng.integers(15, SIDE + 1))) if rng.random() < 0.5 else window
    return window[:, ::-1] if rng.random() < 0.5 else window


def _near_miss(face: Example, rng: np.random.Generator) -> np.ndarray:
    """Hair, ears, necks and bits of faces: what lies beside a face is what the search sees most."""
    left, top, side, _ = face.face
    if face.labels.get("w"):
        angle, size = rng.uniform(0, 2 * np.pi), side * rng.uniform(0.7, 1.2)
        shift = side * rng.uniform(0.5, 1.1) * np.array([np.cos(angle), np.sin(angle)]) + (side - size) / 2
    else:
        size = side * rng.uniform(0.35, 0.55)
        shift = rng.uniform(0, side - size, 2)
    return warped(face.grey, (left + shift[0], top + shift[1], size, size), SIDE, rng, 0.0, 10)


def _face_free_tiles(scenes: list[Example], count: int, rng: np.random.Generator) -> np.ndarray:
    tiles = np.empty((count, TILE, TILE), np.uint8)
    for tile, at, (zoom, turn, x, y, flip) in zip(
        tiles, rng.integers(len(scenes), size=count), rng.random((count, 5)), strict=True
    ):
        grey = scenes[at].grey
        centre = (grey.shape[1] * (0.25 + 0.5 * x), grey.shape[0] * (0.15 + 0.7 * y))
        matrix = cv2.getRotationMatrix2D(centre, 360 * turn if turn > 0.5 else 0.0, 2 * 0.3 * 4.5**zoom)
        matrix[:, 2] += TILE - np.array(centre)
        large = cv2.warpAffine(grey, matrix, (2 * TILE, 2 * TILE), borderMode=cv2.BORDER_REFLECT)
        tile[:] = cv2.resize(large, (TILE, TILE), interpolation=cv2.INTER_AREA)[:: 1 if flip < 0.7 else -1]
    return tiles
