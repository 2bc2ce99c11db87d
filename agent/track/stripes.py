"""The template for sparse reconstruction (Di Fina 4.2): histograms of overlapping stripes across the body.

Each stripe has hue with saturation, RGB, the three axes of a Lab-like space, and the directions of its gradients.
"""

import math

import numpy as np

from agent.compute.arrays import F64_2D
from agent.compute.kernel import jitted, kernel
from agent.track.samples import EDGE_ACROSS, EDGE_DOWN, HEIGHT, LIGHT, RED, SIDEWAYS, YELLOW, B, G, R

BANDS = 8  # of the body's height. A stripe is two of them.
HALF_WIDTH_M = 0.3  # of the Epanechnikov kernel, which leaves out arms and what they carry
LEAST_WEIGHT = 6.0  # of samples, in a stripe that is in sight
HUE_BINS, RGB_BINS, LAB_BINS, DIRECTIONS = 5, 4, 6, 4
RGB_AT = HUE_BINS**2
LAB_AT = RGB_AT + RGB_BINS**3
GRADIENTS_AT = LAB_AT + 3 * LAB_BINS
SIZE = GRADIENTS_AT + DIRECTIONS
FLAT_EDGE = 0.1  # weaker gradients are damped, and not blown up into noise


@kernel
def stripes_of(samples: F64_2D, top: float) -> np.ndarray:
    """A row of square roots for each stripe; NaN for one that is out of sight."""
    bands, weights = np.zeros((BANDS, SIZE)), np.zeros(BANDS)
    for at in range(len(samples)):
        band = math.floor(BANDS * samples[at, HEIGHT] / top)
        weight = 1 - (samples[at, SIDEWAYS] / HALF_WIDTH_M) ** 2
        if 0 <= band < BANDS and weight > 0:
            weights[band] += weight
            _vote_for_colours(bands, band, samples, at, weight)
            _vote_for_a_direction(bands, band, samples[at, EDGE_ACROSS], samples[at, EDGE_DOWN], weight)
    stripes = np.full((BANDS - 1, SIZE), np.nan, np.float32)
    for stripe in range(len(stripes)):
        weight = weights[stripe] + weights[stripe + 1]
        if weight >= LEAST_WEIGHT:
            for at in range(SIZE):
                stripes[stripe, at] = math.sqrt((bands[stripe, at] + bands[stripe + 1, at]) / weight)
    return stripes


@jitted
def _between_bins(value: float, bins: int) -> tuple[int, float]:
    """The bin below, and the share that goes to the one above."""
    place = min(max(value, 0.0), 0.999) * (bins - 1)
    return int(place), place - int(place)


@jitted
def _vote_for_colours(bands: np.ndarray, band: int, samples: np.ndarray, at: int, weight: float) -> None:
    """Hue and saturation are binned on the plane that they span, so that greys have no arbitrary hue."""
    red, more_red = _between_bins(samples[at, RED], HUE_BINS)
    yellow, more_yellow = _between_bins(samples[at, YELLOW], HUE_BINS)
    r, more_r = _between_bins(samples[at, R], RGB_BINS)
    g, more_g = _between_bins(samples[at, G], RGB_BINS)
    b, more_b = _between_bins(samples[at, B], RGB_BINS)
    for i in range(2):
        for j in range(2):
            share = abs(1 - i - more_red) * abs(1 - j - more_yellow)
            bands[band, (red + i) * HUE_BINS + yellow + j] += weight * share
            for k in range(2):
                share = abs(1 - i - more_r) * abs(1 - j - more_g) * abs(1 - k - more_b)
                bands[band, RGB_AT + ((r + i) * RGB_BINS + g + j) * RGB_BINS + b + k] += weight * share
    for axis, channel in enumerate((LIGHT, RED, YELLOW)):
        below, more = _between_bins(samples[at, channel], LAB_BINS)
        bands[band, LAB_AT + axis * LAB_BINS + below] += weight * (1 - more) / 3
        bands[band, LAB_AT + axis * LAB_BINS + below + 1] += weight * more / 3


@jitted
def _vote_for_a_direction(bands: np.ndarray, band: int, across: float, down: float, weight: float) -> None:
    strength = math.sqrt(across * across + down * down)
    if abs(across) > 2 * abs(down):
        direction = 0
    elif abs(down) > 2 * abs(across):
        direction = 1
    else:
        direction = 2 if across * down > 0 else 3
    bands[band, GRADIENTS_AT + direction] += weight * strength / (strength + FLAT_EDGE)
