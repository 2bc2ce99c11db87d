"""Holds the view steady: finds each frame's offset from the learned room, so that drift and shaking can be undone.

A sample of the frame is laid on the room by Gauss-Newton steps in inverse depth, where stereo noise is the same at
every range. Whatever does not fit, a person or a moved sofa, gets no weight.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from agent.compute.arrays import F32_2D, F32_3D, F64_1D, F64_2D, U8_2D
from agent.compute.kernel import jitted, kernel
from agent.core.frame import Intrinsics
from agent.core.pose import Pinhole
from agent.scene.offset import Offset, axis_of, turned

SAMPLES, MIN_SAMPLES = 700, 60
# How far a sample may lie off the room and still fit, in inverse depth: 5 cm at 3 m, or more with noise.
LEAST_MISS, MISS_PER_W, MISS_PER_NOISE = 0.004, 0.006, 1.5
IN_FRONT = 0.75  # of the room's depth: what is nearer is passing, and says nothing about the camera
# What is usual for a turn, a shift, the gain and the bias. Bare walls leave some open, and this settles those.
USUAL = np.array([0.1, 0.1, 0.1, 0.03, 0.03, 0.03, 0.03, 0.002])
STILL = USUAL * np.repeat((1e-4, 1), (6, 2))  # for a camera that only drifts
# A camera is taken to be still unless a move fits this much more of the view: bare planes fit many moves a little.
BETTER, LEAST_PULL = 0.02, 4.0
CORRELATED = 10  # neighbouring samples share their errors, so this many count as one
GOOD_FIT = 0.8  # of the samples that can be compared
WIDTHS = (16, 8, 4, 2)  # of the tolerance, as a far-off view is drawn in
SEARCH_DEG, SEARCH_STEP_DEG, SEARCH_TRIES = 48, 6, 6
LEAST_PX, LEAST_SHARE = 0.6, 0.005  # an offset that moves the picture and its depth by less is left alone
REPLACED = 0.05  # of the depth: where the room has changed by more, the furniture has
Measured = tuple[tuple[float, float, float, float], np.ndarray, np.ndarray]


class Fit(NamedTuple):
    offset: Offset
    score: float  # the samples that fit, less those seen through the room's surfaces
    share: float
    moved_px: float
    depth_share: float
    pull: float = 0.0  # the squared errors by which a further step, of any kind, would move it


class Steady:
    def __init__(self, lens: Intrinsics) -> None:
        self.offset = Offset()
        self.noise = 0.0
        self._lens = lens
        self._sampling = max(1, round(math.sqrt(lens.width * lens.height / SAMPLES))), lens.pinhole
        self._room = self._surface = np.zeros(0, np.float32)

    def anchor(self, room: np.ndarray, afresh: bool) -> None:
        """Unless `afresh`, only real changes are taken in. A room that followed the view would creep along with it."""
        if not afresh:
            room = np.where(np.abs(room - self._room) > REPLACED * room, room, self._room)
        self._room, known = room.copy(), (room > 0).astype(np.float32)
        inverse = cv2.blur(known / np.maximum(room, 1e-3), (3, 3)) / np.maximum(cv2.blur(known, (3, 3)), 1e-3)
        slopes = [cv2.Sobel(inverse, cv2.CV_32F, *order, scale=1 / 8) for order in ((1, 0), (0, 1))]
        self._surface = np.dstack([inverse * cv2.erode((inverse > 0).view(np.uint8), None) * known, *slopes])

    def hold(self, depth: np.ndarray, people: np.ndarray) -> np.ndarray:
        """The depth in the room's own view."""
        if not self._room.size or len(samples := _sample(depth, *self._sampling)) < MIN_SAMPLES:
            return depth
        still = self._refine(samples, people, self.offset.drift, (), STILL)
        if still.share < GOOD_FIT:
            still = _best([still, self._refine(samples, people, Offset(), WIDTHS[1:], STILL)])
        elif still.pull < LEAST_PULL and not self.offset.travel_m:
            return self._adopt(still, depth)
        moved = self._refine(samples, people, self.offset, ())
        if moved.share < GOOD_FIT:
            moved = _best([moved, self._refine(samples, people, self.offset, WIDTHS)])
        return self._adopt(moved if moved.score > still.score + BETTER * len(samples) else still, depth)

    def search(self, depth: np.ndarray, people: np.ndarray, up: np.ndarray) -> np.ndarray | None:
        """For a camera that has been panned or tipped far. None if the room is nowhere in the view."""
        if len(samples := _sample(depth, *self._sampling)) < MIN_SAMPLES:
            return None
        angles = np.radians(np.arange(-SEARCH_DEG, SEARCH_DEG + 1, SEARCH_STEP_DEG))
        pans, tilts = ([cv2.Rodrigues(axis * angle)[0] for angle in angles] for axis in (up, np.eye(3)[0]))
        few = samples[::4].copy()
        starts = [Offset(pan @ tilt) for pan in pans for tilt in tilts]
        starts.sort(key=lambda start: -Fit(start, *self._measure(few, people, start, WIDTHS[1])[0]).score)
        fit = _best([self._refine(samples, people, start, WIDTHS) for start in starts[:SEARCH_TRIES]])
        return self._adopt(fit, depth) if fit.share > GOOD_FIT and fit.score > len(samples) / 5 else None

    def _adopt(self, fit: Fit, depth: np.ndarray) -> np.ndarray:
        self.offset = fit.offset
        if fit.moved_px > LEAST_PX:
            return fit.offset.undo(depth, self._lens)[0]
        return fit.offset.without_drift(depth) if fit.depth_share > LEAST_SHARE else depth

    def _refine(
        self,
        samples: np.ndarray,
        people: np.ndarray,
        offset: Offset,
        widths: tuple[int, ...],
        usual: np.ndarray = USUAL,
    ) -> Fit:
        motion = offset.rotation, offset.translation, offset.gain, offset.bias
        schedule = np.array([*sorted(2 * widths, reverse=True), 1, 1, 1], float)
        rotation, translation, gain, bias, figures, pull = _refined(
            samples, self._surface, people, self._lens.pinhole, *motion, schedule, self.noise, usual
        )
        is_still = usual is STILL
        return Fit(
            Offset(gain=gain, bias=bias) if is_still else Offset(rotation, translation, gain, bias),
            *figures,
            pull,
        )

    def _measure(self, samples: np.ndarray, people: np.ndarray, offset: Offset, width: int) -> Measured:
        motion = offset.rotation, offset.translation, offset.gain, offset.bias
        return _measure(samples, self._surface, people, self._lens.pinhole, *motion, float(width), self.noise)


def _best(fits: list[Fit]) -> Fit:
    return max(fits, key=lambda fit: fit.score)


@kernel
def _refined(
    samples: F64_2D,
    surface: F32_3D,
    people: U8_2D,
    pinhole: Pinhole,
    rotation: F64_2D,
    translation: F64_1D,
    gain: float,
    bias: float,
    widths: F64_1D,
    noise: float,
    usual: F64_1D,
) -> tuple[np.ndarray, np.ndarray, float, float, tuple[float, float, float, float], float]:
    """The offset after a step for each of the `widths`; and the figures and the pull of a `Fit`, before the last."""
    prior, now, translation = 1 / usual**2, np.empty(len(usual)), translation.copy()
    for width in widths:
        figures, normal, slope = _measure(
            samples, surface, people, pinhole, rotation, translation, gain, bias, width, noise
        )
        normal, slope = normal / CORRELATED, slope / CORRELATED
        now[0], now[1], now[2] = axis_of(rotation)
        now[3], now[4], now[5], now[6], now[7] = (
            translation[0],
            translation[1],
            translation[2],
            gain - 1,
            bias,
        )
        step = -_solved(normal, prior, slope + now * prior)
        pull = (slope * _solved(normal, 1 / USUAL**2, slope)).sum()
        rotation = turned(rotation, step[0], step[1], step[2])
        for axis in range(3):
            translation[axis] += step[3 + axis]
        gain, bias = gain + step[6], bias + step[7]
        squared_errors = (normal * step * step.reshape(-1, 1)).sum()
        if width == 1 and squared_errors < 1:
            break
    return rotation, translation, gain, bias, figures, pull


@jitted
def _solved(normal: np.ndarray, diagonal: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """By elimination. Their sum is positive definite, so it needs no pivots."""
    left, right, size = normal + np.diag(diagonal), wanted.copy(), len(wanted)
    for pivot, row in np.ndindex(size, size):
        share = left[row, pivot] / left[pivot, pivot] * (row != pivot)
        right[row] -= share * right[pivot]
        for column in range(size):
            left[row, column] -= share * left[pivot, column]
    return right / np.diag(left)


@kernel
def _sample(depth: F32_2D, step: int, pinhole: Pinhole) -> np.ndarray:
    """Rows of a ray's x and y, and the inverse depth on it."""
    fx, fy, cx, cy = pinhole
    samples, count = np.empty((depth.size // step**2 + sum(depth.shape), 3)), 0
    for row in range(step // 2, depth.shape[0], step):
        for column in range(row // step % step, depth.shape[1], step):  # staggered, to meet upright edges
            if depth[row, column] > 0:
                samples[count, 0], samples[count, 1] = (column - cx) / fx, (row - cy) / fy
                samples[count, 2], count = 1 / depth[row, column], count + 1
    return samples[:count]


@kernel
def _measure(
    samples: F64_2D,
    surface: F32_3D,
    people: U8_2D,
    pinhole: Pinhole,
    r: F64_2D,
    t: F64_1D,
    gain: float,
    bias: float,
    width: float,
    noise: float,
) -> Measured:
    """The figures of a `Fit`, and the normal equations of the next step, with Tukey's weights."""
    fx, fy, cx, cy = pinhole
    normal, slope, j = np.zeros((8, 8)), np.zeros(8), np.empty(8)
    score = fitting = compared = moved = changed = 0.0
    for x, y, read in samples:
        w = gain * read + bias
        a, b = r[0, 0] * x + r[0, 1] * y + r[0, 2], r[1, 0] * x + r[1, 1] * y + r[1, 2]
        c = r[2, 0] * x + r[2, 1] * y + r[2, 2]
        scale = 1 / (c + t[2] * w)
        across, down = (a + t[0] * w) * scale, (b + t[1] * w) * scale
        u, v = fx * across + cx, fy * down + cy
        moved += (fx * (across - x)) ** 2 + (fy * (down - y)) ** 2
        changed += abs(w / read - 1)
        if not (scale > 0 and 0 <= u < surface.shape[1] - 1 and 0 <= v < surface.shape[0] - 1):
            continue
        row, column = round(v), round(u)
        room, gx, gy = surface[row, column, 0], surface[row, column, 1], surface[row, column, 2]
        if room == 0 or people[row, column] or IN_FRONT * w * scale > room:
            continue
        miss = room + gx * (u - column) + gy * (v - row) - w * scale
        usual = max(LEAST_MISS + MISS_PER_W * room, MISS_PER_NOISE * noise)
        variance = usual**2 + (gx * gx + gy * gy) / 4  # an edge, to half a pixel
        fit = max(1 - miss * miss / (4 * width * width * variance), 0.0)
        compared, fitting, score = compared + 1, fitting + (fit > 0), score + fit - (fit == 0 and miss > 0)
        ja, jb = gx * fx * scale, gy * fy * scale
        jc = w * scale * scale - ja * across - jb * down
        along = ja * t[0] + jb * t[1] + jc * t[2] - scale
        j[0], j[1], j[2] = b * jc - c * jb, c * ja - a * jc, a * jb - b * ja
        j[3], j[4], j[5], j[6], j[7] = ja * w, jb * w, jc * w, along * read, along
        for one in range(8):
            weighed = fit * fit / variance * j[one]
            slope[one] += weighed * miss
            for other in range(8):
                normal[one, other] += weighed * j[other]
    figures = score, fitting / max(compared, 1), math.sqrt(moved / len(samples)), changed / len(samples)
    return figures, normal, slope
