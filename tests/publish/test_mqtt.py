import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime

import pytest

from agent.cli import main
from agent.core.state import Person, RoomState
from agent.pipeline import Pipeline
from agent.publish.mqtt import MqttPublisher
from agent.publish.topics import Topics
from agent.service.station import Station
from agent.settings.config import Config, MqttSettings
from agent.settings.names import topic_name
from agent.sim import scenarios
from agent.sim.world import Film
from tests.broker import wait_for


def test_a_replayed_fall_reaches_a_subscriber(broker, fall_folder):
    hub = broker.subscribe()
    assert main(["replay", str(fall_folder), "--mqtt", broker.url]) == 0
    wait_for(lambda: hub.payloads("roomsight/replay/status") == ["online", "offline"])
    assert hub.payloads("roomsight/replay/count") == ["0", "1"]
    assert (
        hub.payloads("roomsight/replay/occupancy") == hub.payloads("roomsight/replay/fall") == ["OFF", "ON"]
    )
    assert hub.json("roomsight/replay/people")[-1]["people"][0]["posture"] == "lying"
    events = hub.json("roomsight/replay/event")
    assert list(dict.fromkeys(event["event_type"] for event in events)) == ["enter", "posture", "fall"]
    assert len({event["id"] for event in events}) == len(events) <= 4
    assert datetime.fromisoformat(events[-1]["time"]).tzinfo
    late = broker.subscribe("roomsight/#")
    wait_for(
        lambda: all(
            late.latest(f"roomsight/replay/{topic}") for topic in ("status", "count", "fall", "health")
        )
    )
    assert not late.latest("roomsight/replay/event") and not late.latest("roomsight/replay/people")


def test_the_broker_announces_a_killed_publisher(broker, fall_folder):
    hub = broker.subscribe()
    command = [sys.executable, "-m", "agent", "replay", fall_folder, "--mqtt", broker.url, "--realtime"]
    with subprocess.Popen([*command, "--room", "Grandma's #1/Küche"]) as replay:
        wait_for(lambda: hub.latest("roomsight/Grandma_s_1_Kuche/status") == "online")
        replay.kill()
    wait_for(lambda: hub.latest("roomsight/Grandma_s_1_Kuche/status") == "offline")


def test_people_is_rate_limited_and_silent_while_nothing_changes():
    topics, sent = Topics(2.0), []
    for frame in range(300):
        x = min(frame, 90) / 30 + 0.02 * (frame % 2)
        state = RoomState(frame, frame / 30, (Person(1, x, 2.0, 1.7),), (), False, None)
        sent += [state.t] if topics.people(state, "now") else []
    assert sent == [0, 0.5, 1, 1.5, 2, 2.5, 3]


@pytest.mark.parametrize(
    ("name", "topic"), [("Hall-2", "Hall-2"), (" a/+/# b ", "a_b"), ("寝室", "寝室"), ("Cafe\u0301", "Cafe")]
)
def test_a_name_is_one_topic_level(name, topic):
    assert topic_name(name) == topic


def test_a_replay_obeys_the_hub_s_buttons(broker):
    hub, config = broker.subscribe(), Config(mqtt=MqttSettings(url=broker.url))
    frames = list(Film(scenarios.fall(0), 4, (212, 120), color=False))

    def send(command):
        hub.client.publish("roomsight/room/command", json.dumps({"command": command}), qos=1)

    with closing(MqttPublisher(config)) as publisher, ThreadPoolExecutor() as player:
        publisher.start(5)
        station = Station(config, Pipeline(config), publisher)
        assert [station.step(frame) for frame in frames[:-1]][-1].fall
        send("pause")
        wait_for(station.orders.qsize)
        last = player.submit(station.step, frames[-1])
        try:
            wait_for(lambda: hub.latest("roomsight/room/paused") == "ON")
            send("clear_fall")
            wait_for(lambda: hub.latest("roomsight/room/fall") == "OFF")
            assert (last.done(), hub.latest("roomsight/room/camera")) == (False, "offline")
        finally:
            send("resume")
        assert (last.result(30).frame, last.result().camera) == (len(frames) - 1, "ok")
