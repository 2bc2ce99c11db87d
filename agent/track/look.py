"""How a person looks in one frame: colour histograms, texture, and parts of a fixed real size (Liu 4.2)."""

from dataclasses import dataclass

import numpy as np

from agent.compute.arrays import F32_2D, F64_2D
from agent.compute.kernel import jitted, kernel
from agent.core.body import USUAL_STATURE_M, Body, Detections
from agent.track.samples import EDGE_ACROSS, EDGE_DOWN, HEIGHT, LIGHT, RED, SIDEWAYS, YELLOW, sample
from agent.track.stripes import stripes_of

HUES, LIGHTS = 7, 4  # histogram bins
PART_M = 0.15
PARTS_FROM_M = 0.8  # the upper body: legs swing, and furniture hides them
BANDS, SIDES = 8, 3
MIN_SAMPLES = 4  # in a part; with fewer it counts as hidden
MIN_HALF_SAMPLES = 15


@dataclass(eq=False)
class Look:
    """Whatever was not in sight is NaN, and is left out of comparisons."""

    color: np.ndarray  # for the trunk and the legs, the square root of a histogram
    texture: np.ndarray  # the same, of edge strengths across and down the trunk
    parts: np.ndarray  # for each part: mean light, red and yellow, and the spread of light
    stripes: np.ndarray

    def blend(self, other: "Look", rate: float) -> None:
        for mine, theirs in (
            (self.color, other.color),
            (self.texture, other.texture),
            (self.parts, other.parts),
            (self.stripes, other.stripes),
        ):
            _blend(mine, theirs, rate)

    def copy(self) -> "Look":
        return Look(self.color.copy(), self.texture.copy(), self.parts.copy(), self.stripes.copy())

    def template(self) -> np.ndarray:
        """One vector for sparse reconstruction, with NaN where the body was hidden."""
        return self.stripes.ravel()


class Looks:
    """One frame's looks, each computed when it is first asked for."""

    def __init__(self, found: Detections) -> None:
        self.found = found
        self._looks: dict[Body, Look | None] = {}

    def of(self, body: Body) -> Look | None:
        if body not in self._looks:
            self._looks[body] = (
                self.compute(body) if body.upright and self.found.picture_of(body) is not None else None
            )
        return self._looks[body]

    def compute(self, body: Body) -> Look | None:
        top = USUAL_STATURE_M if body.box else max(body.top, USUAL_STATURE_M * body.top_cut)
        samples = sample(self.found, body)
        look = Look(*describe(samples, top), stripes_of(samples, top))
        return None if np.isnan(look.color[0, 0]) else look


@kernel
def describe(samples: F64_2D, top: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    color, texture = np.zeros((2, HUES * HUES * LIGHTS), np.float32), np.zeros((1, 8), np.float32)
    sums, counts = np.zeros((BANDS * SIDES, 4)), np.zeros(BANDS * SIDES)
    for one in samples:
        share = one[HEIGHT] / top
        if 0.54 < share < 0.84:
            _vote(color[0], one)
            texture[0, _strength(abs(one[EDGE_ACROSS]))] += 1
            texture[0, 4 + _strength(abs(one[EDGE_DOWN]))] += 1
        elif 0.12 < share < 0.48:
            _vote(color[1], one)
        band, side = (
            int(np.floor((one[HEIGHT] - PARTS_FROM_M) / PART_M)),
            int(np.floor(one[SIDEWAYS] / PART_M + SIDES / 2)),
        )
        if 0 <= band < BANDS and 0 <= side < SIDES:
            part = band * SIDES + side
            counts[part] += 1
            sums[part, 0] += one[LIGHT]
            sums[part, 1] += one[RED]
            sums[part, 2] += one[YELLOW]
            sums[part, 3] += one[LIGHT] ** 2
    for histograms in (color, texture):
        for histogram in histograms:
            total = histogram.sum()
            for at in range(len(histogram)):
                histogram[at] = np.sqrt(histogram[at] / total) if total >= MIN_HALF_SAMPLES else np.nan
    for part in range(len(sums)):
        for at in range(4):
            sums[part, at] = sums[part, at] / counts[part] if counts[part] >= MIN_SAMPLES else np.nan
        sums[part, 3] = np.sqrt(abs(sums[part, 3] - sums[part, 0] ** 2))
    return color, texture, sums.astype(np.float32)


@jitted
def _strength(edge: float) -> int:
    return int(edge > 0.08) + int(edge > 0.2) + int(edge > 0.45)


@jitted
def _bin(value: float, bins: int) -> float:
    return min(max(value, 0.0), 0.999) * (bins - 1)


@jitted
def _vote(histogram: np.ndarray, one: np.ndarray) -> None:
    """Spread over the eight nearest bins, so that a small change of light moves little weight."""
    light, red, yellow = _bin(one[LIGHT], LIGHTS), _bin(one[RED], HUES), _bin(one[YELLOW], HUES)
    for i in range(int(light), int(light) + 2):
        for j in range(int(red), int(red) + 2):
            for k in range(int(yellow), int(yellow) + 2):
                histogram[(i * HUES + j) * HUES + k] += (
                    (1 - abs(light - i)) * (1 - abs(red - j)) * (1 - abs(yellow - k))
                )


@kernel
def distance(these: F32_2D, those: F32_2D) -> float:
    """The root mean square distance of the rows that both have; NaN if there are none.

    Between roots of histograms this is the Hellinger distance, which is bounded where Liu's 1/corr is not.
    """
    total, shared = 0.0, 0
    for row in range(len(these)):
        if not (np.isnan(these[row, 0]) or np.isnan(those[row, 0])):
            shared += 1
            for at in range(these.shape[1]):
                total += (these[row, at] - those[row, at]) ** 2
    return np.sqrt(total / shared / 2) if shared else np.nan


@kernel
def _blend(mine: F32_2D, theirs: F32_2D, rate: float) -> None:
    for row in range(len(mine)):
        unknown = np.isnan(mine[row, 0])
        if not np.isnan(theirs[row, 0]):
            for at in range(mine.shape[1]):
                mine[row, at] = (
                    theirs[row, at] if unknown else mine[row, at] + rate * (theirs[row, at] - mine[row, at])
                )
