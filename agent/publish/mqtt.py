"""Publishes a room to an MQTT broker."""

import logging
import threading
import time
from datetime import datetime, timezone
from typing import Any
from urllib.parse import urlsplit

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from agent.config import MqttSettings
from agent.errors import InputError
from agent.names import topic_name
from agent.publish.topics import Message, Topics, to_json
from agent.state import RoomState

log = logging.getLogger(__name__)

TIMEOUT_S = 5.0
HEALTH_S = 30.0


class MqttPublisher:
    def __init__(self, url: str, room: str, settings: MqttSettings) -> None:
        host, port = _address(url)
        self.prefix = f"roomsight/{topic_name(room)}/"
        if topic_name(room) != room:
            log.warning("the room %r publishes under %s", room, self.prefix)
        self._topics = Topics(settings.people_per_s)
        self._lock = threading.Lock()
        self._answered = threading.Event()
        self._refusal: str | None = None
        self._last_health: tuple[float, int, bool] | None = None
        self._client = paho.Client(CallbackAPIVersion.VERSION2)
        self._client.will_set(self.prefix + "status", "offline", qos=1, retain=True)
        self._client.on_connect = self._on_connect
        try:
            self._client.connect(host, port)
        except (OSError, UnicodeError) as error:
            raise InputError(f"cannot reach the MQTT broker at {host}:{port}: {error}") from None
        self._client.loop_start()
        if not self._answered.wait(TIMEOUT_S) or self._refusal:
            self._client.loop_stop()
            raise InputError(
                f"the MQTT broker at {host}:{port} did not let us in: {self._refusal or 'no answer'}"
            )

    def publish(self, state: RoomState) -> None:
        with self._lock:
            for message in self._topics.messages(state, datetime.now(timezone.utc)) + self._health(state):
                self._send(message)

    def close(self) -> None:
        """Waits for the broker to have everything."""
        last = self._send(Message("status", "offline"))
        deadline = time.monotonic() + TIMEOUT_S
        while (
            self._client.is_connected()
            and not last.rc
            and not last.is_published()
            and time.monotonic() < deadline
        ):
            time.sleep(0.01)
        if last.rc or not last.is_published():
            log.warning("the MQTT broker went away; the last messages did not reach it")
        self._client.disconnect()
        self._client.loop_stop()

    def _health(self, state: RoomState) -> list[Message]:
        floor, last = state.pose is not None, self._last_health
        if last and last[2] == floor and state.t - last[0] < HEALTH_S:
            return []
        fps = round((state.frame - last[1]) / (state.t - last[0]), 1) if last else None
        self._last_health = state.t, state.frame, floor
        return [
            Message(
                "health",
                to_json(
                    {
                        "camera": "ok" if floor else "no_floor",
                        "fps": fps,
                        "feature_order": state.feature_order,
                    }
                ),
            )
        ]

    def _on_connect(
        self, client: paho.Client, userdata: Any, flags: Any, reason: Any, properties: Any
    ) -> None:
        self._refusal = str(reason) if reason.is_failure else None
        if not self._refusal:
            with self._lock:
                for topic, value in {"status": "online", **self._topics.retained}.items():
                    self._send(Message(topic, value))
        self._answered.set()

    def _send(self, message: Message) -> paho.MQTTMessageInfo:
        return self._client.publish(self.prefix + message.topic, message.payload, message.qos, message.retain)


def _address(url: str) -> tuple[str, int]:
    try:
        parts = urlsplit(url)
        if parts.scheme == "mqtt" and parts.hostname and not parts.username:
            return parts.hostname, parts.port or 1883
    except ValueError:
        pass
    raise InputError("the broker's address must look like mqtt://HOST:PORT")
