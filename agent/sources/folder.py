"""Frame folders: `depth/`, optional `color/` and `camera.json`."""

import json
import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from agent.errors import InputError
from agent.frame import Calibration, Frame, Intrinsics
from agent.sources.images import NumberedImages, read_image
from agent.text import child, read_json

log = logging.getLogger(__name__)

FORMAT_VERSION = 1


class FrameFolder:
    """A frame's time is its file's number over the frame rate, so a missing file is a dropped frame."""

    def __init__(self, path: Path) -> None:
        self._depth = NumberedImages(child(path, "depth"))
        self._color = NumberedImages(child(path, "color"))
        if not self._depth:
            raise InputError(f"{path} holds no depth frames (expected depth/000000.png and camera.json)")
        self._fps, self._calibration = _read_camera(child(path, "camera.json"))
        self.length: int | None = len(self._depth)

    def __iter__(self) -> Iterator[Frame]:
        first = next(iter(self._depth))
        damaged: Path | None = None
        for number, file in self._depth.items():
            depth = read_image(file, cv2.IMREAD_UNCHANGED)
            if depth is None and number != first:
                damaged = damaged or file
                continue
            if depth is None or damaged:
                raise InputError(f"{damaged or file} is corrupt: it is not a readable picture")
            if depth.dtype != np.uint16 or depth.ndim != 2:
                raise InputError(f"{file} is not a 16-bit, single-channel depth picture")
            _check_shape(file, depth, self._calibration.depth)
            yield Frame((number - first) / self._fps, depth, self._read_color(number), self._calibration)
        if damaged:
            log.warning("the recording was cut short at %s; played up to the cut", damaged)

    def _read_color(self, number: int) -> np.ndarray | None:
        if (file := self._color.get(number)) is None:
            return None
        color = read_image(file)
        if color is None:
            log.warning("%s is not a readable picture; that frame has depth only", file)
        elif self._calibration.color:
            _check_shape(file, color, self._calibration.color)
        return color


def write_folder(path: Path, frames: Iterable[Frame], fps: float) -> None:
    """A frame's number follows from its time, so frames that a camera dropped stay gaps."""
    (path / "depth").mkdir(parents=True, exist_ok=True)
    number = -1
    for frame in frames:
        assert frame.depth is not None
        first, number = number < 0, max(number + 1, round(frame.t * fps))
        if first:
            (path / "camera.json").write_text(json.dumps(_describe(frame.calibration, fps), indent=1))
        (path / f"depth/{number:06d}.png").write_bytes(cv2.imencode(".png", frame.depth)[1])
        if frame.color is not None:
            (path / "color").mkdir(exist_ok=True)
            (path / f"color/{number:06d}.jpg").write_bytes(cv2.imencode(".jpg", frame.color)[1])


def _describe(calibration: Calibration, fps: float) -> dict[str, Any]:
    camera = {
        "version": FORMAT_VERSION,
        "fps": fps,
        "depth_scale": calibration.depth_scale,
        "depth": asdict(calibration.depth),
    }
    if calibration.color:
        camera["color"] = asdict(calibration.color)
        camera["depth_to_color"] = {"rotation": calibration.rotation, "translation": calibration.translation}
    return camera


def _check_shape(file: Path, picture: np.ndarray, lens: Intrinsics) -> None:
    height, width = picture.shape[:2]
    if (width, height) != (lens.width, lens.height):
        raise InputError(f"{file} is {width}x{height}, but camera.json says {lens.width}x{lens.height}")


def _read_camera(file: Path) -> tuple[float, Calibration]:
    camera = _lower_keys(read_json(file))
    try:
        if camera.get("version", 1) != FORMAT_VERSION:
            raise InputError(f"version {camera['version']} is not one that this Roomsight reads")
        fps, scale = _number(camera, "fps"), _number(camera, "depth_scale")
        if not 0 < fps <= 1000:
            raise InputError(f"fps must be above 0 and at most 1000, not {fps:g}")
        if not 0 < scale <= 0.1:
            raise InputError(f"depth_scale is metres per unit, such as 0.001, not {scale:g}")
        color = _intrinsics(camera, "color") if camera.get("color") else None
        motion = _motion(camera["depth_to_color"]) if camera.get("depth_to_color") else ()
        return fps, Calibration(_intrinsics(camera, "depth"), scale, color, *motion)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): _lower_keys(v) if isinstance(v, dict) else v for key, v in table.items()}


def _number(table: Any, key: str) -> float:
    if not isinstance(table, dict) or key not in table:
        raise InputError(f"'{key}' is missing")
    value = table[key]
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < math.inf:
        raise InputError(f"'{key}' must be a number, not {value!r}")
    return float(value)


def _intrinsics(camera: dict[str, Any], stream: str) -> Intrinsics:
    try:
        width, height, *lens = (
            _number(camera.get(stream), key) for key in ("width", "height", "fx", "fy", "cx", "cy")
        )
        return Intrinsics(int(width), int(height), *lens)
    except InputError as error:
        raise InputError(f"in '{stream}': {error}") from None


def _motion(table: Any) -> tuple[tuple[float, ...], ...]:
    try:
        rotation = np.array(table["rotation"], float).reshape(3, 3)
        translation = np.array(table["translation"], float).reshape(3)
    except (KeyError, TypeError, ValueError):
        raise InputError("'depth_to_color' needs a rotation of 9 numbers and a translation of 3") from None
    if not np.allclose(rotation @ rotation.T, np.eye(3), atol=0.02) or not np.isfinite(translation).all():
        raise InputError("'depth_to_color' is not a rotation and a translation")
    return tuple(rotation.ravel().tolist()), tuple(translation.tolist())
