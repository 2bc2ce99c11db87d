"""Lists and decodes picture files."""

import re
from pathlib import Path

import cv2
import numpy as np

from agent.errors import InputError

SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".pgm", ".ppm", ".tif", ".tiff", ".webp")
PNG_START, PNG_END = b"\x89PNG", b"IEND"


def numbered_images(folder: Path) -> dict[int, Path]:
    """The folder's pictures by the last number in their names, in order."""
    found: dict[int, Path] = {}
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        digits = re.findall(r"\d+", path.stem)
        if not digits or path.suffix.lower() not in SUFFIXES or path.name.startswith("."):
            continue
        if (twin := found.setdefault(int(digits[-1]), path)) != path:
            raise InputError(f"{twin} and {path.name} have the same frame number")
    return dict(sorted(found.items()))


def decode_image(data: bytes, flags: int = cv2.IMREAD_UNCHANGED) -> np.ndarray | None:
    """The picture, or None if it is damaged."""
    # libpng complains on standard error about a file that stops early, so that is caught here first.
    if not data or (data.startswith(PNG_START) and data.rfind(PNG_END) < 0):
        return None
    try:
        return cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        return None


def read_image(path: Path, flags: int = cv2.IMREAD_COLOR) -> np.ndarray | None:
    try:
        return decode_image(path.read_bytes(), flags)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
