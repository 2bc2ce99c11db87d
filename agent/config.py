"""The settings that an installer may change, with their defaults and limits."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from agent.errors import InputError
from agent.room_file import Checked, load, within


@dataclass(frozen=True, kw_only=True)
class RoomSettings(Checked):
    name: str = "room"

    def check(self) -> None:
        if not any(map(str.isalnum, self.name)) or len(self.name) > 64 or not self.name.isprintable():
            raise InputError(
                f"a room's name needs a letter or digit and at most 64 characters, not {self.name[:80]!r}"
            )


@dataclass(frozen=True, kw_only=True)
class CameraSettings(Checked):
    height_m: float | None = field(default=None, metadata=within(0.1, 8))
    pitch_deg: float | None = field(default=None, metadata=within(-30, 90))
    roll_deg: float = field(default=0.0, metadata=within(-180, 180))
    x_m: float = field(default=0.0, metadata=within(-1000, 1000))
    y_m: float = field(default=0.0, metadata=within(-1000, 1000))
    yaw_deg: float = field(default=0.0, metadata=within(-360, 360))
    max_range_m: float = field(default=7.0, metadata=within(1, 9))

    def check(self) -> None:
        if (self.height_m is None) != (self.pitch_deg is None):
            raise InputError("height_m and pitch_deg go together: set both, or neither to find the floor")
        if self.roll_deg and self.height_m is None:
            raise InputError("roll_deg needs height_m and pitch_deg as well")


@dataclass(frozen=True, kw_only=True)
class FallSettings(Checked):
    confirm_after_s: float = field(default=3.0, metadata=within(0.5, 600))
    long_lie_after_s: float = field(default=60.0, metadata=within(1, 86_400))


@dataclass(frozen=True, kw_only=True)
class IdentitySettings(Checked):
    forget_after_s: float = field(default=300.0, metadata=within(0, 86_400))


@dataclass(frozen=True, kw_only=True)
class FaceSettings(Checked):
    enabled: bool = True
    age_and_gender: bool = True


@dataclass(frozen=True, kw_only=True)
class ModelSettings(Checked):
    provider: str = "cpu"
    folder: str | None = None

    def check(self) -> None:
        if self.provider not in ("cpu", "cuda", "tensorrt"):
            raise InputError(f'provider must be "cpu", "cuda" or "tensorrt", not {self.provider[:80]!r}')


@dataclass(frozen=True, kw_only=True)
class MqttSettings(Checked):
    people_per_s: float = field(default=2.0, metadata=within(0.01, 30))


@dataclass(frozen=True, kw_only=True)
class Config(Checked):
    """Every setting of one room. `Config()` holds the defaults."""

    room: RoomSettings = field(default_factory=RoomSettings)
    camera: CameraSettings = field(default_factory=CameraSettings)
    falls: FallSettings = field(default_factory=FallSettings)
    identity: IdentitySettings = field(default_factory=IdentitySettings)
    faces: FaceSettings = field(default_factory=FaceSettings)
    models: ModelSettings = field(default_factory=ModelSettings)
    mqtt: MqttSettings = field(default_factory=MqttSettings)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Config":
        """Read a room file. Raises `InputError` if anything in it is wrong."""
        return load(cls, Path(path))
