"""One person's particle filter, with partitioned sampling (Aalborg 7.3, 8.3 and 9).

The first partition moves floor position and extent, and weighs them by the foreground. The second moves
head height and facing, and weighs them by the height map, the way of walking and faces.
"""

import math

import numpy as np

from agent.compute.arrays import F64_1D, F64_2D, I32_1D
from agent.compute.kernel import jitted, kernel
from agent.core.body import Body, Detections, Voxels
from agent.core.view import CLEAR

PARTICLES = 64
X, Y, EXTENT, HEAD, FACING = range(5)
WINDOW = 20  # cells each way from the person that the likelihood can read
MIN_EXTENT, MAX_EXTENT = 2.0, 9.0  # half the side of the square, in cells
BODY_ERROR_M = 0.06  # of a detection's centre
TOP_ERROR_M = 0.03
CLIMB_M_PER_S = 0.9  # the spread of a head's speed: a fall is three of these
FACE_ERROR_M = 0.052  # Aalborg's variance of 0.1 face areas
TURN = 1.5  # radians per root second
FACING_SHARPNESS = 6.0  # about 25 degrees
SEEN_EMPTY = 0.02  # the weight left to a place where the camera sees that nobody is


class Particles:
    def __init__(self, body: Body, rng: np.random.Generator) -> None:
        self._rng = rng
        self.states = np.tile([body.x, body.y, 4.0, body.top, 0.0], (PARTICLES, 1))
        self.states[:, FACING] = rng.uniform(-math.pi, math.pi, PARTICLES)
        self.x, self.y, self.head = body.x, body.y, body.top

    def follow(
        self, x: float, y: float, dt: float, voxels: Voxels, columns: np.ndarray, body: Body | None
    ) -> None:
        """First partition: towards the predicted (x, y), then onto the person's own voxel `columns`."""
        noise = self._rng.standard_normal((PARTICLES, 4))
        step = 0.04 + dt
        if body:
            # A detection far from the prediction is a turn or a fall, so the step stretches to reach it.
            step = max(step, math.hypot(body.x - x, body.y - y))
        guide = (body.x, body.y, BODY_ERROR_M) if body else (x, y, 1e3)
        weights = _propose(self.states, noise, x - self.x, y - self.y, step, guide)
        weights *= foreground_likelihood(
            self.states, voxels.xy[columns], voxels.counts[columns], voxels.cell_m
        )
        self.x, self.y, _ = _resample(self.states, weights, self._rng.random())

    def hide(self, x: float, y: float, dt: float, found: Detections, heights: tuple[float, float]) -> None:
        """First partition for an unseen person: only places out of sight will do."""
        noise = self._rng.standard_normal((PARTICLES, 4))
        weights = _propose(self.states, noise, x - self.x, y - self.y, 0.25 * math.sqrt(dt), (x, y, 1e3))
        probes = np.empty((2, PARTICLES, 3))
        probes[..., :2] = self.states[:, :2]
        probes[0, :, 2], probes[1, :, 2] = heights
        exposed = (found.sight(probes.reshape(-1, 3)) == CLEAR).reshape(2, -1).any(axis=0)
        self.x, self.y, _ = _resample(
            self.states, weights * np.where(exposed, SEEN_EMPTY, 1.0), self._rng.random()
        )

    def move_by(self, dx: float, dy: float, rise: float = 0.0, turn: float = 0.0) -> None:
        self.states += dx, dy, 0, rise, turn
        self.x, self.y, self.head = self.x + dx, self.y + dy, self.head + rise

    def weigh_head(self, top: float, dt: float) -> None:
        """Second partition."""
        step = max(0.02 + CLIMB_M_PER_S * dt, 0.5 * abs(top - self.head))
        weights = _propose_head(self.states, self._rng.standard_normal(PARTICLES), step, top)
        self.x, self.y, self.head = _resample(self.states, weights, self._rng.random())

    def weigh_face(self, place: tuple[float, float, float], multiplicity: float) -> None:
        """Equation 10.3, in metres. The 1 is the chance that the face is a false one."""
        squares = ((self.states[:, [X, Y, HEAD]] - place) ** 2).sum(axis=1)
        weights = 1 + multiplicity * np.exp(-squares / (2 * FACE_ERROR_M**2))
        self.x, self.y, self.head = _resample(self.states, weights, self._rng.random())

    def weigh_facing(self, facing: float, dt: float) -> float:
        return _turn(
            self.states,
            self._rng.standard_normal(PARTICLES),
            TURN * math.sqrt(dt),
            facing,
            self._rng.random(),
        )


@kernel
def _turn(states: F64_2D, noise: F64_1D, step: float, facing: float, offset: float) -> float:
    weights = np.empty(len(states))
    for index, state in enumerate(states):
        state[FACING] += step * noise[index]
        weights[index] = np.exp(FACING_SHARPNESS * np.cos(state[FACING] - facing))
    _resample(states, weights, offset)
    return np.arctan2(np.sin(states[:, FACING]).sum(), np.cos(states[:, FACING]).sum())


@kernel
def _propose(
    states: F64_2D,
    noise: F64_2D,
    dx: float,
    dy: float,
    step: float,
    guide: tuple[float, float, float],
) -> np.ndarray:
    """Draws from the product of a random walk and a Gaussian guide. Returns the importance weights."""
    guide_x, guide_y, error = guide
    total = step * step + error * error
    pull, spread = step * step / total, step * error / np.sqrt(total)
    weights = np.empty(len(states))
    for index, state in enumerate(states):
        off_x, off_y = guide_x - state[X] - dx, guide_y - state[Y] - dy
        state[X] += dx + pull * off_x + spread * noise[index, 0]
        state[Y] += dy + pull * off_y + spread * noise[index, 1]
        state[EXTENT] = min(max(state[EXTENT] + 0.6 * noise[index, 2], MIN_EXTENT), MAX_EXTENT)
        weights[index] = np.exp(-(off_x * off_x + off_y * off_y) / (2 * total))
    return weights


@kernel
def _propose_head(states: F64_2D, noise: F64_1D, step: float, top: float) -> np.ndarray:
    total = step * step + TOP_ERROR_M**2
    weights = np.empty(len(states))
    for index, state in enumerate(states):
        off = top - state[HEAD]
        state[HEAD] += step * step / total * off + step * TOP_ERROR_M / np.sqrt(total) * noise[index]
        weights[index] = np.exp(-off * off / (2 * total))
    return weights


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
def _resample(states: F64_2D, weights: F64_1D, offset: float) -> tuple[float, float, float]:
    """Systematic resampling in place. Returns the weighted mean of x, y and head height."""
    weights = (weights + 1e-300) / (weights + 1e-300).sum()
    old = states.copy()
    x = y = head = 0.0
    source, reached = 0, weights[0]
    for index in range(len(states)):
        x += weights[index] * old[index, X]
        y += weights[index] * old[index, Y]
        head += weights[index] * old[index, HEAD]
        while reached < (index + offset) / len(states) and source < len(states) - 1:
            source += 1
            reached += weights[source]
        for part in range(states.shape[1]):
            states[index, part] = old[source, part]
    return x, y, head
