"""Puts a clean picture of the working grid through a stereo camera's matcher."""

import cv2
import numpy as np

from agent.compute.kernel import jitted
from agent.core.frame import Intrinsics
from tools.stage.sets import HEIGHT, WIDTH
from tools.stage.stereo import Quality, Stereo

CAMERAS = 16
NOTHING_M = 30.0  # too far to give any light back
REACH_PX = 3  # the farthest that matching carries a surface


class Matcher:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._cameras = [_any_camera(rng) for _ in range(CAMERAS)]

    def match(self, depth: np.ndarray, is_room: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Millimetres, and for each pixel the flat index of the one whose surface it shows."""
        rng = self._rng
        zoom, camera = self._cameras[rng.integers(CAMERAS)]
        if rng.random() < 0.4:  # real people and things are lumpier than meshes
            lumps = cv2.resize(rng.standard_normal((HEIGHT // 6, WIDTH // 6), np.float32), (WIDTH, HEIGHT))
            depth = depth + np.float32(rng.uniform(0, 0.02)) * lumps * (depth > 0) * ~is_room
        truth = _enlarged(depth, zoom)
        room = truth * cv2.resize(is_room.view(np.uint8), truth.shape[::-1], interpolation=cv2.INTER_NEAREST)
        matched = camera.once(truth, room)[zoom // 2 :: zoom, zoom // 2 :: zoom]
        matched = np.where(matched < 12_000, matched, 0).astype(np.uint16)
        return matched, _sources(matched * np.float32(0.001), depth)


def _any_camera(rng: np.random.Generator) -> tuple[int, Stereo]:
    """From better than the proving ground's best, as frames that were averaged are, to as bad as its worst."""
    zoom, badness = 2 + (rng.random() < 0.2), rng.random()
    quality = Quality(
        dots=(1.6 - 1.1 * badness) * rng.uniform(0.8, 1.2),
        grain=(1.2 + 1.6 * badness) * rng.uniform(0.6, 1.1),
        speckle=rng.uniform(0.03, 0.08 + 0.1 * badness),
        texture=rng.uniform(1, 4.5),
    )
    focal = zoom * rng.uniform(100, 150)
    return zoom, Stereo(Intrinsics(zoom * WIDTH, zoom * HEIGHT, focal, focal, 0, 0), rng, quality)


def _enlarged(depth: np.ndarray, zoom: int) -> np.ndarray:
    """Smooth within a surface, and sharp at its edge. The rims that a real room's Kinect lost are filled."""
    filled = np.where(depth > 0, depth, cv2.dilate(depth, None, iterations=2))
    inverse = 1 / np.where(filled > 0, filled, np.float32(NOTHING_M))
    sharp = cv2.resize(inverse, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_NEAREST)
    smooth = cv2.resize(inverse, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_LINEAR)
    return 1 / np.where(np.abs(smooth - sharp) < 0.02 * sharp, smooth, sharp)


@jitted
def _sources(matched: np.ndarray, clean: np.ndarray) -> np.ndarray:
    """A pixel shows its own surface, unless one beside it is much more like what was matched."""
    rows, columns = clean.shape
    sources = np.empty(clean.shape, np.uint16)
    for row, column in np.ndindex(rows, columns):
        z, best_row, best_column = matched[row, column], row, column
        least = abs(z - clean[row, column]) - 0.04 - 0.012 * z * z
        if z > 0 and least > 0:
            for r in range(max(row - REACH_PX, 0), min(row + REACH_PX + 1, rows)):
                for c in range(max(column - REACH_PX, 0), min(column + REACH_PX + 1, columns)):
                    miss = abs(z - clean[r, c]) + 0.01 * z * (abs(r - row) + abs(c - column))
                    if miss < least:
                        least, best_row, best_column = miss, r, c
        sources[row, column] = best_row * columns + best_column
    return sources
