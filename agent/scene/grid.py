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
    for row in range(out.shape[0]):
        upper, lower = raw[row * step + first], raw[row * step + first + gap]
        for column in range(out.shape[1]):
            at = column * step + first
            samples = (upper[at], upper[at + gap], lower[at], lower[at + gap])
            nearest = 1 << 20
            for sample in samples:
                nearest = min(
                    nearest, (int(np.int64(sample)) - 1 & 0xFFFFF) + 1
                )  # a hole wraps round to far away
            total, count = 0, 0
            for sample in samples:
                same = (sample > 0) & (sample <= nearest + (nearest >> 4))
                total += int(np.int64(sample)) * same
                count += same
            metres = total * scale / max(count, 1)
            out[row, column] = metres if metres < MAX_DEPTH_M else 0.0
