"""Decodes the pictures in a RealSense recording."""

import re

import cv2
import numpy as np
import zstandard

from agent.core.frame import check_size
from agent.errors import InputError
from agent.sources.images import PNG_START, decode_image
from agent.sources.wire import Fields

DEPTH_ENCODINGS = ("mono16", "16uc1", "z16")
COLOR_ENCODINGS = {  # bytes a pixel, and the way to blue-green-red
    "bgr8": (3, None),
    "rgb8": (3, cv2.COLOR_RGB2BGR),
    "bgra8": (4, cv2.COLOR_BGRA2BGR),
    "rgba8": (4, cv2.COLOR_RGBA2BGR),
    "yuyv": (2, cv2.COLOR_YUV2BGR_YUY2),
    "yuv422_yuy2": (2, cv2.COLOR_YUV2BGR_YUY2),
    "uyvy": (2, cv2.COLOR_YUV2BGR_UYVY),
    "yuv422": (2, cv2.COLOR_YUV2BGR_UYVY),
    "mono8": (1, cv2.COLOR_GRAY2BGR),
    "8uc1": (1, cv2.COLOR_GRAY2BGR),
    "y8": (1, cv2.COLOR_GRAY2BGR),
}


def decode_picture(fields: Fields, compressed: bool, depth: bool) -> np.ndarray:
    """16-bit depth or blue-green-red colour. Raises ValueError for a damaged picture."""
    fields.header_stamp_s()
    if not compressed:
        height, width = fields.numbers("I", 2)
        encoding = fields.text()
        fields.number("B")
        stride = fields.number()
        return _unpack(fields.blob(), encoding, width, height, stride, depth)
    description, data = fields.text(), bytes(fields.blob())
    if packed := re.fullmatch(r"(\w+); zstd; (\d+)x(\d+) step=(\d+)", description):
        width, height, stride = map(int, packed.groups()[1:])
        check_size(width, height)
        try:
            raw = zstandard.ZstdDecompressor().stream_reader(data).read(min(stride, 8 * width) * height)
        except zstandard.ZstdError as error:
            raise ValueError(error) from None
        return _unpack(memoryview(raw), packed[1], width, height, stride, depth)
    start = max(0, data.find(PNG_START, 0, 32))  # compressedDepth has a header of its own
    picture = decode_image(data[start:], cv2.IMREAD_UNCHANGED if depth else cv2.IMREAD_COLOR)
    if picture is None or (depth and picture.dtype != np.uint16):
        raise ValueError("damaged picture")
    return picture


def _unpack(data: memoryview, encoding: str, width: int, height: int, stride: int, depth: bool) -> np.ndarray:
    if encoding.lower() not in (DEPTH_ENCODINGS if depth else COLOR_ENCODINGS):
        wanted = "depth as Z16" if depth else "colour as RGB8, BGR8 or YUYV"
        raise InputError(f"the pixel format {encoding!r} is not supported; record {wanted}")
    check_size(width, height)
    size, conversion = (2, None) if depth else COLOR_ENCODINGS[encoding.lower()]
    rows = np.frombuffer(data, np.uint8, stride * height).reshape(height, stride)[:, : width * size]
    if depth:
        return rows.copy().view(np.uint16)
    pixels = rows.reshape(height, width, size)
    return pixels.copy() if conversion is None else cv2.cvtColor(pixels, conversion)
