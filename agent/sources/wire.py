"""One message of a ROS recording. `rosbags` reads its fields."""

from dataclasses import dataclass
from functools import cache
from typing import Any

MAX_MESSAGE = 64 << 20  # a picture or a chunk is far shorter; anything this long is damage
MORE_TYPES = {
    "realsense_msgs/msg/StreamInfo": "uint32 fps",  # and more, which is not needed
    "tf/msg/tfMessage": "geometry_msgs/TransformStamped[] transforms",
    "tf2_msgs/msg/TFMessage": "geometry_msgs/TransformStamped[] transforms",
}


class CutShortError(Exception):
    """The file stops, or stops making sense, before its proper end."""


@dataclass(frozen=True)
class Message:
    topic: str
    kind: str  # such as sensor_msgs/Image
    ros2: bool
    written_s: float  # when the recorder wrote it, which is not when the camera took it
    data: bytes

    def read(self) -> Any:
        """Bytes after the last field are left alone, since the RealSense SDK appends some."""
        from rosbags.serde import SerdeError

        store = _types(self.ros2)
        if (name := self.kind.replace("/", "/msg/")) not in store.types:
            raise CutShortError
        layout = store.get_msgdef(name)
        cdr = layout.deserialize_cdr_le if self.data[1:2] == b"\1" else layout.deserialize_cdr_be
        read, start = (cdr, 4) if self.ros2 else (layout.deserialize_ros1, 0)
        try:
            return read(memoryview(self.data)[start:], 0, layout.cls, store)[0]
        except SerdeError:
            raise CutShortError from None


def kind_of(name: str) -> str:
    """One spelling for ROS 1 and ROS 2."""
    return name.replace("/msg/", "/")


@cache
def _types(ros2: bool) -> Any:
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore  # 8 MB that a camera does not need

    store = get_typestore(Stores.ROS2_HUMBLE if ros2 else Stores.ROS1_NOETIC)
    for name, fields in MORE_TYPES.items():
        if name not in store.types:
            store.register(get_types_from_msg(fields, name))
    return store
