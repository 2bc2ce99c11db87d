"""Averages each pixel over the last few frames for as long as it stays put, so that whatever is still shows its shape."""

import numpy as np

from agent.compute.kernel import kernel

FRAMES = 4
NOISE_M, NOISE_PER_M2 = 0.01, 0.007  # a reading farther off than this is another surface
f32 = np.float32


class Calm:
    def __init__(self, height: int, width: int) -> None:
        self._mean, self._frames, self._out = np.zeros((3, height, width), np.float32)

    def __call__(self, depth: np.ndarray) -> np.ndarray:
        _average(depth.ravel(), self._mean.ravel(), self._frames.ravel(), self._out.ravel())
        return self._out


@kernel
def _average(depth: np.ndarray, mean: np.ndarray, frames: np.ndarray, out: np.ndarray) -> None:
    for at in range(len(depth)):
        reading, read = depth[at], f32(depth[at] > 0)
        same = f32(abs(reading - mean[at]) < f32(NOISE_M) + f32(NOISE_PER_M2) * reading * reading)
        frames[at] = min(same * frames[at] + f32(1), f32(FRAMES))
        mean[at] += read * (reading - mean[at]) / frames[at]
        out[at] = read * mean[at]
