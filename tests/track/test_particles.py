import numpy as np

from agent.core.view import BEHIND_THING, CLEAR
from agent.track.particles import Particles, _resample, foreground_likelihood


def test_the_foreground_likelihood_is_equation_9_4():
    rng = np.random.default_rng(0)
    grid = rng.integers(1, 20, (30, 30)) * (np.hypot(*np.mgrid[-15:15, -15:15]) < 5)
    iy, ix = np.nonzero(grid)
    cells, extents = rng.integers(11, 19, (64, 2)), rng.integers(2, 9, 64)
    states = np.column_stack([0.06 * (cells + 0.5), np.zeros((64, 2)), extents])

    def voxels(x, y, a):
        return grid[y - a : y + a + 1, x - a : x + a + 1].sum()

    expected = []
    for (x, y), a in zip(cells, extents, strict=True):
        inner, outer = (voxels(x, y, b) / (2 * b + 1) ** 2 for b in (a - 1, a + 1))
        expected.append(inner**2 * np.sqrt(voxels(x, y, a + 1)) * max(inner - outer, 0) / 2)
    found = foreground_likelihood(states, 0.06 * (np.column_stack([ix, iy]) + 0.5), grid[iy, ix], 0.06)
    np.testing.assert_allclose(found, np.array(expected) + 0.1 * np.mean(expected), rtol=1e-6)


def test_resampling_copies_each_particle_in_proportion_to_its_weight():
    rng = np.random.default_rng(1)
    for _ in range(50):
        weights, states = rng.random(64) ** 4, np.repeat(np.arange(64.0), 4).reshape(64, 4)
        x, *_ = _resample(states, weights, rng.random())
        assert np.isclose(x, np.average(np.arange(64), weights=weights))
        assert (
            np.abs(np.bincount(states[:, 0].astype(int), minlength=64) - 64 * weights / weights.sum()).max()
            < 1
        )


class Screen:
    """It hides all between x = 0.2 and x = 0.8."""

    def sight(self, points):
        return np.where((points[:, 0] > 0.2) & (points[:, 0] < 0.8), BEHIND_THING, CLEAR)


def test_a_walker_who_does_not_come_out_from_behind_a_screen_has_stopped_there():
    particles = Particles(0.2, 3.0, 1.2, 0.0, np.random.default_rng(0))
    for _ in range(16):
        particles.hide(0.25, Screen(), (1.5, 1.2))
    x, _, vx, _ = particles.mean
    assert 0.2 < x < 0.8 and abs(vx) < 0.3  # by its speed alone, it would be beyond 1.5 m
    near, far = particles.distances_m(np.array([(0.9, 3.0), (2.0, 3.0)]), 0.25)
    assert near < 0.5 < 1.0 < far
