"""Decodes picture files, and refuses one that is too large from its header."""

import io
from pathlib import Path

import cv2
import imagesize
import numpy as np

from agent.core.frame import MAX_PIXELS
from agent.errors import InputError

PNG_START, PNG_END = b"\x89PNG", b"IEND"
MAX_BYTES_PER_PIXEL = 8  # of a file, beyond a megabyte for its header: 16-bit colour with alpha, uncompressed


def decode_image(data: bytes, flags: int, max_pixels: int = MAX_PIXELS) -> np.ndarray | None:
    """The picture, or None if it is damaged."""
    width, height = imagesize.get(io.BytesIO(data))
    if width * height > max_pixels:
        raise InputError(f"a picture of {width}x{height} is outside the limits: {_named(max_pixels)} at most")
    # libpng complains on standard error about a file that stops early, so that is caught here first.
    if min(width, height) <= 0 or (data.startswith(PNG_START) and data.rfind(PNG_END) < 0):
        return None
    try:
        return cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        return None


def read_image(path: Path, flags: int = cv2.IMREAD_COLOR, max_pixels: int = MAX_PIXELS) -> np.ndarray | None:
    try:
        if path.stat().st_size > MAX_BYTES_PER_PIXEL * max_pixels + (1 << 20):
            raise InputError(f"it is too long for a picture of {_named(max_pixels)}, which is the limit")
        return decode_image(path.read_bytes(), flags, max_pixels)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def is_depth(picture: np.ndarray | None) -> bool:
    return picture is not None and picture.dtype == np.uint16 and picture.ndim == 2


def _named(pixels: int) -> str:
    return "1920x1080" if pixels == MAX_PIXELS else f"{pixels / 1e6:g} megapixels"
