"""Spoils a clean picture as one of a wide family of cameras would: Kinects, stereo cameras and time of flight."""

from typing import NamedTuple

import cv2
import numpy as np

from agent.compute.kernel import jitted
from agent.core.frame import Intrinsics

SHEET, BLOTCHES_PX = 700, (0.3, 0.7, 1.3, 3.0, 8.0)
FIELDS = (
    (1, 2),
    (1, 2),
    (2, 3),
    (0, 1),
    (1, 3),
    (1, 2),
    (3, 4),
)  # the finest and coarsest blotches of each noise


class Flaws(NamedTuple):
    wobble_px: float  # of outlines
    fattening: float  # near things grow where the noise is above this
    rough: float  # noise in inverse depth, from pixel to pixel
    wavy: float  # and in patches
    flat_m: float  # noise that does not grow with range
    step: float  # of inverse depth
    step_m: float  # of depth, as in an 8-bit picture
    smear: float
    baseline_m: float  # its sign is the side on which shadows fall
    near_m: float
    far_m: float
    luck: float  # a pixel gives no reading where its risks and the noise add up to more
    edge_risk: float
    grazing_risk: float
    range_risk: float


def random_flaws(rng: np.random.Generator) -> Flaws:
    u, kind = rng.uniform, rng.random()

    def sometimes(chance: float, low: float, high: float) -> float:
        return u(low, high) if rng.random() < chance else 0.0

    side = rng.choice([-1, 1])
    kinect = Flaws(
        u(0.1, 0.55),
        u(-1, 1.5),
        u(0, 0.0012),
        u(0, 0.0012),
        sometimes(0.5, 0, 0.012),
        sometimes(0.6, 0.001, 0.003),
        sometimes(0.35, 0.01, 0.03),
        sometimes(0.3, 0, 0.5),
        side * u(0.03, 0.1),
        u(0.4, 0.8),
        u(5.5, 12),
        u(3.1, 5.2),
        sometimes(0.8, 0.5, 4),
        u(0.1, 0.7),
        sometimes(0.5, 0, 3),
    )
    if kind < 0.2:  # a D435
        stereo = {
            "wobble_px": u(0.3, 1.0),
            "wavy": u(0.001, 0.008),
            "smear": u(0.1, 0.8),
            "baseline_m": side * 0.05,
        }
        return kinect._replace(**stereo, step=0.0, step_m=0.0, near_m=0.25, grazing_risk=u(0, 0.2))
    if kind < 0.3:  # time of flight, or holes that were filled in
        return kinect._replace(baseline_m=0.0, smear=u(0.3, 1), step=0.0, luck=u(4, 9))
    if kind < 0.47:  # a weak projector: outlines, hair and dark clothes give nothing
        return kinect._replace(luck=u(2.8, 3.8), edge_risk=u(2, 5), flat_m=u(0.004, 0.014), range_risk=0.0)
    return kinect


class Sensors:
    def __init__(self, rng: np.random.Generator) -> None:
        sheets = [
            cv2.GaussianBlur(rng.standard_normal((SHEET, SHEET), np.float32), (0, 0), size)
            for size in BLOTCHES_PX
        ]
        self._sheets, self._rng = np.array([sheet / sheet.std() for sheet in sheets]), rng

    def noise(self, shape: tuple[int, ...], finest: int, coarsest: int) -> np.ndarray:
        size, row, column = self._rng.random(3).tolist()
        row, column = int(row * (SHEET - shape[0])), int(column * (SHEET - shape[1]))
        return self._sheets[
            finest + int(size * (coarsest + 1 - finest)), row : row + shape[0], column : column + shape[1]
        ]

    def spoil(
        self, depth: np.ndarray, marks: np.ndarray, risks: np.ndarray, lumpy: np.ndarray, focal: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """`risks` is how dull each mark is. Returns the depth, and the flat index that each pixel came from."""
        flaws = random_flaws(self._rng)
        if self._rng.random() < 0.3:  # loose clothes and matching windows both round off what is near
            depth = cv2.bilateralFilter(depth, 7, self._rng.uniform(0.04, 0.12), 3)
        fields = np.array([self.noise(depth.shape, *sizes) for sizes in FIELDS])
        if self._rng.random() < 0.4:  # real people and things are lumpier than meshes
            depth = depth + self._rng.uniform(0, 0.02) * self.noise(depth.shape, 3, 3) * (depth > 0) * lumpy
            fields[:2] += self._rng.uniform(0, 2) * np.array([self.noise(depth.shape, 3, 4) for _ in "xy"])
        spoiled, sources = _spoil(depth, marks, risks, focal, tuple(map(float, flaws)), fields)
        if self._rng.random() < 0.3:
            spoiled *= cv2.erode((spoiled > 0).view(np.uint8), np.ones((2, 2), np.uint8))
        return spoiled, sources


class Kinect:
    """One camera, whose flaws stay the same from frame to frame."""

    LENS = Intrinsics(160, 120, 143, 143, 79.5, 59.5)

    def __init__(self, lens: Intrinsics, rng: np.random.Generator) -> None:
        u = rng.uniform
        self._lens, self._noise = lens, Sensors(rng)
        self._flaws = Flaws(
            wobble_px=u(0.15, 0.45),
            fattening=u(0, 1.5),
            rough=u(0.0004, 0.001),
            wavy=u(0.0003, 0.001),
            flat_m=0.002,
            step=0.0028,
            step_m=0.0,
            smear=0.0,
            baseline_m=0.075,
            near_m=0.5,
            far_m=9.0,
            luck=u(3.0, 4.6),
            edge_risk=u(1.5, 4),
            grazing_risk=u(0.15, 0.6),
            range_risk=u(0, 2),
        )
        self._dull = self._noise.noise((lens.height, lens.width), 4, 4)

    def depth(self, truth: np.ndarray, _empty_room: np.ndarray) -> np.ndarray:
        fields = np.array([*(self._noise.noise(truth.shape, *sizes) for sizes in FIELDS[:-1]), self._dull])
        marks, flaws = np.zeros(truth.shape, np.uint8), tuple(map(float, self._flaws))
        return (1000 * _spoil(truth, marks, np.zeros(1), float(self._lens.fx), flaws, fields)[0]).astype(
            np.uint16
        )


@jitted
def _spoil(
    clean: np.ndarray,
    marks: np.ndarray,
    risks: np.ndarray,
    focal: float,
    flaws: tuple[float, ...],
    noise: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    (
        wobble,
        fattening,
        rough,
        wavy,
        flat,
        step,
        step_m,
        smear,
        baseline,
        near,
        far,
        luck,
        edge,
        grazing,
        fading,
    ) = flaws
    rows, columns = clean.shape
    moved, out, sources = np.empty_like(clean), np.zeros_like(clean), np.empty(clean.shape, np.int32)
    for row, column in np.ndindex(rows, columns):
        r = min(max(int(row + 0.5 + wobble * noise[0, row, column]), 0), rows - 2)
        c = min(max(int(column + 0.5 + wobble * noise[1, row, column]), 0), columns - 2)
        if noise[2, row, column] > fattening:
            if 0 < clean[r, c + 1] < 0.95 * clean[r, c]:
                c += 1
            elif 0 < clean[r + 1, c] < 0.95 * clean[r, c]:
                r += 1
        moved[row, column], sources[row, column] = clean[r, c] if clean[r, c] else 30, r * columns + c
    flat_marks = marks.ravel()
    for row in range(rows):
        lit_to = -1e9
        for along in range(columns):
            column = along if baseline > 0 else columns - 1 - along
            z = moved[row, column]
            inverse = 1 / z
            lit_at = along + abs(baseline) * focal * inverse
            shaded, lit_to = lit_at < lit_to + 0.1, max(lit_to, lit_at)
            left, right = moved[row, max(column - 1, 0)] - z, moved[row, min(column + 1, columns - 1)] - z
            above, below = moved[max(row - 1, 0), column] - z, moved[min(row + 1, rows - 1), column] - z
            torn = max(abs(left + right), abs(above + below)) > 0.06 * z
            slope = (min(abs(left), abs(right)) + min(abs(above), abs(below))) * focal * inverse
            risk = (
                risks[flat_marks[sources[row, column]]]
                + min(grazing * slope, 3.5)
                + edge * torn
                + fading * z / far
            )
            if (
                shaded
                or not near < z < far
                or risk + 0.7 * (noise[5, row, column] + noise[6, row, column]) > luck
            ):
                continue
            if smear and (not torn or (noise[1, row, column] > 0.4 and max(left, right, above, below) < 8)):
                inverse = 1 / (z + smear * (left + right + above + below) / 4)
            inverse += rough * noise[3, row, column] + wavy * noise[4, row, column]
            z = (
                1 / max(step * np.rint(inverse / step) if step else inverse, 0.05)
                + flat * noise[0, row, column]
            )
            out[row, column] = step_m * np.rint(z / step_m) if step_m else z
    return out, sources
