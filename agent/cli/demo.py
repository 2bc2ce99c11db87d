"""Watch a simulated room through a real MQTT broker on this machine."""

import argparse
import json
import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from agent.cli.options import add_web, between, with_page
from agent.compute import kernel, library, progress
from agent.pipeline import Pipeline
from agent.publish.connection import TIMEOUT_S
from agent.publish.loopback import HOST, embedded_broker
from agent.publish.mqtt import MqttPublisher
from agent.service.station import Station
from agent.settings.config import Config, MqttSettings, RoomSettings
from agent.sim import scenarios
from agent.sim.world import Film
from agent.sources.pace import in_real_time

log = logging.getLogger(__name__)

WATCHED_S = 3600.0
MAIN_TOPICS = ("status", "count", "fall")
HEADLINES = {
    "fall": "FALL: person {person} has fallen at ({x}, {y}) m",
    "long_lie": "LONG LIE: person {person} is still on the floor",
    "fall_cleared": "The alarm for person {person} has cleared",
    "test_alarm": "A test alarm from the page",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds",
        type=between(float, 1, 86_400),
        metavar="N",
        help="how long to run (default: 40, or an hour with --web)",
    )
    parser.add_argument(
        "--all", action="store_true", help="show every topic, and not only the count and the alarms"
    )
    add_web(parser)


def run(options: argparse.Namespace) -> None:
    if not library.opened():
        with progress.shown():
            kernel.compile_all()
    with embedded_broker() as port, _subscriber(port, options.all):
        config = Config(room=RoomSettings(name="demo"), mqtt=MqttSettings(url=f"mqtt://{HOST}:{port}"))
        publisher = MqttPublisher(config, mqtt5=False)  # this broker leaves it unanswered
        station = Station(with_page(config, options.web), Pipeline(config), publisher)
        station.open_page()
        log.info(
            "a simulated room, where someone falls after about 10 s. A subscriber to %s gets%s:",
            config.mqtt.url,
            "" if options.all else " this, and more that --all shows",
        )
        publisher.start(TIMEOUT_S)
        with closing(publisher), closing(station), suppress(KeyboardInterrupt):
            for frame in in_real_time(
                Film(scenarios.demo(0, options.seconds or (WATCHED_S if options.web else scenarios.DEMO_S)))
            ):
                station.step(frame)


@contextmanager
def _subscriber(port: int, everything: bool) -> Iterator[None]:
    subscribed, finished = threading.Event(), threading.Event()
    start = time.monotonic()

    def show(client: paho.Client, userdata: Any, message: paho.MQTTMessage) -> None:
        payload = message.payload.decode(errors="replace")
        topic, headline = message.topic.removeprefix("roomsight/demo/"), None
        with suppress(ValueError, KeyError, TypeError):  # anyone on this machine may publish here
            if topic == "people":
                payload = " | ".join(_brief(person) for person in json.loads(payload)["people"]) or "nobody"
            elif topic == "event":
                headline = HEADLINES[(event := json.loads(payload))["event_type"]].format_map(event)
        with suppress(BrokenPipeError):
            if everything or headline or topic in MAIN_TOPICS:
                print(f"{time.monotonic() - start:5.1f} s  {message.topic:<32} {payload}", flush=True)
        if headline:
            print(f"\n    >>> {headline}\n", file=sys.stderr, flush=True)
        if '"test_alarm"' in payload:  # as a hub would
            client.publish("roomsight/demo/command", '{"command": "test_received"}')
        if message.topic.endswith("/status") and payload == "offline":
            finished.set()

    def subscribe(*_: Any) -> None:
        client.subscribe("roomsight/#", qos=1)

    client = paho.Client(CallbackAPIVersion.VERSION2)
    client.on_subscribe = lambda *_: subscribed.set()
    client.on_message = show
    client.on_connect = subscribe
    client.connect(HOST, port)
    client.loop_start()
    try:
        subscribed.wait(TIMEOUT_S)
        yield
        finished.wait(TIMEOUT_S)
    finally:
        client.disconnect()
        client.loop_stop()


def _brief(person: dict[str, Any]) -> str:
    return (
        f"#{person['id']} {person['posture']} at ({person['x']}, {person['y']})"
        + " on the floor" * person["on_floor"]
    )
