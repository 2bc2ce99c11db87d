"""Describes a face for the forest: HOG, local binary patterns for the skin's texture, and levels for its network."""

import numpy as np

from agent.compute.arrays import U8_2D
from agent.compute.crop import crop, grown
from agent.compute.hog import hog
from agent.compute.kernel import kernel
from agent.core.body import Box

SIDE = 48
MARGIN = 1.1  # around the detector's box
HOG_SIZE = 8 * 8 * 12
PATTERN_CELLS, PATTERN_RADIUS = 4, 2
# The 58 patterns with at most two changes round the circle get a bin each, and the rest share one.
_UNIFORM = np.array([(code ^ (code << 1 | code >> 7) & 255).bit_count() <= 2 for code in range(256)])
PATTERN_BINS = np.where(_UNIFORM, np.cumsum(_UNIFORM) - 1, 58)


def face_crop(picture: np.ndarray, box: Box) -> np.ndarray:
    return crop(picture, grown(box, MARGIN), (SIDE, SIDE))


def describe(face: np.ndarray) -> np.ndarray:
    return np.concatenate([hog(face, 6, 12, 2 * np.pi), _patterns(face)])


def levels(face: np.ndarray) -> np.ndarray:
    """With the light and the contrast taken out."""
    pixels = face.ravel().astype(np.float32)
    return (pixels - pixels.mean()) / (pixels.std() + np.float32(4))


@kernel
def _patterns(grey: U8_2D) -> np.ndarray:
    counts = np.zeros((PATTERN_CELLS, PATTERN_CELLS, 59), np.float32)
    for y in range(PATTERN_RADIUS, SIDE - PATTERN_RADIUS):
        for x in range(PATTERN_RADIUS, SIDE - PATTERN_RADIUS):
            code = 0
            for dy, dx in ((-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1)):
                code = 2 * code + (grey[y + dy * PATTERN_RADIUS, x + dx * PATTERN_RADIUS] > grey[y, x])
            counts[y * PATTERN_CELLS // SIDE, x * PATTERN_CELLS // SIDE, PATTERN_BINS[code]] += 1
    return np.sqrt(counts.ravel()) * np.float32(PATTERN_CELLS / SIDE)
