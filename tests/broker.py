"""A real Mosquitto on loopback, and a subscriber that remembers what it hears."""

import getpass
import json
import shutil
import socket
import subprocess
import time

import paho.mqtt.client as paho

from agent.publish.loopback import HOST, free_port


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return result


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://{HOST}:{self.port}"
        folder.mkdir(exist_ok=True)
        self._config = folder / "mosquitto.conf"
        self._config.write_text(f"user {getpass.getuser()}\nlistener {self.port} {HOST}\n{settings}\n")
        self._subscribers = []

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        for subscriber in self._subscribers:
            subscriber.client.disconnect()
            subscriber.client.loop_stop()
        self.kill()

    def start(self):
        program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
        self.process = subprocess.Popen([program, "-c", self._config], stderr=subprocess.DEVNULL)
        wait_for(self._listening)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def subscribe(self, topic="#", prepare=None):
        self._subscribers.append(Subscriber(self.port, topic, prepare))
        return self._subscribers[-1]

    def _listening(self):
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0


class Subscriber:
    def __init__(self, port, topic, prepare):
        self.messages, ready = [], []
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self.client.on_connect = lambda *_: self.client.subscribe(topic, qos=1)
        self.client.on_subscribe = lambda *_: ready.append(True)
        self.client.on_message = lambda _client, _data, message: self.messages.append(message)
        self.client.reconnect_delay_set(0.05, 0.05)
        if prepare:
            prepare(self.client)
        self.client.connect(HOST, port)
        self.client.loop_start()
        wait_for(lambda: ready)

    def payloads(self, topic):
        return [message.payload.decode() for message in list(self.messages) if message.topic == topic]

    def latest(self, topic):
        return (self.payloads(topic) or [None])[-1]

    def json(self, topic):
        return [json.loads(payload) for payload in self.payloads(topic)]
