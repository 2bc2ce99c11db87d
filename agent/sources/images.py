"""Lists and decodes picture files."""

import os
import re
from array import array
from collections.abc import Iterator, Mapping
from pathlib import Path

import cv2
import numpy as np

from agent.errors import InputError

SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".pgm", ".ppm", ".tif", ".tiff", ".webp")
NUMBERED = re.compile(r"(?!\.)(.*?)([0-9]{1,18})([^0-9]*)(\.\w+)")
PNG_START, PNG_END = b"\x89PNG", b"IEND"


class NumberedImages(Mapping[int, Path]):
    """A folder's pictures by the last number in their names, in order.

    Names are kept as a few patterns and an array of numbers, so that a long recording takes hardly any memory.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, patterns, rows = folder, dict[tuple[str, int, str], int](), array("q")
        for entry in os.scandir(folder) if folder.is_dir() else ():
            if (name := NUMBERED.fullmatch(entry.name)) and name[4].lower() in SUFFIXES:
                pattern = name[1], len(name[2]), name[3] + name[4]
                rows.extend((int(name[2]), patterns.setdefault(pattern, len(patterns))))
        table = np.array(rows, np.int64).reshape(-1, 2)
        self._numbers, self._pattern_of = table[table[:, 0].argsort()].T.copy()
        self._patterns = list(patterns)
        for at in np.flatnonzero(np.diff(self._numbers) == 0)[:1]:
            one, other = sorted((self._path(at), self._path(at + 1)))
            raise InputError(f"{one} and {other.name} have the same frame number")

    def __getitem__(self, number: int) -> Path:
        at = int(self._numbers.searchsorted(number))
        if at == len(self) or self._numbers[at] != number:
            raise KeyError(number)
        return self._path(at)

    def __iter__(self) -> Iterator[int]:
        return map(int, self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def _path(self, at: int) -> Path:
        before, digits, after = self._patterns[self._pattern_of[at]]
        return self._folder / f"{before}{self._numbers[at]:0{digits}}{after}"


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
