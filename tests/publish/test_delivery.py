import json
import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from agent import Config, InputError
from agent.config import MqttSettings, RoomSettings
from agent.publish.connection import probe
from agent.publish.mqtt import MqttPublisher
from agent.publish.outbox import Outbox
from agent.state import Event, Person, RoomState
from tests.broker import Mosquitto, Witness, wait_for

SYSTEMD = Path(__file__).parents[2] / "systemd"
EVENTS = "roomsight/room/event"
# Forks, so that a restart costs no imports: each line on its input kills the publisher and starts another.
PUBLISHER = """
import os, signal, sys, time
from pathlib import Path
from tests.publish.test_delivery import *
run = 0
while True:
    run += 1
    if not (child := os.fork()):
        publisher = publisher_for(sys.argv[1], outbox=Outbox(Path(sys.argv[2])))
        for number in range(1000 * run, 1000 * run + 999):
            publisher.publish(fall_of(number))
            os.write(1, b"%d\\n" % number)
            time.sleep(0.02)
    line = sys.stdin.readline()
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)
    if not line:
        break
"""


def publisher_for(url, name="room", outbox=None, wait_s=0, **mqtt):
    publisher = MqttPublisher(
        Config(room=RoomSettings(name=name), mqtt=MqttSettings(url=url, **mqtt)), outbox
    )
    publisher.start(wait_s)
    return publisher


def fall_of(number):
    return RoomState(number, number, (Person(number, 0, 2, 0.3),), (Event("fall", number, 0, 2),), True, None)


def test_a_hundred_kills_of_broker_and_publisher_lose_no_recorded_event(tmp_path):
    # A killed broker forgets what it has acknowledged, so arrivals are taken from the wire and not from a subscriber.
    rng = random.Random(0)
    with Mosquitto(tmp_path / "broker") as broker:
        hub = broker.subscribe(EVENTS)
        relay = Witness(broker)
        command = [sys.executable, "-c", PUBLISHER, relay.url, tmp_path / "outbox"]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=SYSTEMD.parent
        ) as room:
            wait_for(lambda: hub.messages)
            for _ in range(100):
                time.sleep(rng.uniform(0.02, 0.25))
                if rng.random() < 0.6:
                    room.stdin.write(b"kill\n")
                    room.stdin.flush()
                else:
                    broker.kill()
                    time.sleep(rng.uniform(0, 0.1))
                    broker.start()
            recorded = set(map(int, room.communicate()[0].split()))
        assert publisher_for(relay.url, outbox=Outbox(tmp_path / "outbox"), wait_s=10).close(20) == 0
        relay.close()
    ids = {}
    for event in relay.acknowledged:
        assert ids.setdefault(event["person"], (event["id"], event["time"])) == (event["id"], event["time"])
    assert len(recorded) > 200
    assert recorded <= ids.keys()
    with closing(sqlite3.connect(tmp_path / "outbox")) as database:
        assert database.execute("SELECT count(*) FROM events").fetchone() == (0,)


def test_a_building_of_200_rooms_loses_no_event(tmp_path):
    with Mosquitto(tmp_path, "allow_anonymous true\nmax_queued_messages 0") as broker:
        hub = broker.subscribe("roomsight/+/event")
        rooms = [publisher_for(broker.url, f"room-{number}") for number in range(200)]
        for number in range(10):
            for room in rooms:
                room.publish(fall_of(number))
        wait_for(lambda: len(hub.messages) >= 2000, 120)
        assert sum(room.close() for room in rooms) == 0
    assert len({(message.topic, json.loads(message.payload)["person"]) for message in hub.messages}) == 2000


def test_two_rooms_of_one_name_are_both_told(broker, caplog):
    hub, twins = broker.subscribe(), [publisher_for(broker.url, wait_s=10) for _ in range(2)]

    def both_know():
        for twin in twins:
            twin.publish(RoomState(0, 0, (), (), False, None))
        return (
            len({health["instance"] for health in hub.json("roomsight/room/health") if health["duplicate"]})
            == 2
        )

    wait_for(both_know)
    for twin in twins:
        twin.close()
    assert caplog.text.count("another Roomsight publishes under roomsight/room/") == 2


def test_a_password_comes_from_the_credential_and_the_example_acl_is_enough(tmp_path, monkeypatch, caplog):
    (passwords := tmp_path / "passwords").write_text("bedroom:s3cret\nhub:hub\n")
    subprocess.run(["mosquitto_passwd", "-U", passwords], check=True, capture_output=True)
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    with Mosquitto(
        tmp_path / "broker", f"password_file {passwords}\nacl_file {SYSTEMD / 'mosquitto.acl'}"
    ) as broker:
        (tmp_path / "mqtt-password").write_text("wr0ng\n")
        with closing(publisher_for(broker.url, username="bedroom")):
            wait_for(lambda: "check the username and the password" in caplog.text)
        assert "wr0ng" not in caplog.text
        (tmp_path / "mqtt-password").write_text("s3cret\r\n", "utf-8-sig")
        hub = broker.subscribe(prepare=lambda client: client.username_pw_set("hub", "hub"))
        for name in ("kitchen", "bedroom"):
            with closing(publisher_for(broker.url, name, wait_s=10, username="bedroom")) as room:
                room.publish(fall_of(1))
        wait_for(lambda: hub.latest("roomsight/bedroom/event"))
        assert hub.latest("homeassistant/binary_sensor/roomsight_bedroom/fall/config")
        assert not [message for message in hub.messages if "kitchen" in message.topic]


def test_tls_verifies_the_broker_and_shows_a_client_certificate(tmp_path):
    for name in ("broker", "room"):
        options = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN={name}"
        options += " -addext subjectAltName=IP:127.0.0.1"
        subprocess.run(
            ["openssl", *options.split(), "-keyout", f"{name}.key", "-out", f"{name}.crt"],
            cwd=tmp_path,
            check=True,
            capture_output=True,
        )
    tls = f"cafile {tmp_path}/room.crt\ncertfile {tmp_path}/broker.crt\nkeyfile {tmp_path}/broker.key"
    tls += "\nrequire_certificate true"
    with Mosquitto(tmp_path / "mosquitto", f"allow_anonymous true\n{tls}") as broker:
        url, trust = f"mqtts://127.0.0.1:{broker.port}", {"ca_file": f"{tmp_path}/broker.crt"}
        with pytest.raises(InputError, match="untrusted certificate"):
            probe(MqttSettings(url=url))
        with pytest.raises(InputError, match=r"certificate|cannot reach"):
            probe(MqttSettings(url=url, **trust))
        room = publisher_for(
            url, wait_s=10, cert_file=f"{tmp_path}/room.crt", key_file=f"{tmp_path}/room.key", **trust
        )
        room.publish(fall_of(1))
        assert room.close() == 0
