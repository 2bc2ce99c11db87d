import subprocess
import sys
from datetime import datetime

import pytest

from agent.cli import main
from agent.names import topic_name
from agent.publish.topics import Topics
from agent.state import Person, RoomState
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
    assert [event["event_type"] for event in events] == ["enter", "posture", "fall"]
    assert len({event["id"] for event in events}) == 3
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
