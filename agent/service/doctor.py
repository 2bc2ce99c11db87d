"""Checks an installation, part by part, and says how to mend what is wrong."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timezone
from pathlib import Path
from typing import Literal

from agent.cameras import NEEDS_PROJECTION
from agent.config import CameraSettings, Config
from agent.errors import InputError
from agent.pipeline import Pipeline
from agent.publish.connection import probe
from agent.service.feed import open_source
from agent.sources.live import find_camera, info
from agent.web.guard import Guard

UDEV_RULES = Path("/etc/udev/rules.d/99-roomsight.rules")
LOOK_FRAMES = 25
EARLIEST_YEAR = 2026  # a Pi without a network starts from its last shutdown, or from 1970


@dataclass(frozen=True)
class Finding:
    part: str
    verdict: Literal["ok", "warn", "FAIL"]
    text: str


def examine(config: Config, folder: Path) -> Iterator[Finding]:
    yield _check("models", lambda: _models(config), "reinstall Roomsight, or mend [models]")
    yield _check(
        "state", lambda: _writable(folder), "free some space, or give the service's user this folder"
    )
    for name, camera in config.all_cameras.items():
        if camera.source is None:
            yield _permissions()
            yield _usb(camera)
        yield from _camera(f"camera {name}".strip(), camera, config.needs_depth(camera))
    yield _check(
        "broker", lambda: probe(config.mqtt), "check that the broker runs, and the settings under [mqtt]"
    )
    if config.web.port:
        yield _check("page", lambda: _page(config), "check [web], and stop the daemon if it has the port")
    yield _clock()


def _check(part: str, action: Callable[[], str], remedy: str) -> Finding:
    try:
        return Finding(part, "ok", action())
    except (InputError, OSError) as error:
        return Finding(part, "FAIL", f"{error}. To mend it: {remedy}")


def _models(config: Config) -> str:
    Pipeline(config)
    return "they load"


def _page(config: Config) -> str:
    Guard(config.web)
    family = socket.AF_INET6 if ":" in config.web.address else socket.AF_INET
    socket.create_server((config.web.address, config.web.port), family=family).close()
    return f"on port {config.web.port} of {config.web.address}"


def _writable(folder: Path) -> str:
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    with tempfile.TemporaryFile(dir=existing) as file:
        file.write(bytes(1 << 20))
    return f"{folder} can be written"


def _permissions() -> Finding:
    closed = [str(node) for node in Path("/dev").glob("video*") if not os.access(node, os.R_OK | os.W_OK)]
    if closed:
        return Finding(
            "permissions", "FAIL", f"{closed[0]} is closed to this user; add the user to the group 'video'"
        )
    if not UDEV_RULES.exists():
        return Finding(
            "permissions",
            "warn",
            f"{UDEV_RULES} is missing; run systemd/install.sh, and plug the camera in again",
        )
    return Finding("permissions", "ok", "the udev rules are installed")


def _usb(camera: CameraSettings) -> Finding:
    found = _check(
        "USB",
        lambda: info(find_camera(camera.serial), "usb_type_descriptor"),
        "plug the camera into a USB 3 port",
    )
    if found.verdict == "ok" and found.text.startswith("2"):
        return Finding(
            "USB", "warn", "USB 2 carries less colour, so faces suffer; use a USB 3 port and cable"
        )
    return found


def _camera(part: str, camera: CameraSettings, needs_depth: bool) -> Iterator[Finding]:
    try:
        frames = list(itertools.islice(open_source(camera), LOOK_FRAMES))
        pipeline = Pipeline(replace(Config(), camera=camera))
        state = [pipeline.step(frame) for frame in frames][-1]
    except InputError as error:
        yield Finding(
            part,
            "FAIL",
            f"{error}. To mend it: check the cable and [camera], and stop the daemon if it has the camera",
        )
        return
    if needs_depth and frames[0].depth is None:
        yield Finding(part, "FAIL", NEEDS_PROJECTION)
        return
    if state.camera == "covered":
        yield Finding(part, "FAIL", "it gives hardly any depth; take off the lens film, and clear the view")
        return
    yield Finding(part, "ok", f"{frames[0].calibration.depth.width}x{frames[0].calibration.depth.height}")
    if state.pose:
        yield Finding(
            "floor",
            "ok",
            f"the camera is {state.pose.height_m:.2f} m high, with a pitch of {state.pose.pitch_deg:.0f} degrees",
        )
    elif frames[0].depth is None:
        yield Finding("floor", "warn", "a colour camera gives no posture and no falls")
    else:
        yield Finding(
            "floor",
            "FAIL",
            "none is in view; tilt the camera down, or set height_m and pitch_deg under [camera]",
        )


def _clock() -> Finding:
    now = datetime.now(timezone.utc)
    remedy = "events will carry a wrong time; run 'timedatectl set-ntp true'"
    if now.year < EARLIEST_YEAR:
        return Finding("clock", "FAIL", f"it says {now:%Y-%m-%d}, so {remedy}")
    command = ["timedatectl", "show", "--property=NTPSynchronized", "--value"]
    if (
        shutil.which(command[0])
        and subprocess.run(command, capture_output=True, timeout=30).stdout.strip() == b"no"
    ):
        return Finding("clock", "warn", f"it is not synchronised, so {remedy}")
    return Finding("clock", "ok", f"{now:%Y-%m-%d %H:%M} UTC")
