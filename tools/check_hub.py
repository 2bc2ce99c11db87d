"""Shows a room to a real Home Assistant, and fails unless the hub makes of it what it should.

PROBE is a command that runs a hub against `--port` for `--seconds`, says "ready" on standard error, and prints
its devices, entities, state writes and warnings as JSON.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from agent import Config, Pipeline
from agent.core.state import RoomState
from agent.publish.mqtt import MqttPublisher
from agent.settings.config import MqttSettings
from agent.sim import scenarios
from agent.sim.room import random_room
from agent.sim.world import Film, World
from tests.broker import Mosquitto

MAX_WRITES = 500


def an_hour_of_pottering() -> World:
    """One person who walks to a new place every few seconds, and sits down every other minute."""
    rng = np.random.default_rng(0)
    actor = scenarios.visitor(1, room := random_room(rng), rng)
    while actor.last.t < 3600:
        for _ in range(8):
            actor.walk(room.spot(rng)).wait(rng.uniform(2, 15))
        actor.sit(room.sofa).wait(30).stand_up()
    return World(room, [actor], 3600, 0)


def seen_by_hub(probe: list[str], config: Config, states: list[RoomState], hub_first: bool) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder, Mosquitto(Path(folder)) as broker:
        publisher = MqttPublisher(replace(config, mqtt=MqttSettings(url=broker.url)))

        def play() -> None:
            publisher.start(5)
            for at, state in enumerate(states):
                publisher.publish(state)
                time.sleep(6 if at == 0 and hub_first else 0.0003)  # the hub subscribes to what it discovers

        if not hub_first:
            play()
        command = [*probe, "--port", str(broker.port), "--seconds", "25" if hub_first else "12"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as hub:
            assert hub.stderr and any(b"ready" in line for line in hub.stderr)
            if hub_first:
                play()
            report: dict[str, Any] = json.loads(hub.communicate()[0])
        publisher.close()
    return report


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("probe", nargs="+", metavar="PROBE")
    probe, config, passed = parser.parse_args().probe, Config.load("systemd/example-room.toml"), True
    fall, hour = (
        list(map(Pipeline(config).step, Film(world, 4, (212, 120), color=False)))
        for world in (scenarios.fall(0), an_hour_of_pottering())
    )
    for name, states, hub_first in (
        ("hub first", fall, True),
        ("room first", fall, False),
        ("an hour", hour, True),
    ):
        report = seen_by_hub(probe, config, states, hub_first)
        shown = [
            report["entities"][entity]["state"]
            for entity in ("sensor.bedroom_count", "binary_sensor.bedroom_fall")
        ]
        print(f"{name}: {report['devices']}, count and fall {shown}", end=", ")
        print(f"{report['state_writes']} writes, warnings {report['warnings']}")
        passed &= shown == ["1", "on" if states[-1].fall else "off"] and report["devices"] == ["bedroom"]
        passed &= report["state_writes"] < MAX_WRITES and not report["warnings"]
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
