import json
import random
import sqlite3
import subprocess
import sys
import time
import tracemalloc
from contextlib import closing
from pathlib import Path

import pytest

from agent import Config, InputError
from agent.core.state import Event, Person, RoomState
from agent.publish.connection import Connection, probe
from agent.publish.loopback import HOST
from agent.publish.mqtt import MqttPublisher
from agent.publish.outbox import Outbox
from agent.settings.config import MqttSettings, RoomSettings
from tests.broker import Mosquitto, Witness, wait_for

SYSTEMD = Path(__file__).parents[2] / "systemd"
EVENTS = "roomsight/room/event"
OPEN, CLOSED = (
    "topic readwrite #\n",
    "topic read #\ntopic readwrite roomsight/Room/#\ntopic readwrite homeassistant/#\n",
)
BROKERS = pytest.mark.parametrize(
    "old", [None, "refuses", "hangs up"], ids=["5", "3.1.1", "3.1.1, hanging up"]
)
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


@pytest.mark.parametrize("old", [None, "refuses"], ids=["5", "3.1.1"])
def test_200_kills_of_broker_and_publisher_and_a_changing_access_list_lose_no_recorded_event(tmp_path, old):
    # A killed broker forgets what it has accepted, so arrivals are taken from the wire and not from a subscriber.
    rng = random.Random(0)
    with Mosquitto(tmp_path / "broker", access=OPEN) as broker:
        hub = broker.subscribe(EVENTS)
        relay = Witness(broker, old)
        command = [sys.executable, "-c", PUBLISHER, relay.url, tmp_path / "outbox"]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=SYSTEMD.parent
        ) as room:
            wait_for(lambda: hub.messages)
            for _ in range(200):
                time.sleep(rng.uniform(0.01, 0.06))
                if rng.random() < 0.3:
                    broker.allow(rng.choice([OPEN, CLOSED]))
                time.sleep(rng.uniform(0.01, 0.06))
                if rng.random() < 0.6:
                    room.stdin.write(b"kill\n")
                    room.stdin.flush()
                else:
                    broker.kill()
                    time.sleep(rng.uniform(0, 0.05))
                    broker.start()
            recorded = set(map(int, room.communicate()[0].split()))
        broker.allow(OPEN)
        assert publisher_for(relay.url, outbox=Outbox(tmp_path / "outbox"), wait_s=10).close(40) == 0
        relay.close()
    ids = {}
    for event in relay.accepted:
        assert ids.setdefault(event["person"], (event["id"], event["time"])) == (event["id"], event["time"])
    assert len(recorded) > 200
    assert recorded <= ids.keys()
    with closing(sqlite3.connect(tmp_path / "outbox")) as database:
        assert database.execute("SELECT count(*) FROM events").fetchone() == (0,)


@BROKERS
def test_what_the_broker_refuses_waits_is_reported_and_arrives_once_the_list_is_mended(tmp_path, caplog, old):
    with Mosquitto(tmp_path, access=CLOSED) as broker, closing(relay := Witness(broker, old)):
        hub, room = broker.subscribe(), publisher_for(relay.url, wait_s=10)
        for number in range(1, 15):
            room.publish(fall_of(number))
        wait_for(lambda: room.condition()["problem"])
        assert "refuses topics under roomsight/room/" in room.condition()["problem"]
        assert (room.condition()["waiting"], room.condition()["refused"], hub.payloads(EVENTS)) == (
            14,
            True,
            [],
        )
        broker.allow(OPEN)
        wait_for(lambda: not room.condition()["waiting"] and not room.condition()["problem"])
        wait_for(
            lambda: (hub.latest("roomsight/room/fall"), hub.latest("roomsight/room/count")) == ("ON", "1")
        )
        wait_for(lambda: {event["person"] for event in hub.json(EVENTS)} == set(range(1, 15)))
        assert old or [event["person"] for event in hub.json(EVENTS)] == list(range(1, 15))
        assert room.close() == 0
    assert caplog.text.count("the MQTT broker refuses") == 1


@BROKERS
def test_refused_discovery_holds_no_alarm_back(tmp_path, old):
    with (
        Mosquitto(tmp_path, access="topic readwrite roomsight/#\n") as broker,
        closing(relay := Witness(broker, old)),
    ):
        hub, room = broker.subscribe(), publisher_for(relay.url, wait_s=10)
        wait_for(lambda: "discovery" in (room.condition()["problem"] or ""))
        room.publish(fall_of(1))
        assert room.close() == 0
        wait_for(lambda: hub.latest("roomsight/room/status") == "offline")
        assert (len(hub.payloads(EVENTS)), hub.json("roomsight/room/health")[-1]["refused"]) == (1, True)


def test_an_old_broker_that_only_lets_us_write_still_gets_each_alarm(tmp_path):
    (tmp_path / "passwords").write_text("hub:hub\n")
    subprocess.run(["mosquitto_passwd", "-U", tmp_path / "passwords"], check=True, capture_output=True)
    settings, access = (
        f"allow_anonymous true\npassword_file {tmp_path}/passwords",
        "topic write #\nuser hub\ntopic #\n",
    )
    with Mosquitto(tmp_path, settings, access) as broker, closing(relay := Witness(broker, "refuses")):
        hub = broker.subscribe(EVENTS, lambda client: client.username_pw_set("hub", "hub"))
        room = publisher_for(relay.url, wait_s=10)
        for number in (1, 2):
            room.publish(fall_of(number))
            wait_for(lambda: room.condition()["refused"])
        wait_for(lambda: {event["person"] for event in hub.json(EVENTS)} == {1, 2})
        assert room.close(0.1) == 2


def test_a_broker_s_smaller_window_is_kept_to(tmp_path):
    with Mosquitto(tmp_path, "allow_anonymous true\nmax_inflight_messages 3") as broker:
        (connection := Connection(MqttSettings(url=broker.url), print)).close()
    assert (connection.names_refusals, connection.client.max_inflight_messages) == (True, 3)


@pytest.mark.parametrize("old", [None, "refuses"], ids=["5", "3.1.1"])
def test_a_huge_command_takes_no_memory_and_the_next_one_is_obeyed(broker, old, tmp_path):
    (tmp_path / "huge").write_bytes(b"x" * 30_000_000)
    send, commands = (
        ["mosquitto_pub", "-h", HOST, "-p", str(broker.port), "-q", "1", "-t", "roomsight/room/command"],
        [],
    )
    with closing(relay := Witness(broker, old)), closing(room := publisher_for(relay.url, wait_s=10)):
        room.on_command = commands.append
        room.publish(fall_of(1))
        wait_for(lambda: not room.condition()["waiting"])
        tracemalloc.start()
        subprocess.run([*send, "-f", tmp_path / "huge"], check=True)
        subprocess.run([*send, "-m", '{"command": "pause"}'], check=True)
        wait_for(lambda: [command.name for command in commands] == ["pause"])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 3_000_000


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
            room = publisher_for(broker.url, name, wait_s=10, username="bedroom")
            room.publish(fall_of(1))
            assert room.close(1 if name == "kitchen" else 20) == (name == "kitchen")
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


def test_after_a_broker_restart_an_alarm_comes_at_once_and_only_quiet_rooms_wait_their_turn(
    tmp_path, monkeypatch
):
    monkeypatch.setattr("agent.publish.mqtt.random.uniform", lambda _, longest_s: longest_s)
    with Mosquitto(tmp_path) as broker, closing(publisher_for(broker.url, wait_s=10, spread_s=600)) as room:
        room.publish(RoomState(0, 0, (), (), False, None))
        broker.kill()
        wait_for(lambda: not room.condition()["connected"])
        broker.start()
        hub = broker.subscribe()
        room.publish(fall_of(1))  # which ends a wait of 100 s
        wait_for(lambda: hub.json("roomsight/room/event") and hub.latest("roomsight/room/status") == "online")
        assert hub.latest("roomsight/room/fall") == "ON"
        topics = [message.topic.removeprefix("roomsight/room/") for message in hub.messages]
        assert topics.index("acknowledged") < topics.index("fall")
        wait_for(lambda: hub.latest("homeassistant/binary_sensor/roomsight_room/fall/config"))
        room.publish(RoomState(1, 1, (), (), False, None))
        wait_for(lambda: hub.latest("roomsight/room/fall") == "OFF")
        hub.messages.clear()
        hub.client.publish("homeassistant/status", "online")
        time.sleep(1)
        assert not [message for message in hub.messages if message.topic.endswith("/config")]
