"""Writes a small recording as the RealSense Viewer would. It runs in its own process, under either SDK."""

import json
import sys

import cv2
import numpy as np

from agent.core.frame import Intrinsics
from agent.sources.sdk import SoftwareStream, load_sdk

DEPTH = Intrinsics(160, 120, 150.5, 151.25, 80.5, 59.75)
COLOR = Intrinsics(200, 100, 210.0, 211.0, 99.5, 50.5)
ROTATION = cv2.Rodrigues(np.array([0.02, -0.03, 0.1]))[0].ravel()
TRANSLATION = (0.015, -0.002, 0.003)


def depth_picture(number):
    return np.random.default_rng(number).integers(0, 9000, (120, 160), np.uint16)


def color_picture(number):
    return np.full((100, 200, 3), (40 + number, 120, 200), np.uint8)


def record(path, color="rgb8", compress=True, depth=True, frames=12, color_from=0, stamps=None, hang=False):
    rs = load_sdk()
    device = rs.software_device()
    infrared = SoftwareStream(device, "infrared", "y8", DEPTH, 30)
    depths = SoftwareStream(device, "depth", "z16", DEPTH, 30, 0.00025) if depth else None
    colors = SoftwareStream(device, "color", color, COLOR, 15) if color else None
    if depths and colors:
        depths.place(colors, ROTATION, TRANSLATION)
    if depths:
        infrared.place(depths, cv2.Rodrigues(np.array([0.3, 0.0, 0.1]))[0].ravel(), (0.05, 0, 0))
    imu, motion = device.add_sensor("Motion Module"), rs.motion_stream()
    motion.type, motion.fmt, motion.fps, motion.uid = rs.stream.accel, rs.format.motion_xyz32f, 200, 99
    profile = imu.add_motion_stream(motion)
    recorder = rs.recorder(path, device, compress)
    imu.open(profile)
    imu.start(lambda _: None)
    streams = [stream for stream in (infrared, depths, colors) if stream]
    for stream in streams:
        stream.start()
    for number, t in enumerate(stamps or np.arange(frames) / 30):
        sample = rs.software_motion_frame()
        sample.data, sample.timestamp, sample.frame_number = rs.vector(), 1000 * (t + 1), number
        sample.profile = profile.as_motion_stream_profile()
        imu.on_motion_frame(sample)
        infrared.send(np.zeros((120, 160), np.uint8), t)
        if depths:
            depths.send(depth_picture(number), t)
        if colors and number % 2 == 0 and number >= color_from:
            code = {"rgb8": cv2.COLOR_BGR2RGB, "yuyv": cv2.COLOR_BGR2YUV_YUY2}.get(color)
            colors.send(
                cv2.cvtColor(color_picture(number), code) if code else color_picture(number), t + 0.002
            )
        recorder.pause()
        recorder.resume()
    if hang:
        print("recorded", flush=True)
        sys.stdin.read()
    for stream in streams:
        stream.stop()
    imu.stop()
    imu.close()
    del recorder


if __name__ == "__main__":
    record(sys.argv[1], **json.loads(sys.argv[2]))
