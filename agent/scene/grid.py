"""Reduces depth to a working grid with about the same angle per pixel for every camera."""

import numpy as np

from agent.compute.arrays import F32_2D, U16_2D
from agent.compute.kernel import jitted, kernel
from agent.core.frame import Frame, Intrinsics
from agent.core.margin import margin_m

FOCAL_PX = 140.0  # a pixel spans 3.5 cm at 5 m, so a head is still several pixels wide
MAX_GRID_PIXELS = 65_000  # bounds the work for very wide lenses
SAMPLE_STEP, MIN_CHANGES = 4, 3  # a child at 5 m covers a dozen samples
# Of many samples, a few are always more than one margin off. So a change takes so many of the least, or of the noise's.
LEAST_MARGINS, MARGINS = 3, 1.5
MAX_LOST = 0.2  # of the samples; holes that come and go are fewer, and a hand over the lens is more
MAX_DEPTH_M = 12.0  # beyond it, stereo depth is noise


class DepthGrid:
    def __init__(self, lens: Intrinsics) -> None:
        step = max(1, int(lens.fx / FOCAL_PX + 0.3))
        step = min(step, min(lens.width, lens.height) // 16)
        while (lens.width // step) * (lens.height // step) > MAX_GRID_PIXELS:
            step += 1
        self._step = step
        centre = step // 4 + (step // 2) / 2  # of the four samples in a block
        # The SDK keeps single precision. Rounding alike makes a recording's records the same in either form.
        fx, fy, cx, cy = np.array(lens.pinhole, np.float32).tolist()
        size = lens.width // step, lens.height // step
        self.lens = Intrinsics(*size, fx / step, fy / step, (cx - centre) / step, (cy - centre) / step)
        self.shape = self.lens.height, self.lens.width
        self._depth = np.zeros(self.shape, np.float32)

    def reduce(self, frame: Frame) -> np.ndarray:
        """Metres, 0 for no reading. The array is reused for the next frame."""
        raw = np.ascontiguousarray(frame.depth, np.uint16)
        _reduce(raw, self._step, frame.calibration.depth_scale, self._depth)
        return self._depth

    def differs(self, frame: Frame, room: np.ndarray, noise: np.ndarray) -> bool:
        """Whether a sample of the frame shows what neither the last reduced one nor the room did, or has gone blind."""
        raw = np.ascontiguousarray(frame.depth, np.uint16)
        nearer, lost = _changes(raw, self._step, frame.calibration.depth_scale, self._depth, room, noise)
        return nearer >= MIN_CHANGES or lost > MAX_LOST


@kernel
def _changes(
    raw: U16_2D, step: int, scale: float, last: F32_2D, room: F32_2D, noise: F32_2D
) -> tuple[int, float]:
    """How many samples are nearer than all around them was, as no flickering edge is; and the share that is lost."""
    nearer = lost = total = 0
    for row in range(1, last.shape[0] - 1, SAMPLE_STEP):
        for column in range(1, last.shape[1] - 1, SAMPLE_STEP):
            now = raw[row * step + step // 4, column * step + step // 4] * scale
            least_m = LEAST_MARGINS * margin_m(np.float32(now), np.float32(0))
            behind = now + max(least_m, MARGINS * margin_m(np.float32(now), noise[row, column]))
            total += 1
            lost += now == 0 and last[row, column] > 0
            if 0 < now < MAX_DEPTH_M and not 0 < last[row, column] <= behind:
                alone = True
                for down, across in ((0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)):
                    r, c = row + down, column + across
                    # Where there never is a reading, as in a window, any reading is news.
                    alone &= not 0 < (last[r, c] or room[r, c]) <= behind
                nearer += alone
    return nearer, lost / total


@kernel
def _reduce(raw: U16_2D, step: int, scale: float, out: F32_2D) -> None:
    """Averages those of four samples that lie on the nearest surface, so that edges stay sharp."""
    samples = np.empty((4, out.shape[1]), np.float32)  # gathered first, so that the sums run on vectors
    a, b, c, d = samples[0], samples[1], samples[2], samples[3]
    first, gap, unit, none = step // 4, step // 2, np.float32(scale), np.float32(0)
    for row in range(out.shape[0]):
        for at in range(4):
            line = raw[row * step + first + gap * (at // 2), first + gap * (at % 2) :: step]
            for column in range(out.shape[1]):
                samples[at, column] = line[column]
        for column in range(out.shape[1]):
            four = a[column], b[column], c[column], d[column]
            nearest = min(_or_far(four[0]), _or_far(four[1]), _or_far(four[2]), _or_far(four[3]))
            total = count = none
            for at in range(4):
                on = np.float32((four[at] > 0) & (four[at] <= nearest * np.float32(17 / 16)))
                total, count = total + on * four[at], count + on
            metres = unit * total / max(count, np.float32(1))
            out[row, column] = metres if metres < np.float32(MAX_DEPTH_M) else none


@jitted
def _or_far(reading: np.float32) -> np.float32:
    return reading if reading > 0 else np.float32(1e9)
