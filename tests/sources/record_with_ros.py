"""Writes recordings as `rosbag record` and `ros2 bag record` do, with the writers of `rosbags`."""

import struct
from dataclasses import dataclass

import cv2
import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

START_NS, PERIOD_NS = 1_790_000_000 * 10**9, 10**8
FORMATS = [
    "bag",
    "bag lz4",
    "bag bz2",
    "db3",
    "db3 message",
    "db3 file",
    "mcap",
    "mcap storage",
    "mcap message",
    "mcap file",
]


@dataclass
class Recorder:
    form: str

    def __post_init__(self):
        self.ros2 = not self.form.startswith("bag")
        self.store = get_typestore(Stores.ROS2_JAZZY if self.ros2 else Stores.ROS1_NOETIC)
        if not self.ros2:
            fields = "geometry_msgs/TransformStamped[] transforms"
            self.store.register(get_types_from_msg(fields, "tf2_msgs/msg/TFMessage"))
        self.messages = []

    def make(self, kind, *values, **named):
        return self.store.types[kind.replace("/", "/msg/")](*values, **named)

    def header(self, number, frame):
        stamp = self.make("builtin_interfaces/Time", *divmod(START_NS + round(number * PERIOD_NS), 10**9))
        return self.make("std_msgs/Header", *([] if self.ros2 else [0]), stamp, frame)

    def image(self, topic, number, frame, pixels, encoding):
        data = np.frombuffer(pixels.tobytes(), np.uint8)
        fields = (
            *pixels.shape[:2],
            encoding,
            int(pixels.dtype.byteorder == ">"),
            len(data) // len(pixels),
            data,
        )
        self.messages.append(
            (topic, number, self.make("sensor_msgs/Image", self.header(number, frame), *fields))
        )

    def packed(self, topic, number, frame, data, description):
        fields = self.header(number, frame), description, np.frombuffer(data, np.uint8)
        self.messages.append((topic, number, self.make("sensor_msgs/CompressedImage", *fields)))

    def info(self, topic, number, frame, lens, bends=(0, 0, 0, 0, 0)):
        k = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1.0]])
        matrices = np.array(bends, float), k.ravel(), np.eye(3).ravel(), np.c_[k, np.zeros(3)].ravel()
        rest = 0, 0, self.make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
        fields = self.header(number, frame), lens.height, lens.width, "plumb_bob", *matrices, *rest
        self.messages.append((topic, number, self.make("sensor_msgs/CameraInfo", *fields)))

    def link(self, parent, child, way=(0, 0, 0), turn=(0, 0, 0, 1)):
        parts = self.make("geometry_msgs/Vector3", *way), self.make("geometry_msgs/Quaternion", *turn)
        transform = self.make("geometry_msgs/Transform", *parts)
        stamped = self.make("geometry_msgs/TransformStamped", self.header(0, parent), child, transform)
        self.messages.append(("/tf_static", 0, self.make("tf2_msgs/TFMessage", [stamped])))

    def write(self, folder, name="a take"):
        """The file, or for ROS 2 the folder."""
        container, _, packing = self.form.partition(" ")
        if self.ros2:
            plugin = rosbag2.StoragePlugin.MCAP if container == "mcap" else rosbag2.StoragePlugin.SQLITE3
            writer = rosbag2.Writer(path := folder / name, version=9, storage_plugin=plugin)
            if packing:
                writer.set_compression(
                    rosbag2.CompressionMode[packing.upper()], rosbag2.CompressionFormat.ZSTD
                )
        else:
            writer = rosbag1.Writer(path := folder / f"{name}.bag")
            if packing:
                writer.set_compression(writer.CompressionFormat[packing.upper()])
        serialize, connections = self.store.serialize_cdr if self.ros2 else self.store.serialize_ros1, {}
        with writer:
            for topic, number, message in self.messages:
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=self.store)
                written_ns = START_NS + round((number + 0.2) * PERIOD_NS)
                writer.write(connections[topic], written_ns, serialize(message, kind))
        return path


def encoded(suffix, pixels):
    return cv2.imencode(suffix, pixels)[1].tobytes()


def inverse_depth_png(millimetres):
    """As compressedDepth stores floats, with its default limit of 10 m."""
    scale = 100 * 101
    offset = 1 - scale / 10
    inverse = np.where(millimetres, 1000.0 * scale / np.maximum(millimetres, 1) + offset, 0)
    return struct.pack("<iff", 0, scale, offset) + encoded(".png", inverse.astype(np.uint16))


def rvl(depth):
    flat, numbers, last = depth.ravel().tolist(), [], 0
    at = 0
    while at < len(flat):
        start = next((n for n in range(at, len(flat)) if flat[n]), len(flat))
        end = next((n for n in range(start, len(flat)) if not flat[n]), len(flat))
        numbers += [start - at, end - start]
        for reading in flat[start:end]:
            step, last = reading - last, reading
            numbers.append(2 * step if step >= 0 else -2 * step - 1)
        at = end
    digits = ""
    for number in numbers:
        octal = [int(digit) for digit in reversed(f"{number:o}")]
        digits += "".join(f"{digit + 8:x}" for digit in octal[:-1]) + str(octal[-1])
    words = np.frombuffer(bytes.fromhex(digits + "0" * (-len(digits) % 8)), ">u4").astype("<u4")
    return bytes(12) + struct.pack("<II", *depth.shape[::-1]) + words.tobytes()
