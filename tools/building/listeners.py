"""The two kinds of subscriber that a building has, each in a process of its own."""

import json
import time
from collections import Counter
from dataclasses import dataclass, field
from threading import Event as Signal
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from agent.publish.loopback import HOST


@dataclass
class Heard:
    events: dict[tuple[str, str, float], float] = field(default_factory=dict)  # when each first came
    alarms: list[tuple[str, float]] = field(default_factory=list)  # each time that a room's `fall` said ON
    announced: dict[str, float] = field(default_factory=dict)  # when each room last sent its discovery
    traffic: Counter[int] = field(default_factory=Counter)  # live messages, by the second


def listen(port: int, is_hub: bool, over: Signal) -> Heard:
    """A hub takes everything and starts afresh, as Home Assistant does. A call system keeps a session for events."""
    heard = Heard()
    client = paho.Client(CallbackAPIVersion.VERSION2, "hub" if is_hub else "calls", clean_session=is_hub)

    def on_connect(*_: Any) -> None:
        if is_hub:
            client.subscribe([("roomsight/+/fall", 0), ("homeassistant/#", 0), ("roomsight/#", 0)])
            client.publish("homeassistant/status", "online")
        else:
            client.subscribe("roomsight/+/event", 1)

    def on_message(_client: Any, _data: Any, message: paho.MQTTMessage) -> None:
        now, levels = time.monotonic(), message.topic.split("/")
        heard.traffic[int(now)] += not message.retain
        if levels[-1] == "event":
            event = json.loads(message.payload)
            heard.events.setdefault((levels[1], event["event_type"], event["t"]), now)
        elif levels[2:] == ["fall"] and message.payload == b"ON":
            heard.alarms.append((levels[1], now))
        elif levels[-1] == "config" and not message.retain:
            heard.announced[levels[2]] = now

    client.on_connect, client.on_message = on_connect, on_message
    client.reconnect_delay_set(0.1, 0.1)  # type: ignore[arg-type]
    client.connect(HOST, port)
    client.loop_start()
    over.wait()
    client.disconnect()
    client.loop_stop()
    return heard
