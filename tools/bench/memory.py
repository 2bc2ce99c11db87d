"""Memory and start-up time, each measured on a process of its own."""

import os
import shutil
import subprocess
import sys
import threading
import time
import urllib.request
from contextlib import closing
from pathlib import Path

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from agent.pipeline import Pipeline
from agent.publish.loopback import HOST, free_port
from agent.publish.mqtt import MqttPublisher
from agent.publish.topics import to_json
from agent.service.station import Station
from agent.settings.config import Config, MqttSettings, WebSettings
from agent.sim import scenarios
from agent.sim.world import Film
from tools.bench.scenes import looped

ROOMSIGHT = (sys.executable, "-m", "agent")
# A recording needs no SDK, but a camera does, so it is loaded all the same.
WITH_SDK = (
    sys.executable,
    "-c",
    "import pyrealsense2, runpy; runpy.run_module('agent', run_name='__main__')",
)
SETTLED_S = 600.0  # by then every kernel is loaded, and every bounded list is full


def megabytes(pid: int | str, field: str) -> float:
    """VmRSS is resident now, and VmHWM its peak. A process that has ended has neither."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) * 1024 / 1e6 for line in lines if line.startswith(field)), 0.0)


def daemon(recording: Path, broker_port: int, folder: Path, seconds: float) -> dict[str, float]:
    """`roomsight run` on a recording, with faces on and someone watching the page."""
    page, room = free_port(), folder / "room.toml"
    room.write_text(
        f"[camera]\nsource = {to_json(str(recording))}\n"
        f'[mqtt]\nurl = "mqtt://{HOST}:{broker_port}"\n[web]\nport = {page}\n'
    )
    heard, subscribed = dict[str, float](), threading.Event()
    hub = paho.Client(CallbackAPIVersion.VERSION2)
    hub.on_subscribe = lambda *_: subscribed.set()
    hub.on_message = lambda _hub, _data, message: heard.update({message.topic: time.monotonic()} | heard)
    hub.connect(HOST, broker_port)
    hub.subscribe("roomsight/room/+")
    hub.loop_start()
    subscribed.wait(5)
    start = time.monotonic()
    with subprocess.Popen(
        [*WITH_SDK, "run", "--config", room, "--state", folder], stderr=subprocess.DEVNULL
    ) as process:
        try:
            while time.monotonic() - start < seconds:
                time.sleep(0.3)
                for path in ("live?why", "plan", "depth.jpg") if "roomsight/room/count" in heard else ():
                    urllib.request.urlopen(f"http://{HOST}:{page}/api/{path}", timeout=5).close()
            if not (peak := megabytes(process.pid, "VmHWM")):
                raise RuntimeError("the daemon ended by itself")
        finally:
            process.terminate()
    hub.disconnect()
    first = {
        topic: heard.get(f"roomsight/room/{topic}", float("inf")) - start for topic in ("status", "count")
    }
    return first | {"peak": peak}


def replay_peak(recording: Path, times: int, folder: Path) -> float:
    """Of `roomsight replay`, on a frame folder that holds the recording so many times over."""
    for stream in ("depth", "color"):
        (copy := folder / f"x{times}" / stream).mkdir(parents=True)
        for number, picture in enumerate(sorted((recording / stream).iterdir()) * times):
            (copy / f"{number:06}{picture.suffix}").symlink_to(picture.resolve())
    shutil.copy(recording / "camera.json", copy.parent)
    command = [*ROOMSIGHT, "replay", str(copy.parent), "--jsonl", os.devnull]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        peak = 0.0
        while process.poll() is None:
            peak = max(peak, megabytes(process.pid, "VmHWM"))
            time.sleep(0.02)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return peak


def growth(hours: float, broker_port: int) -> float:
    """Of this process, while two people come, fall and go every 40 s, and all of it is published."""
    config = Config(mqtt=MqttSettings(url=f"mqtt://{HOST}:{broker_port}"), web=WebSettings(port=free_port()))
    frames, settled = list(Film(scenarios.demo(0), 4, (212, 120))), 0.0
    with (
        closing(MqttPublisher(config)) as publisher,
        closing(Station(config, Pipeline(config), publisher)) as station,
    ):
        publisher.start(5)
        station.open_page()
        for frame in looped(frames, 4, SETTLED_S + 3600 * hours):
            station.step(frame)
            if frame.t == SETTLED_S:
                settled = megabytes("self", "VmRSS")
        return megabytes("self", "VmRSS") - settled
