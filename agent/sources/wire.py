"""The messages in a RealSense recording, and how to read their fields.

General ROS libraries do not fit: the SDK appends a field that its message definitions leave out, and they
refuse a file that was never closed.
"""

import struct
from dataclasses import dataclass
from typing import Any

MAX_MESSAGE = 32 << 20  # the SDK's pictures and chunks are under 10 MB; anything this long is damage


class CutShortError(Exception):
    """The file stops, or stops making sense, before its proper end."""


@dataclass(frozen=True)
class Message:
    topic: str
    written_s: float  # when the recorder wrote it, which is not when the camera took it
    data: bytes


class Fields:
    """Reads one message from the front. `.db3` files use CDR, which aligns numbers; `.bag` files do not."""

    def __init__(self, data: bytes, cdr: bool) -> None:
        self._data = memoryview(data)[4 if cdr else 0 :]
        self._cdr = cdr
        self._at = 0

    def numbers(self, code: str, count: int) -> tuple[Any, ...]:
        size = struct.calcsize("<" + code)
        if self._cdr:
            self._at += -self._at % size
        values = struct.unpack_from(f"<{count}{code}", self._data, self._at)
        self._at += size * count
        return values

    def number(self, code: str = "I") -> Any:
        return self.numbers(code, 1)[0]

    def blob(self) -> memoryview:
        size = self.number()
        self._at += size
        if self._at > len(self._data):
            raise struct.error("a field is longer than its message")
        return self._data[self._at - size : self._at]

    def text(self) -> str:
        return bytes(self.blob()).rstrip(b"\0").decode(errors="replace")

    def header_stamp_s(self) -> float:
        if not self._cdr:
            self.number()  # the sequence number
        seconds, nanoseconds = self.numbers("I", 2)
        self.text()
        return float(seconds + nanoseconds * 1e-9)

    def pairs(self) -> dict[str, str]:
        """A `.db3` description: one string of `key=value;key=value`."""
        return dict(pair.partition("=")[::2] for pair in self.text().split(";") if pair)
