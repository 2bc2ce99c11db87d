"""An active stereo camera such as the D435: dots are thrown on the scene, and two infrared pictures are matched.

Nothing is added to the depth by hand. Its noise, fat edges, shadows and holes all come from the matching.
It works at half a D435's 848x480, with a cleaner picture to make up for that. `stereo_check.py` measures it.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from agent.compute.kernel import jitted
from agent.core.frame import Intrinsics

BASELINE_M = 0.05
PROJECTOR_AT = 0.58  # of the way from the left lens to the right one
DOTS = 5000  # in the picture
DISPARITIES = 32  # so the nearest depth is about 0.36 m
WINDOW, FINE_WINDOW = 9, 11  # for whole pixels, and for their fractions
MARGIN = 12  # a pixel's match depends on those this far around it
DOT_AT_1M, BRIGHTEST_DOT = 900.0, 190.0  # in grey levels; a near dot saturates
BLACK = 25.0
PICTURES = (
    6  # of a still scene, which are shown in a random order while they are matched afresh, band by band
)
BAND_ROWS, BAND_EVERY = 30, 3


@dataclass(frozen=True)
class Quality:
    dots: float  # their strength; a lower laser power or daylight weakens them
    grain: float  # the imagers' noise, in grey levels
    speckle: float  # how far a dot's look differs between the two lenses; this error stands still
    texture: float  # of the surfaces themselves, in grey levels; there is next to none in the dark


QUALITIES = {
    "good stereo": Quality(dots=1.4, grain=1.4, speckle=0.03, texture=4.0),
    "usual stereo": Quality(dots=1.0, grain=1.8, speckle=0.08, texture=2.0),
    "poor stereo": Quality(dots=0.6, grain=2.3, speckle=0.15, texture=1.5),
    "sunlit stereo": Quality(dots=0.4, grain=3.0, speckle=0.15, texture=3.0),
}


class Stereo:
    def __init__(self, lens: Intrinsics, rng: np.random.Generator, quality: Quality) -> None:
        self._lens, self._rng, self._quality = lens, rng, quality
        shape = lens.height, lens.width
        wide = lens.height, lens.width + 2 * DISPARITIES
        dots = _dots(wide, DOTS * wide[1] // lens.width, rng)
        self._dots = np.array([dots * (1 + quality.speckle * _blotches(wide, 0.8, rng)) for _ in "lr"])
        self._texture = quality.texture * _blotches(wide, 1.2, rng) * np.abs(_blotches(wide, 12, rng))
        # How well the room reflects, and whatever is in front of it. Dark clothes and gloss give little back.
        self._shine = [np.clip(0.75 + spread * _blotches(shape, 14, rng), 0.06, 1) for spread in (0.22, 0.28)]
        self._grain = quality.grain * rng.standard_normal((2 * wide[0], 2 * wide[1]), np.float32)
        self._matcher = cv2.StereoBM_create(DISPARITIES, WINDOW)
        self._matcher.setPreFilterCap(63)  # bright dots outweigh dim ones, which fattens what is near
        self._matcher.setTextureThreshold(0)
        self._matcher.setUniquenessRatio(10)
        self._matcher.setDisp12MaxDiff(-1)  # with OpenCV's left-right check, two runs differ in a few pixels
        self._matcher.setSpeckleWindowSize(60)
        self._matcher.setSpeckleRange(16)
        self._pictures = [(np.zeros(shape, np.float32), np.zeros(shape, np.uint16)) for _ in range(PICTURES)]
        self._shown = self._frames = 0

    def depth(self, truth: np.ndarray, empty_room: np.ndarray) -> np.ndarray:
        """Millimetres. `truth` must not be changed afterwards. Only what has moved, and one band, is matched anew."""
        self._frames += 1
        self._shown = (self._shown + int(self._rng.integers(1, PICTURES))) % PICTURES
        matched, picture = self._pictures[self._shown]
        if matched is not truth:
            self._match(truth, empty_room, cv2.boundingRect((truth != matched).view(np.uint8)), picture)
        if self._frames % BAND_EVERY == 0:
            top = BAND_ROWS * int(self._rng.integers(self._lens.height // BAND_ROWS))
            self._match(truth, empty_room, (0, top, self._lens.width, BAND_ROWS), picture)
        self._pictures[self._shown] = truth, picture
        return picture.copy()

    def once(self, truth: np.ndarray, empty_room: np.ndarray) -> np.ndarray:
        """Millimetres, for a picture that has nothing to do with the last one."""
        picture = np.zeros(truth.shape, np.uint16)
        self._match(truth, empty_room, (0, 0, self._lens.width, self._lens.height), picture)
        return picture

    def _match(self, truth: np.ndarray, room: np.ndarray, part: tuple[int, ...], picture: np.ndarray) -> None:
        """`part` is the left, top, width and height of what has changed. Its shadow falls to its left."""
        left, top, width, height = part
        if not width:
            return
        rows = _widened(top, top + height, MARGIN, self._lens.height)
        columns = _widened(left - MARGIN, left + width, MARGIN, self._lens.width)
        seen_rows = _widened(rows.start, rows.stop, MARGIN // 2, self._lens.height)
        seen_columns = _widened(columns.start, columns.stop, MARGIN, self._lens.width)
        disparity = self._disparity(*self._pair(truth, room, seen_rows, seen_columns))
        disparity = disparity[
            rows.start - seen_rows.start : rows.stop - seen_rows.start,
            columns.start - seen_columns.start : columns.stop - seen_columns.start,
        ]
        # The right lens does not see the picture's left edge.
        valid = (disparity > 0.5) & (disparity + WINDOW // 2 < np.arange(columns.start, columns.stop))
        picture[rows, columns] = valid * (1000 * self._lens.fx * BASELINE_M / np.maximum(disparity, 0.5))

    def _pair(self, truth: np.ndarray, room: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        """Both infrared pictures, from DISPARITIES to the left of those columns."""
        pair = np.empty((2, rows.stop - rows.start, columns.stop - columns.start + DISPARITIES), np.float32)
        for side in pair:
            row, column = self._rng.integers(np.shape(self._grain)) // 2
            side[:] = self._grain[row : row + side.shape[0], column : column + side.shape[1]]
        optics = float(self._lens.fx), DOT_AT_1M * self._quality.dots
        corner = rows.start, columns.start - DISPARITIES
        _expose(truth, room, self._shine[0], self._shine[1], self._dots, self._texture, optics, corner, pair)
        return pair

    def _disparity(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Block matching finds the whole pixel. The slope of the picture then gives the fraction."""
        sixteenths = self._matcher.compute(cv2.convertScaleAbs(left), cv2.convertScaleAbs(right))
        coarse = cv2.medianBlur(sixteenths, 5) / np.float32(16)  # the real one leaves no pinholes
        found = coarse
        for _ in range(2):
            pull, weight = cv2.split(cv2.blur(_slopes(left, right, found), (FINE_WINDOW, FINE_WINDOW)))
            fine = pull / np.maximum(weight, 1e-3)
            # Where its neighbours disagree, as at an edge, a pixel keeps its own match.
            found = np.where(np.abs(fine - coarse) < 0.7, fine, coarse)
        return (found * ((coarse > 0) & (weight > 0.7 * self._quality.grain**2)))[:, DISPARITIES:]


def _widened(start: int, stop: int, margin: int, size: int) -> slice:
    return slice(max(start - margin, 0), min(stop + margin, size))


def _blotches(shape: tuple[int, int], size_px: float, rng: np.random.Generator) -> np.ndarray:
    smooth = cv2.GaussianBlur(rng.standard_normal(shape, np.float32), (0, 0), size_px)
    return smooth / smooth.std()


def _dots(shape: tuple[int, int], count: int, rng: np.random.Generator) -> np.ndarray:
    """Each peaks at about 1. They are spread evenly, though not on a grid."""
    pitch = np.sqrt(shape[0] * shape[1] / count)
    grid = np.mgrid[0 : shape[0] : pitch, 0 : shape[1] : pitch].reshape(2, -1)
    rows, columns = (grid + rng.uniform(0, pitch, grid.shape)).astype(int)
    points = np.zeros(shape, np.float32)
    points[rows % shape[0], columns % shape[1]] = rng.uniform(0.6, 1.4, len(rows))
    return cv2.GaussianBlur(points, (0, 0), 0.9) * np.float32(2 * np.pi * 0.9**2)


@jitted
def _between(line: np.ndarray, at: float) -> float:
    at = min(max(at, 0.0), len(line) - 1.001)
    whole = int(at)
    return line[whole] + (at - whole) * (line[whole + 1] - line[whole])


@jitted
def _expose(
    truth: np.ndarray,
    room: np.ndarray,
    room_shine: np.ndarray,
    other_shine: np.ndarray,
    dots: np.ndarray,
    texture: np.ndarray,
    optics: tuple[float, float],
    corner: tuple[int, int],
    pair: np.ndarray,
) -> None:
    """Adds the light to the grain in `pair`. What only the right lens sees is taken to be the farther surface."""
    focal, strength = optics
    top, left = corner
    _, rows, columns = pair.shape
    last = truth.shape[1] - 1
    length = columns + DISPARITIES
    shift, gain, source = np.empty(length), np.empty(length), np.empty(columns, np.int64)
    for row in range(rows):
        y, above = top + row, max(top + row - 1, 0)
        source[:] = -1
        lit_from = np.inf
        for at in range(length - 1, -1, -1):
            x = min(max(left + at, 0), last)
            z = max(truth[y, x], 0.2)
            shift[at] = focal * BASELINE_M / z
            across, down = truth[y, min(x + 1, last)] - z, truth[above, x] - z
            slant = min((across * across + down * down) * (focal / z) ** 2, 25.0)
            shine = room_shine[y, x] if truth[y, x] == room[y, x] else other_shine[y, x]
            beam = at - PROJECTOR_AT * shift[at]
            lit = beam < lit_from + 0.5
            lit_from = min(lit_from, beam)
            gain[at] = lit * min(strength * shine / (z * z * np.sqrt(1 + slant)), BRIGHTEST_DOT)
            seen_at = int(np.floor(at - shift[at] + 0.5))
            if 0 <= seen_at < columns and (source[seen_at] < 0 or shift[at] > shift[source[seen_at]]):
                source[seen_at] = at
        behind = length - 1
        for column in range(columns - 1, -1, -1):
            x = left + column + DISPARITIES
            dot = _between(dots[0, y], x - PROJECTOR_AT * shift[column])
            pair[0, row, column] += BLACK + gain[column] * dot + texture[y, x]
            behind = source[column] if source[column] >= 0 else behind
            dot = _between(dots[1, y], x + (1 - PROJECTOR_AT) * shift[behind])
            pair[1, row, column] += BLACK + gain[behind] * dot + _between(texture[y], x + shift[behind])


@jitted
def _slopes(left: np.ndarray, right: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    """For each pixel: the disparity that would make both pictures agree, times its weight; and that weight."""
    terms = np.zeros((left.shape[0], left.shape[1], 2), np.float32)
    for row in range(left.shape[0]):
        for column in range(DISPARITIES, left.shape[1] - 1):
            guess = coarse[row, column]
            if guess > 0:
                slope = (left[row, column + 1] - left[row, column - 1]) / 2
                miss = _between(right[row], column - guess) - left[row, column]
                weight = min(slope * slope, 100.0)  # or one bright dot would decide for its whole window
                terms[row, column, 0] = weight * (guess + slope * miss / (slope * slope + 1e-3))
                terms[row, column, 1] = weight
    return terms
