"""Averages each pixel over a few frames while it stays put, so that whatever is still shows its shape."""

import numpy as np

from agent.compute.arrays import F32_1D
from agent.compute.kernel import kernel
from agent.core.margin import margin_m

FRAMES = 4
OF_THE_NOISE = 0.5  # a pixel that differs by more starts afresh. With the whole margin, walkers would trail.
f32 = np.float32


class TemporalFilter:
    def __init__(self, height: int, width: int) -> None:
        self._mean, self._frames, self._out = np.zeros((3, height, width), np.float32)

    def __call__(self, depth: np.ndarray, noise: np.ndarray) -> np.ndarray:
        _average(depth.ravel(), noise.ravel(), self._mean.ravel(), self._frames.ravel(), self._out.ravel())
        return self._out


@kernel
def _average(depth: F32_1D, noise: F32_1D, mean: F32_1D, frames: F32_1D, out: F32_1D) -> None:
    for at in range(len(depth)):
        reading, read = depth[at], f32(depth[at] > 0)
        same = f32(abs(reading - mean[at]) < margin_m(reading, f32(OF_THE_NOISE) * noise[at]))
        frames[at] = min(same * frames[at] + f32(1), f32(FRAMES))
        mean[at] += read * (reading - mean[at]) / frames[at]
        out[at] = read * mean[at]
