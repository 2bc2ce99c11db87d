"""Reads labelled pictures from a folder or a zip that holds `labels.csv`, and spoils them as a room camera would."""

import csv
import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from agent.core.body import Box
from agent.errors import InputError
from agent.files.text import child, read_text
from agent.sources.images import decode_image

TIGHT_CROP = 0.88  # the share of a picture without a box that the face is taken to fill
UNSEEN_SUBJECTS = 3  # where there are subjects and no split, the last few are kept for testing


@dataclass(frozen=True)
class Example:
    grey: np.ndarray
    labels: dict[str, str]
    group: str  # examples of one group are never on both sides of a split
    training: bool

    @property
    def face(self) -> Box:
        """The labelled box as a square."""
        height, width = self.grey.shape
        if self.labels.get("w"):
            x, y, w, h = (float(self.labels[key]) for key in "xywh")
            side = 1.05 * max(w, h)
            return x + (w - side) / 2, y + (h - side) / 2, side, side
        side = TIGHT_CROP * min(width, height)
        return (width - side) / 2, (height - side) / 2, side, side


def read_examples(path: Path) -> list[Example]:
    try:
        archive = None if path.is_dir() else zipfile.ZipFile(path)
        text = (
            archive.read("labels.csv").decode("utf-8-sig")
            if archive
            else read_text(child(path, "labels.csv"), 64)
        )
        table = csv.DictReader(io.StringIO(text), delimiter=max(",;\t", key=text.partition("\n")[0].count))
        rows = [
            {key.strip().lower(): (value or "").strip() for key, value in row.items() if key} for row in table
        ]
        rows = [row for row in rows if any(row.values())]
        subjects = list(dict.fromkeys(row.get("subject") for row in rows))
        unseen = subjects[-UNSEEN_SUBJECTS:] if len(subjects) > 2 * UNSEEN_SUBJECTS else []
        examples = []
        for row in rows:
            name = row["file"].replace("\\", "/")
            grey = decode_image(
                archive.read(name) if archive else (path / name).read_bytes(), cv2.IMREAD_GRAYSCALE
            )
            if grey is None:
                raise InputError(f"{name} in {path} is not a readable picture")
            training = (
                row["split"].lower() == "train" if row.get("split") else row.get("subject") not in unseen
            )
            examples.append(Example(grey, row, f"{path.name}/{row.get('subject') or name}", training))
    except (OSError, zipfile.BadZipFile, KeyError) as error:
        raise InputError(
            f"{path} needs a labels.csv with a 'file' column, and those files: {error}"
        ) from None
    return examples


def warped(
    grey: np.ndarray, box: Box, side: int, rng: np.random.Generator, jitter: float, tilt_deg: float
) -> np.ndarray:
    """The box, a little shifted, scaled and rolled, at about its own resolution and then at `side`."""
    centre = (
        np.array([box[0] + box[2] / 2, box[1] + box[3] / 2]) - 0.5 + rng.uniform(-jitter, jitter, 2) * box[2]
    )
    size, large = box[2] * (1 + 1.3 * rng.uniform(-jitter, jitter)), side * max(1, round(box[2] / side))
    matrix = cv2.getRotationMatrix2D(centre.tolist(), rng.normal(0, tilt_deg), large / size)
    matrix[:, 2] += (large - 1) / 2 - centre
    turned = cv2.warpAffine(grey, matrix, (large, large), borderMode=cv2.BORDER_REPLICATE)
    return cv2.resize(turned, (side, side), interpolation=cv2.INTER_AREA)


def spoiled(grey: np.ndarray, rng: np.random.Generator, width: int) -> np.ndarray:
    """Seen `width` pixels wide, perhaps blurred, dim, lit from one side and noisy."""
    small = cv2.resize(grey, (width, width * grey.shape[0] // grey.shape[1]), interpolation=cv2.INTER_AREA)
    levels = small.astype(np.float32) / 255
    if rng.random() < 0.4:
        levels = cv2.GaussianBlur(levels, (0, 0), rng.uniform(0.3, 0.9), sigmaY=rng.uniform(0.3, 0.7))
    levels = levels ** rng.uniform(0.7, 1.5) * (1 + rng.normal(0, 0.2) * np.linspace(-1, 1, width))
    noisy = 255 * rng.uniform(0.35, 1.15) * levels + rng.normal(0, rng.uniform(0, 3), levels.shape)
    return cv2.resize(np.clip(noisy, 0, 255).astype(np.uint8), grey.shape[::-1])
