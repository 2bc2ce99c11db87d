import json

import pytest

from agent import Config
from agent.core.state import RoomState
from agent.publish.discovery import discovery_messages
from agent.publish.health import Vitals
from agent.publish.topics import Topics


@pytest.mark.parametrize(
    ("blind", "fall", "available"),
    [(False, False, ["count", "fall"]), (True, False, []), (True, True, ["fall"])],
)
def test_a_blind_camera_hides_the_count_from_the_hub_but_never_a_raised_alarm(blind, fall, available):
    values = Topics(2).changes(RoomState(0, 0.0, (), (), fall, None, blind=blind), Vitals())
    online = {f"roomsight/room/{topic}" for topic, value in values.items() if value == "online"}
    online.add("roomsight/room/status")
    entities = {
        topic.split("/")[-2]: json.loads(text) for topic, text in discovery_messages(Config()).items()
    }
    shown = [
        key for key in ("count", "fall") if {a["topic"] for a in entities[key]["availability"]} <= online
    ]
    assert shown == available
