"""What each depth pixel shows when nobody is there.

A pixel has two layers. The far one is the room: the farthest surface seen for a while, or nothing where the
camera gets no reading. The near one collects whatever keeps appearing in front of it, such as a flickering
edge or a moved chair, and counts as background once it has been there for long enough.
"""

import cv2
import numpy as np

from agent.compute.arrays import F32_1D, F32_2D, U8_1D
from agent.compute.kernel import jitted, kernel
from agent.core.margin import LEAST_PER_M2, margin_m, margins_m

SETTLE_S = 1.0  # the first readings, which are all taken to be the room
OWN_SIGMAS = 3.5  # of a pixel's own noise, where that is more than its patch's
AVERAGED = 0.6  # of the margin; averaging leaves less than that of noise that flickers
STEPS = 1.5  # of the least margin; no averaging evens out the steps that a camera's depth comes in
DRIFT_S = 20.0  # how slowly a surface's depth and noise are followed
REVEAL_S = 0.3  # a farther reading that lasts this long is the room, uncovered
ABSORB_S = 40.0  # time constant of the near layer's weight
ESTABLISHED = 0.25  # the weight from which the near layer is background: about 12 s for a still thing
PERMANENT = 0.98  # and from which it replaces the far layer

KNOWN = 30  # the samples that a stored or carried room counts for

FAR, VARIANCE, SAMPLES, BEYOND_S, NEAR, NEAR_WEIGHT = range(6)
HOLE, BARE, OTHER = range(3)  # kinds of pixel; a hole says nothing either way
f32 = np.float32


class Background:
    def __init__(self, height: int, width: int) -> None:
        self.layers = np.zeros((6, height, width), np.float32)
        self._margins = np.zeros(height * width, np.float32)
        self.age_s = 0.0
        self._foreground = np.zeros((height, width), np.uint8)

    @property
    def depth(self) -> np.ndarray:
        """The empty room in metres, 0 where it is unknown."""
        layers = self.layers
        return np.where(layers[NEAR_WEIGHT] > 2 * ESTABLISHED, layers[NEAR], layers[FAR])

    @property
    def far(self) -> np.ndarray:
        return self.layers[FAR]

    @property
    def noise(self) -> np.ndarray:
        return np.sqrt(self.layers[VARIANCE])

    def restore(self, depth: np.ndarray, noise: np.ndarray) -> None:
        self.layers[FAR], self.layers[VARIANCE], self.layers[SAMPLES] = depth, noise**2, KNOWN
        self.age_s = SETTLE_S

    @classmethod
    def carried(
        cls, room: np.ndarray, depth: np.ndarray, people: np.ndarray, noise: np.ndarray
    ) -> "Background":
        """For a new view. It starts from this picture, but for the old `room` behind people and all that stands out."""
        fresh = cls(*depth.shape)
        nearest = cv2.erode(np.where(room > 0, room, np.inf), None)  # edges are carried a pixel out of place
        standing = (room > 0) & (depth > 0) & (depth < nearest - 2 * margins_m(depth, noise))
        standing = cv2.dilate(
            cv2.morphologyEx(standing.view(np.uint8), cv2.MORPH_OPEN, None), None, iterations=3
        )
        hidden = (standing > 0) | (people > 0)
        room = np.where(room > 0, room, cv2.dilate(room, None, iterations=2))
        fresh.layers[FAR], fresh.layers[SAMPLES] = np.where(hidden, room, depth), np.where(hidden, KNOWN, 1)
        fresh.layers[VARIANCE] = np.where(hidden, (LEAST_PER_M2 * room**2 / 2) ** 2, 0)
        return fresh

    def update(self, depth: np.ndarray, noise: np.ndarray, dt: float, people: np.ndarray) -> np.ndarray:
        """Marks the foreground, and learns from every pixel that is not on one of the `people`."""
        layers, flat, people = self.layers.reshape(len(self.layers), -1), depth.ravel(), people.ravel()
        if self.age_s < SETTLE_S:
            np.copyto(layers[FAR], flat, where=(layers[FAR] == 0) & (people == 0))
        _update(flat, noise.ravel(), dt, people, layers, self._margins, self._foreground.ravel())
        self.age_s += dt
        return self._foreground

    def add_faint_changes(self, averaged: np.ndarray) -> None:
        """To the foreground of the last update. Depth that is averaged over a few frames needs less of a margin."""
        _mark_faint(averaged.ravel(), self.layers[FAR].ravel(), self._margins, self._foreground.ravel())


@kernel
def _update(
    depth: F32_1D,
    noise: F32_1D,
    dt: float,
    people: U8_1D,
    layers: F32_2D,
    margins: F32_1D,
    foreground: U8_1D,
) -> None:
    """Most pixels show the bare room. They go through loops without branches, which run on vectors."""
    drift, absorb = f32(dt / DRIFT_S), f32(dt / ABSORB_S)
    _find_bare(depth, noise, people, layers[FAR], layers[VARIANCE], layers[SAMPLES], margins, foreground)
    _follow(depth, noise, foreground, drift, layers[FAR], layers[VARIANCE], layers[SAMPLES])
    _fade(foreground, absorb, layers[NEAR_WEIGHT], layers[BEYOND_S])
    for at in range(len(depth)):
        pending, foreground[at] = foreground[at] == OTHER, 0
        if pending:
            foreground[at] = _judge(layers, at, depth[at], noise[at], margins[at], people[at], dt, absorb)


@kernel
def _mark_faint(averaged: F32_1D, far: F32_1D, margins: F32_1D, foreground: U8_1D) -> None:
    for at in range(len(averaged)):
        gap = far[at] - averaged[at]
        least = max(f32(AVERAGED) * margins[at], f32(STEPS) * margin_m(averaged[at], f32(0)))
        foreground[at] |= (averaged[at] > 0) & (least < gap) & (gap <= margins[at])


@jitted
def _find_bare(
    depth: np.ndarray,
    noise: np.ndarray,
    people: np.ndarray,
    far: np.ndarray,
    variance: np.ndarray,
    samples: np.ndarray,
    margins: np.ndarray,
    kinds: np.ndarray,
) -> None:
    for at in range(len(depth)):
        reading, room = depth[at], far[at]
        doubt = max(f32(3) - f32(0.25) * samples[at], f32(1))  # while the noise is not known yet
        margin = max(margin_m(reading, f32(0)) * doubt, margin_m(reading, noise[at]))
        margin = max(margin, f32(OWN_SIGMAS) * np.sqrt(variance[at]))
        bare = (room > 0) & (abs(room - reading) <= margin) & (people[at] == 0)
        margins[at], kinds[at] = margin, (reading > 0) * (OTHER - bare)


@jitted
def _follow(
    depth: np.ndarray,
    noise: np.ndarray,
    kinds: np.ndarray,
    drift: np.float32,
    far: np.ndarray,
    variance: np.ndarray,
    samples: np.ndarray,
) -> None:
    for at in range(len(depth)):
        bare, gap, count = f32(kinds[at] == BARE), far[at] - depth[at], samples[at]
        rate = bare * max(f32(1) / (count + f32(1)), drift)
        most = max(f32(2) * margin_m(depth[at], f32(0)), margin_m(depth[at], noise[at]))
        far[at] -= rate * gap
        variance[at] += rate * (min(gap * gap + f32(1e-9), most * most) - variance[at])
        samples[at] = min(count + bare, f32(1000))


@jitted
def _fade(kinds: np.ndarray, absorb: np.float32, weights: np.ndarray, beyond_s: np.ndarray) -> None:
    for at in range(len(kinds)):
        bare = f32(kinds[at] == BARE)
        weight = weights[at] * (f32(1) - bare * absorb)
        weights[at] = weight * f32(weight > f32(1e-6))  # tinier numbers are slow to compute with
        beyond_s[at] *= f32(1) - bare


@jitted
def _judge(
    layers: np.ndarray,
    at: int,
    reading: np.float32,
    noise: np.float32,
    margin: float,
    person: int,
    dt: float,
    absorb: np.float32,
) -> bool:
    """For a pixel that is not the bare room: whether it is foreground."""
    gap, near, weight = layers[FAR, at] - reading, layers[NEAR, at], layers[NEAR_WEIGHT, at]
    if layers[FAR, at] > 0 and gap <= margin:
        layers[NEAR_WEIGHT, at] = weight * (1 - absorb) if weight > 1e-6 else 0.0
        layers[BEYOND_S, at] = layers[BEYOND_S, at] + min(dt, 0.6 * REVEAL_S) if gap < -margin else 0.0
        if layers[BEYOND_S, at] >= REVEAL_S:
            layers[FAR, at], layers[SAMPLES, at] = reading, 1
            layers[VARIANCE, at] = layers[BEYOND_S, at] = 0
        return False
    layers[BEYOND_S, at] = 0
    familiar = abs(reading - near) <= max(margin, 1.5 * margin_m(reading, noise))
    if not person:
        if not familiar and weight > absorb:
            layers[NEAR_WEIGHT, at] = weight - absorb
        elif not familiar:
            layers[NEAR, at], layers[NEAR_WEIGHT, at] = reading, absorb
        elif weight > PERMANENT:
            layers[FAR, at], layers[SAMPLES, at], layers[NEAR_WEIGHT, at] = near, 8, 0
        else:
            layers[NEAR, at] = near + 0.1 * (reading - near)
            layers[NEAR_WEIGHT, at] = weight + absorb * (1 - weight)
    return not (familiar and weight >= ESTABLISHED)
