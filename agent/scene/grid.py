"""Reduces depth to a working grid with about the same angle per pixel for every camera."""

import numpy as np

from agent.frame import Frame, Intrinsics
from agent.kernel import kernel

FOCAL_PX = 140.0  # a pixel spans 3.5 cm at 5 m, so a head is still several pixels wide
MAX_GRID_PIXELS = 65_000  # bounds the work for very wide lenses
MAX_DEPTH_M = 12.0  # beyond it, stereo depth is noise


class DepthGrid:
    def __init__(self, lens: Intrinsics) -> None:
        step = max(1, int(lens.fx / FOCAL_PX + 0.3))
        step = min(step, min(lens.width, lens.height) // 16)
        while (lens.width // step) * (lens.height // step) > MAX_GRID_PIXELS:
            step += 1
        self._step = step
        centre = step // 4 + (step // 2) / 2  # of the four samples in a block
        self.lens = Intrinsics(
            lens.width // step,
            lens.height // step,
            lens.fx / step,
            lens.fy / step,
            (lens.cx - centre) / step,
            (lens.cy - centre) / step,
        )
        self._depth = np.zeros((self.lens.height, self.lens.width), np.float32)

    def reduce(self, frame: Frame) -> np.ndarray:
        """Metres, 0 for no reading. The array is reused for the next frame."""
        raw = np.ascontiguousarray(frame.depth, np.uint16)
        _reduce(raw, self._step, frame.calibration.depth_scale, self._depth)
        return self._depth


@kernel
def _reduce(raw: np.ndarray, step: int, scale: float, out: np.ndarray) -> None:
    """Averages those of four samples that lie on the nearest surface, so that edges stay sharp."""
    first, gap = step // 4, step // 2
    shares = scale / np.maximum(np.arange(5), 1)
    for row in range(out.shape[0]):
        y = row * step + first
        for column in range(out.shape[1]):
            x = column * step + first
            a, b, c, d = (
                np.int32(raw[y, x]),
                np.int32(raw[y, x + gap]),
                np.int32(raw[y + gap, x]),
                np.int32(raw[y + gap, x + gap]),
            )
            nearest = (
                min((a - 1) & 0xFFFF, (b - 1) & 0xFFFF, (c - 1) & 0xFFFF, (d - 1) & 0xFFFF) + 1
            )  # a hole wraps round
            limit = nearest + (nearest >> 4)
            on_a, on_b, on_c, on_d = (
                (a > 0) & (a <= limit),
                (b > 0) & (b <= limit),
                (c > 0) & (c <= limit),
                (d > 0) & (d <= limit),
            )
            metres = (a * on_a + b * on_b + c * on_c + d * on_d) * shares[
                int(on_a) + int(on_b) + int(on_c) + int(on_d)
            ]
            out[row, column] = metres if metres < MAX_DEPTH_M else 0.0
