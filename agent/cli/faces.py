"""Find the faces in pictures, and print one JSON line for each picture."""

import argparse
import sys
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from agent.cli.options import add_config, config_of
from agent.compute.models import load_model
from agent.core.state import Face
from agent.errors import InputError
from agent.face.attributes import AttributeReader
from agent.face.cascade import FaceFinder
from agent.publish.topics import to_json
from agent.sources.images import read_image

SMALLEST = 1 / 50  # of the longer side, or 20 pixels: bounds the search of a large photograph
MAX_PIXELS = 64_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("images", nargs="+", metavar="IMAGE")
    add_config(parser)


def run(options: argparse.Namespace) -> int:
    config, status = config_of(options), 0
    finder = FaceFinder(load_model("face_cascade", config.models))
    reader = AttributeReader(load_model("face_attributes", config.models), config.faces.age_and_gender)
    for name in options.images:
        try:
            print(to_json({"file": name, "faces": _faces(_read(name), finder, reader)}), flush=True)
        except InputError as error:  # the other pictures are still done
            print(f"roomsight: {error}", file=sys.stderr)
            status = 2
    return status


def _read(name: str) -> np.ndarray:
    if (grey := read_image(Path(name), cv2.IMREAD_GRAYSCALE, MAX_PIXELS)) is None:
        raise InputError(f"{name} is not a readable picture")
    return grey


def _faces(grey: np.ndarray, finder: FaceFinder, reader: AttributeReader) -> list[dict[str, Any]]:
    """One picture is all the evidence that there will be, so each field has its best guess, however weak."""
    faces = []
    for face in finder.in_picture(grey, SMALLEST * max(grey.shape)):
        answers = {
            name: reader.answer(name, row, face.box[2]) for name, row in reader.read(grey, face.box).items()
        }
        fields = Face(
            **{name: a.value for name, a in answers.items()},
            confidence={name: a.confidence for name, a in answers.items()},
        )
        left, top = max(face.box[0], 0), max(face.box[1], 0)
        right, bottom = (
            min(face.box[0] + face.box[2], grey.shape[1]),
            min(face.box[1] + face.box[3], grey.shape[0]),
        )
        faces.append(
            {"box": [round(side) for side in (left, top, right - left, bottom - top)], **fields.to_dict()}
        )
    return faces
