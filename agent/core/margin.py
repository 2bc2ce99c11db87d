"""By how much two readings must differ to be of different surfaces. `agent/scene/noise.py` says what noise is."""

import numpy as np

from agent.compute.kernel import jitted

LEAST_M = 0.04  # that a person stands out from a surface
LEAST_PER_M2 = 0.004  # even a quiet camera's depth comes in steps, which grow with the square of range
SIGMAS = 3.0


@jitted
def margin_m(reading: np.float32, noise: np.float32) -> np.float32:
    squared = reading * reading
    return max(np.float32(LEAST_M) + np.float32(LEAST_PER_M2) * squared, np.float32(SIGMAS) * noise * squared)


def margins_m(depth: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The same for a whole picture."""
    return np.maximum(LEAST_M + LEAST_PER_M2 * depth**2, SIGMAS * noise * depth**2)
