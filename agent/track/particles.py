"""The particle filter that follows someone while no body is theirs (Aalborg 7.3, 8.3 and 9).

Someone who is found has one clear place, and a Kalman filter does for that. Someone who is hidden may be behind any of
several things, and someone who has merged with another is a bump in the voxels. Neither is a Gaussian.
"""

import math

import numpy as np

from agent.compute.arrays import F64_1D, F64_2D, I32_1D
from agent.compute.kernel import jitted, kernel
from agent.core.body import Detections, Voxels
from agent.core.view import CLEAR
from agent.track.motion import COAST_S

PARTICLES = 64
X, Y, VX, VY, EXTENT = range(5)
WINDOW = 20  # cells each way from the person that the likelihood can read
MIN_EXTENT, USUAL_EXTENT, MAX_EXTENT = 2.0, 4.0, 9.0  # half the side of the square, in cells
FIRST_SPREAD_M, FIRST_SPREAD_M_PER_S = 0.05, 0.2
# By the root second, how far someone strays from their way, and how much their velocity changes.
STRAY_M, MERGED_STRAY_M, STRAY_M_PER_S = 0.2, 0.5, 0.25
FACE_ERROR_M = 0.052  # Aalborg's variance of 0.1 face areas
SEEN_EMPTY = 0.02  # the weight left to a place where the camera sees that nobody is
NEAREST = 8  # a place is as far from the cloud as from this many of its particles


class Particles:
    def __init__(self, x: float, y: float, vx: float, vy: float, rng: np.random.Generator) -> None:
        self._rng = rng
        spreads = FIRST_SPREAD_M, FIRST_SPREAD_M, FIRST_SPREAD_M_PER_S, FIRST_SPREAD_M_PER_S, 0
        self.states = rng.standard_normal((PARTICLES, len(spreads))) * spreads + (x, y, vx, vy, USUAL_EXTENT)
        self.mean = x, y, vx, vy

    def follow(self, dt: float, voxels: Voxels, columns: np.ndarray) -> None:
        """For someone who shows only as these voxel `columns` of something larger."""
        _move(self.states, self._rng.standard_normal(self.states.shape), dt, MERGED_STRAY_M)
        xy, counts = voxels.xy[columns], voxels.counts[columns]
        self._weigh(foreground_likelihood(self.states, xy, counts, voxels.cell_m))

    def hide(self, dt: float, found: Detections, heights: tuple[float, float]) -> None:
        """For someone who does not show: only places out of sight will do."""
        _move(self.states, self._rng.standard_normal(self.states.shape), dt, STRAY_M)
        probes = np.empty((2, PARTICLES, 3))
        probes[..., :2] = self.states[:, :2]
        probes[0, :, 2], probes[1, :, 2] = heights
        is_clear = found.sight(probes.reshape(-1, 3)) == CLEAR
        self._weigh(np.where(is_clear[:PARTICLES] | is_clear[PARTICLES:], SEEN_EMPTY, 1.0))

    def weigh_face(self, x: float, y: float, multiplicity: float) -> None:
        """Equation 10.3, in metres. The 1 is the chance that the face is a false one."""
        squares = ((self.states[:, :2] - (x, y)) ** 2).sum(axis=1)
        self._weigh(1 + multiplicity * np.exp(-squares / (2 * FACE_ERROR_M**2)))

    def distances_m(self, places: np.ndarray, dt: float) -> np.ndarray:
        """From each row's x and y to the cloud, as that will be after `dt`."""
        ahead = self.states[:, X : Y + 1] + dt * self.states[:, VX : VY + 1]
        squares = ((places[:, None, :2] - ahead) ** 2).sum(axis=2)
        return np.sqrt(np.partition(squares, NEAREST, axis=1)[:, NEAREST])

    def _weigh(self, weights: np.ndarray) -> None:
        self.mean = _resample(self.states, weights, self._rng.random())


@kernel
def _move(states: F64_2D, noise: F64_2D, dt: float, stray_m: float) -> None:
    root_s, fade = math.sqrt(dt), math.exp(-dt / COAST_S)
    for at in range(len(states)):
        for place, speed in ((X, VX), (Y, VY)):
            states[at, place] += states[at, speed] * dt + stray_m * root_s * noise[at, place]
            states[at, speed] = fade * states[at, speed] + STRAY_M_PER_S * root_s * noise[at, speed]
        states[at, EXTENT] = min(max(states[at, EXTENT] + 0.6 * noise[at, EXTENT], MIN_EXTENT), MAX_EXTENT)


@kernel
def foreground_likelihood(states: F64_2D, xy: F64_2D, counts: I32_1D, cell_m: float) -> np.ndarray:
    """Equation 9.4, L = -F(a - 1)² sqrt(N(a + 1)) F'(a): dense inside the square, and empty just outside.

    N counts voxels and F is their density. The column height h is the same for one person's particles,
    so it cancels.
    """
    left, near = states[:, X].mean() - WINDOW * cell_m, states[:, Y].mean() - WINDOW * cell_m
    if len(xy):  # line the window up with the voxel grid
        left, near = xy[0] - cell_m * (np.floor((xy[0] - np.array([left, near])) / cell_m) + 0.5)
    side = 2 * WINDOW + 1
    table = np.zeros((side + 1, side + 1))
    for column in range(len(xy)):
        ix, iy = (
            int(np.floor((xy[column, 0] - left) / cell_m)),
            int(np.floor((xy[column, 1] - near) / cell_m)),
        )
        if 0 <= ix < side and 0 <= iy < side:
            table[iy + 1, ix + 1] += counts[column]
    for iy in range(1, side + 1):
        for ix in range(1, side + 1):
            table[iy, ix] += table[iy - 1, ix] + table[iy, ix - 1] - table[iy - 1, ix - 1]
    likelihood = np.empty(len(states))
    for index, state in enumerate(states):
        ix, iy = int(np.floor((state[X] - left) / cell_m)), int(np.floor((state[Y] - near) / cell_m))
        extent = round(state[EXTENT])
        outer = _square(table, ix, iy, extent + 1)
        inner_density = _square(table, ix, iy, extent - 1) / (2 * extent - 1) ** 2
        fall_off = max(inner_density - outer / (2 * extent + 3) ** 2, 0.0) / 2
        likelihood[index] = inner_density**2 * np.sqrt(outer) * fall_off
    # The floor keeps a sparse or hollow body, such as one lying down, from starving every particle.
    return likelihood + 0.1 * likelihood.mean() + 1e-9


@jitted
def _square(table: np.ndarray, ix: int, iy: int, extent: int) -> float:
    last = len(table) - 1
    x0, x1 = min(max(ix - extent, 0), last), min(max(ix + extent + 1, 0), last)
    y0, y1 = min(max(iy - extent, 0), last), min(max(iy + extent + 1, 0), last)
    return table[y1, x1] - table[y0, x1] - table[y1, x0] + table[y0, x0]


@kernel
def _resample(states: F64_2D, weights: F64_1D, offset: float) -> tuple[float, float, float, float]:
    """Systematic resampling in place. Returns the weighted mean of the place and the velocity."""
    weights = (weights + 1e-300) / (weights + 1e-300).sum()
    old, mean = states.copy(), np.zeros(states.shape[1])
    source, reached = 0, weights[0]
    for index in range(len(states)):
        while reached < (index + offset) / len(states) and source < len(states) - 1:
            source += 1
            reached += weights[source]
        for part in range(states.shape[1]):
            mean[part] += weights[index] * old[index, part]
            states[index, part] = old[source, part]
    return mean[X], mean[Y], mean[VX], mean[VY]
