"""Loads the RealSense SDK, and writes recordings through it."""

import queue
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from agent.core.frame import Frame, Intrinsics
from agent.errors import InputError


def load_sdk() -> Any:
    try:
        import pyrealsense2
    except ModuleNotFoundError:
        raise InputError(
            "this needs pyrealsense2, which is not installed; on aarch64 it exists for Python 3.10 and 3.12"
        ) from None
    except ImportError as error:
        raise InputError(f"pyrealsense2 does not load ({error}); install the package libusb-1.0-0") from None
    return pyrealsense2


class SoftwareStream:
    """One video stream of an SDK software device, fed from arrays."""

    def __init__(
        self,
        device: Any,
        kind: str,
        pixel_format: str,
        lens: Intrinsics,
        fps: float,
        depth_scale: float = 0.0,
    ) -> None:
        self._rs = rs = load_sdk()
        self._depth_scale = depth_scale
        self._count = 0
        self._delivered: queue.Queue[None] = queue.Queue()
        self._sensor = device.add_sensor({"depth": "Stereo Module", "color": "RGB Camera"}.get(kind, kind))
        intrinsics = rs.intrinsics()
        intrinsics.width, intrinsics.height, intrinsics.model = (
            lens.width,
            lens.height,
            rs.distortion.brown_conrady,
        )
        intrinsics.fx, intrinsics.fy, intrinsics.ppx, intrinsics.ppy = lens.fx, lens.fy, lens.cx, lens.cy
        stream = rs.video_stream()
        stream.type, stream.fmt = getattr(rs.stream, kind), getattr(rs.format, pixel_format)
        stream.uid, stream.index, stream.fps = int(stream.type), 0, max(1, round(fps))
        stream.width, stream.height, stream.intrinsics = lens.width, lens.height, intrinsics
        stream.bpp = self._bytes = {"y8": 1, "z16": 2, "yuyv": 2}.get(pixel_format, 3)
        self.profile = self._sensor.add_video_stream(stream)
        if depth_scale:
            self._sensor.add_read_only_option(rs.option.depth_units, depth_scale)

    def place(self, other: "SoftwareStream", rotation: Iterable[float], translation: Iterable[float]) -> None:
        motion = self._rs.extrinsics()
        motion.rotation = np.reshape(list(rotation), (3, 3)).T.ravel().tolist()  # the SDK stores by column
        motion.translation = list(translation)
        self.profile.register_extrinsics_to(other.profile, motion)

    def start(self) -> None:
        self._sensor.open(self.profile)
        self._sensor.start(lambda _: self._delivered.put(None))

    def send(self, pixels: np.ndarray, t: float) -> None:
        self._count += 1
        shot = self._rs.software_video_frame()
        shot.pixels = np.ascontiguousarray(pixels)
        shot.bpp, shot.stride = self._bytes, self._bytes * pixels.shape[1]
        shot.timestamp, shot.domain = 1000 * (t + 1), self._rs.timestamp_domain.hardware_clock
        shot.frame_number, shot.depth_units = self._count, self._depth_scale
        shot.profile = self.profile.as_video_stream_profile()
        self._sensor.on_video_frame(shot)
        self._delivered.get(timeout=10)

    def stop(self) -> None:
        self._sensor.stop()
        self._sensor.close()


def write_sdk_recording(path: Path, frames: Iterable[Frame], fps: float) -> None:
    """Current SDKs write `.db3`; those up to 2.56 write `.bag`."""
    rs = load_sdk()
    remaining = iter(frames)
    first = next(remaining)
    calibration, device = first.calibration, rs.software_device()
    streams = [SoftwareStream(device, "depth", "z16", calibration.depth, fps, calibration.depth_scale)]
    if first.color is not None:
        streams.append(SoftwareStream(device, "color", "bgr8", calibration.color or calibration.depth, fps))
        streams[0].place(streams[1], calibration.rotation, calibration.translation)
    try:
        recorder = rs.recorder(str(path), device, True)
    except RuntimeError as error:
        raise InputError(f"the RealSense SDK cannot write {path}: {error}") from None
    for stream in streams:
        stream.start()
    try:
        for frame in chain([first], remaining):
            for stream, pixels in zip(streams, (frame.depth, frame.color), strict=False):
                if pixels is not None:
                    stream.send(pixels, frame.t)
            # Pausing waits for the recorder's queue, which would otherwise grow and then drop frames.
            recorder.pause()
            recorder.resume()
    finally:
        for stream in streams:
            stream.stop()
        del recorder
