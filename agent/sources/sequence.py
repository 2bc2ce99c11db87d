"""Puts a folder's pictures in order and in time, from names as recorders write them.

A name may hold several numbers, as `000038_depth16.png` does. The one that counts is the one that tells the files
apart: a frame number, a date and time, or a clock's reading in seconds, milli-, micro- or nanoseconds.
"""

import math
import os
import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np

from agent.errors import InputError

SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".pgm", ".ppm", ".tif", ".tiff", ".webp")
NUMBER = re.compile(rb"([0-9]+)(?:[.,]([0-9]+))?")
DIGITS = re.compile(rb"[0-9]+")
DATE = re.compile(rb"(?<![0-9])(20\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)(?:\D?(\d{1,9}))?")
UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
CLOCK_FROM = 1e9  # no recording has this many frames
USUAL_FPS = 25.0  # for pictures that come with no frame rate


class PictureSequence:
    """Names and numbers are kept in arrays, so that a long recording takes hardly any memory."""

    def __init__(self, folder: Path, fps: float | None = None, word: str = "") -> None:
        """With `word`, a pattern, only the names that hold it are taken."""
        self._folder = folder
        names = np.array(sorted(_picture_names(folder, word)), bytes)
        stamps, self.unit_s = _stamps([name.rpartition(b".")[0] for name in names.tolist()], fps)
        if stamps is None or (self.unit_s and (np.diff(np.sort(stamps)) * self.unit_s < 2e-6).any()):
            raise InputError(
                f"the pictures in {folder} cannot be put in order: each name needs its own frame number or time "
                f"in the same place, which {' and '.join(_clash(names))} do not have"
            )
        order = stamps.argsort(kind="stable")
        self._names, self.stamps = names[order], stamps[order]
        self._fps = fps or USUAL_FPS

    def __len__(self) -> int:
        return len(self._names)

    def __iter__(self) -> Iterator[tuple[float, Path]]:
        """Seconds from the first picture, and the file."""
        for at in range(len(self)):
            steps = float(self.stamps[at] - self.stamps[0])
            yield round(steps * self.unit_s, 6) if self.unit_s else steps / self._fps, self.path(at)

    @property
    def is_timed(self) -> bool:
        return self.unit_s is not None

    def path(self, at: int) -> Path:
        return self._folder / os.fsdecode(self._names[at])

    def partners(self, other: "PictureSequence", within_s: float) -> np.ndarray:
        """For each of the other's pictures, the place of ours with the same number or the nearest time; or -1."""
        if len(self) == len(other) and (len(self) == 1 or self.is_timed != other.is_timed):
            return np.arange(len(self))
        if not len(self):
            return np.full(len(other), -1)
        units = self.unit_s or other.unit_s, other.unit_s or self.unit_s
        ours, theirs = self.stamps * (units[0] or 1), other.stamps * (units[1] or 1)
        nearest = ((ours[:-1] + ours[1:]) / 2).searchsorted(theirs)
        return np.where(np.abs(ours[nearest] - theirs) <= (within_s if units[0] else 0), nearest, -1)


def _picture_names(folder: Path, word: str) -> Iterator[bytes]:
    for entry in os.scandir(folder) if folder.is_dir() else ():
        stem, _, suffix = entry.name.rpartition(".")
        wanted = f".{suffix.lower()}" in SUFFIXES and not stem.startswith(".") and re.search("[0-9]", stem)
        if wanted and re.search(word, stem, re.IGNORECASE):
            yield os.fsencode(entry.name)


def _stamps(stems: list[bytes], fps: float | None) -> tuple[np.ndarray | None, float | None]:
    """Each name's number, and its unit in seconds if it is a time."""
    if len(stems) < 2:
        longest = [max(NUMBER.findall(stem), key=lambda parts: len(parts[0])) for stem in stems]
        return np.array([float(b"%s.%s0" % parts) for parts in longest]), None
    whole = _telling([[float(run) for run in DIGITS.findall(stem)] for stem in stems])
    if counters := [column for column in whole if _step(column) == 1 and column.max() < CLOCK_FROM]:
        return counters[-1], None
    if (dates := _dates(stems)) is not None:
        return dates, 1.0
    rows = [[float(b"%s.%s0" % parts) for parts in NUMBER.findall(stem)] for stem in stems]
    if not (columns := _telling(rows) or whole):
        return None, None
    stamps, period_s = columns[-1], 1 / (fps or USUAL_FPS)
    unit_s = min(UNITS_S, key=lambda unit_s: abs(math.log(_step(stamps) * unit_s / period_s)))
    fractions = bool((stamps % 1).any())
    if fractions and CLOCK_FROM < stamps.min() < 4 * CLOCK_FROM:  # Unix time, however slow the pictures came
        return stamps, 1.0
    # Small whole numbers are frame numbers with gaps, unless they step just as a clock would at this rate.
    ticks = fps and fps <= 60 and unit_s < 1 and 0.9 < _step(stamps) * unit_s / period_s < 1.1
    return stamps, unit_s if fractions or ticks or stamps.max() >= CLOCK_FROM else None


def _telling(rows: list[list[float]]) -> list[np.ndarray]:
    """The places, counted from the names' ends, whose numbers all differ and put the names in their natural order."""
    places = min(map(len, rows))
    table = np.array([row[len(row) - places :] for row in rows])
    natural = table[np.lexsort(table.T[::-1])]
    return [table[:, at] for at in range(places) if (np.diff(natural[:, at]) > 0).all()]


def _step(stamps: np.ndarray) -> float:
    return float(np.median(np.diff(np.sort(stamps))))


def _dates(stems: list[bytes]) -> np.ndarray | None:
    seconds = []
    for stem in stems:
        if not (found := DATE.search(stem)):
            return None
        try:
            when = datetime(*map(int, found.groups()[:6]))  # type: ignore[arg-type]
        except ValueError:
            return None
        seconds.append((when - datetime(2000, 1, 1)).total_seconds() + float(b"0." + (found[7] or b"0")))
    return np.array(seconds) if len(set(seconds)) == len(stems) else None


def _clash(names: np.ndarray) -> list[str]:
    """Two names that show what is wrong: with the same numbers, or else of different forms."""
    first: dict[tuple[int, ...], bytes] = {}
    for name in names.tolist():
        if (twin := first.setdefault(tuple(map(int, DIGITS.findall(name))), name)) != name:
            return [os.fsdecode(twin), os.fsdecode(name)]
    form = DIGITS.sub(b"0", names[0])
    odd = next((name for name in names.tolist() if DIGITS.sub(b"0", name) != form), names[-1])
    return [os.fsdecode(names[0]), os.fsdecode(odd)]
