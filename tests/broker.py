"""A real Mosquitto on loopback, and a subscriber that remembers what it hears."""

import getpass
import json
import shutil
import signal
import socket
import subprocess
import threading
import time
from contextlib import suppress

import paho.mqtt.client as paho

from agent.publish.loopback import HOST, free_port

CONNECT, PUBLISH, PUBACK = 1, 3, 4
PIECE = 1 << 16


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return result


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true", access=None):
        self.port = free_port()
        self.url = f"mqtt://{HOST}:{self.port}"
        folder.mkdir(exist_ok=True)
        self._config = folder / "mosquitto.conf"
        self._access = folder / "acl"
        if access is not None:
            self._access.write_text(access)
            settings += f"\nacl_file {self._access}"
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

    def allow(self, access):
        """Connections stay open."""
        self._access.with_suffix(".new").write_text(access)
        self._access.with_suffix(".new").replace(self._access)
        self.process.send_signal(signal.SIGHUP)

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


class Witness:
    """A relay in front of a broker, which notes each event that the broker accepts or passes back.

    With `old`, it turns MQTT 5 away: by the refusal that 3.1.1 prescribes, or by hanging up as some brokers do.
    """

    def __init__(self, broker, old=None):
        self.accepted, self._old = [], old
        self._server = socket.create_server((HOST, 0))
        self.url = f"mqtt://{HOST}:{self._server.getsockname()[1]}"
        threading.Thread(target=self._serve, args=(broker.port,), daemon=True).start()

    def close(self):
        self._server.close()

    def _serve(self, port):
        with suppress(OSError):
            while client := self._server.accept()[0]:
                upstream, sent = socket.socket(), {}
                if upstream.connect_ex((HOST, port)):
                    client.close()
                    continue
                for ends in ((client, upstream, True), (upstream, client, False)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._relay, args=(*ends, sent), daemon=True).start()

    def _relay(self, source, sink, to_broker, sent):
        with suppress(OSError, IndexError), source.makefile("rb") as stream:
            while True:
                head = bytes([stream.read(1)[0], stream.read(1)[0]])
                while head[-1] & 128:
                    head += bytes([stream.read(1)[0]])
                length = sum((byte & 127) << 7 * at for at, byte in enumerate(head[1:]))
                body = stream.read(min(length, PIECE))
                kind, end = head[0] >> 4, 2 + int.from_bytes(body[:2], "big")
                if kind == CONNECT and self._old and body[end] == 5:
                    source.sendall(b"\x20\x02\x00\x01" * (self._old == "refuses"))
                    source.shutdown(socket.SHUT_RDWR)
                    break
                if kind == PUBLISH and body[2:end].endswith(b"/event"):
                    if to_broker:
                        sent[body[end : end + 2]] = body[body.index(b'{"') :]
                    else:
                        self.accepted.append(json.loads(body[body.index(b'{"') :]))
                elif (
                    kind == PUBACK
                    and not self._old
                    and (event := sent.pop(body[:2], None))
                    and body[2:3] < b"\x80"
                ):
                    self.accepted.append(json.loads(event))
                sink.sendall(head + body)
                for at in range(PIECE, length, PIECE):
                    sink.sendall(stream.read(min(length - at, PIECE)))
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
