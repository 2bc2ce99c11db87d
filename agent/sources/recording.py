"""Opens a recording of any kind."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from agent.core.frame import Frame
from agent.errors import InputError
from agent.sources import video
from agent.sources.archive import ZippedFolder
from agent.sources.containers import parts_in
from agent.sources.folder import FrameFolder, frame_folder_at
from agent.sources.mot import ImageSequence
from agent.sources.ros_file import RosFile


class Recording(Protocol):
    """Frames in order. Each iteration starts from the first."""

    length: int | None  # None where counting would mean reading the whole file

    def __iter__(self) -> Iterator[Frame]: ...


def open_recording(path: str | os.PathLike[str]) -> Recording:
    """Open a frame folder or its zip, a RealSense or ROS recording, a video, or a folder of numbered pictures.

    Raises `InputError` if it is unusable.
    """
    if video.CAMERA.fullmatch(os.fspath(path)):
        return video.Video(os.fspath(path))
    path = Path(path)
    try:
        if not path.exists():
            raise InputError(f"{path} does not exist")
        if path.suffix.lower() == ".zip" and path.is_file():
            return ZippedFolder(path)
        if not path.is_dir():
            return video.Video(str(path)) if path.suffix.lower() in video.SUFFIXES else RosFile(path, [path])
        if folder := frame_folder_at(path):
            return FrameFolder(folder)
        try:
            return ImageSequence(path)
        except InputError:
            if parts := parts_in(path):
                return RosFile(path, parts)
            raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
