"""Decodes depth in the run-length code of Wilson (2017), which ROS's `compressedDepth` can use."""

import struct

import numpy as np

from agent.compute.arrays import U16_1D, U32_1D
from agent.compute.kernel import kernel
from agent.core.frame import check_size


def decode_rvl(data: bytes) -> np.ndarray:
    """Raises ValueError for a damaged picture."""
    width, height = struct.unpack_from("<II", data)
    check_size(width, height)
    words = np.frombuffer(data, "<u4", (len(data) - 8) // 4, 8).astype(np.uint32)
    if _fill(words, depth := np.zeros(width * height, np.uint16)) != depth.size:
        raise ValueError("damaged picture")
    return depth.reshape(height, width)


@kernel
def _fill(words: U32_1D, depth: U16_1D) -> int:
    """Numbers come 3 bits at a time: a count of holes, a count of readings, and each reading's step from the last."""
    at = reading = number = shift = 0
    left = -1  # readings in this run; 0 before their count, and -1 before the holes'
    for nibble_at in range(8 * len(words)):
        nibble = int(words[nibble_at // 8]) >> (28 - 4 * (nibble_at % 8)) & 15
        number, shift = number | (nibble & 7) << min(shift, 30), shift + 3
        if nibble & 8:
            continue
        if left < 0:
            at, left = at + number, 0
        elif left == 0:
            left = number or -1
        else:
            reading += (number >> 1) ^ -(number & 1)
            depth[at], at, left = reading, at + 1, left - 1 or -1
        if at >= len(depth):
            break
        number = shift = 0
    return at
