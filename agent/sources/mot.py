"""MOTChallenge sequences, and the text files that hold their boxes."""

import configparser
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from agent.core.frame import Frame
from agent.errors import InputError
from agent.files.text import child, plain_syntax, read_text
from agent.sources.images import read_image
from agent.sources.sequence import USUAL_FPS, PictureSequence

LIMIT_MB = 256
ID, LEFT, TOP, WIDTH, HEIGHT, CONFIDENCE = range(6)


class ImageSequence:
    """A folder of numbered pictures, or a MOTChallenge folder with `img1/` and `seqinfo.ini`."""

    def __init__(self, path: Path) -> None:
        info = _read_info(child(path, "seqinfo.ini"))
        try:
            fps = float(info.get("framerate", USUAL_FPS))
        except ValueError:
            fps = math.nan
        if not 0 < fps <= 1000:
            raise InputError(f"{child(path, 'seqinfo.ini')}: frameRate must be a number above 0, up to 1000")
        folder = child(path, info.get("imdir", "img1"))
        self._files = PictureSequence(
            folder if folder.is_dir() else path, fps if "framerate" in info else None
        )
        if not self._files:
            raise InputError(f"{path} holds no depth frames (depth/000000.png) and no numbered pictures")
        self.length: int | None = len(self._files)

    def __iter__(self) -> Iterator[Frame]:
        for t, file in self._files:
            if (color := read_image(file)) is None:
                raise InputError(f"{file} is corrupt: it is not a readable picture")
            yield Frame.of_color(t, color)


class WithBoxes:
    """A recording whose people were found by some other detector."""

    def __init__(self, recording: Iterable[Frame], length: int | None, detections: Path) -> None:
        self._recording, self.length = recording, length
        self._rows = read_boxes(detections)
        if self.length and max(self._rows, default=0) > self.length:
            raise InputError(
                f"{detections} has boxes for frame {max(self._rows)}, but there are only {self.length} frames"
            )
        scores = np.concatenate([rows[:, CONFIDENCE] for rows in self._rows.values()] or [np.zeros(1)])
        for rows in self._rows.values():
            if scores.min() == scores.max():  # the detector gives no confidence
                rows[:, CONFIDENCE] = 1.0
            elif scores.min() < 0:  # margins, as from an SVM
                rows[:, CONFIDENCE] = 0.5 + 0.5 * np.tanh(rows[:, CONFIDENCE])
            elif scores.max() > 1:  # percentages or votes
                rows[:, CONFIDENCE] /= scores.max()

    def __iter__(self) -> Iterator[Frame]:
        for number, frame in enumerate(self._recording, 1):
            yield replace(frame, depth=None, boxes=self._rows.get(number, np.zeros((0, 6)))[:, LEFT:])


def read_boxes(path: Path) -> dict[int, np.ndarray]:
    """For each frame, counted from 1: rows of id, left, top, width, height and confidence."""
    frames: dict[int, list[list[float]]] = defaultdict(list)
    for number, line in enumerate(plain_syntax(read_text(path, LIMIT_MB)).split("\n"), 1):
        # Where semicolons or tabs part the fields, a comma is a decimal one.
        line = line.replace(",", ".") if ";" in line or ("\t" in line.strip() and ",\t" not in line) else line
        fields = [field.strip("\"'") for field in re.split(r"\s*[,;]\s*|\s+", line.strip(" \t\xa0,;"))]
        if (
            not any(fields)
            or fields[0].startswith("#")
            or (not frames and not re.search(r"^[\d+-]", fields[0]))
        ):
            continue  # an empty row, a comment, or a title above the rows
        try:
            frame, *row = (float(field) for field in [*fields, "1"][:7])
            right = (
                len(fields) >= 6
                and all(abs(value) < 1e7 for value in row)
                and frame == int(frame)
                and frame >= 1
            )
        except (ValueError, OverflowError):
            right = False
        if not right:
            raise InputError(
                f"{path}, line {number}: expected frame (from 1), id, left, top, width, height and confidence, "
                f"not {line.strip()[:60]!r}"
            )
        if min(row[WIDTH], row[HEIGHT]) >= 1:  # some detectors write empty boxes
            frames[int(frame)].append(row)
    if not frames and number > 3:
        raise InputError(
            f"{path} holds no boxes: expected rows of frame, id, left, top, width, height and confidence"
        )
    return {frame: np.array(rows) for frame, rows in frames.items()}


def _read_info(file: Path) -> dict[str, str]:
    parser = configparser.ConfigParser(interpolation=None, inline_comment_prefixes=("#", ";"))
    try:
        parser.read_string(read_text(file) if file.exists() else "")
    except configparser.Error as error:
        raise InputError(f"{file} is not a valid INI file: {error.message.splitlines()[0]}") from None
    return {key: value.strip("\"'") for section in parser.values() for key, value in section.items()}
