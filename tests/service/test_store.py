import json
import sqlite3

import numpy as np

from agent.core.frame import Intrinsics
from agent.core.memory import Ledger, SceneMemory
from agent.core.state import Person
from agent.publish import outbox
from agent.publish.outbox import Outbox
from agent.service.store import Store


def test_the_first_release_s_ledger_opens_whole_and_all_of_it_is_written_back(tmp_path):
    stored = {
        "version": 1,
        "alarms": [{"person": 3, "x": -0.5, "y": 2.0}],
        "lines": {"door": [7, 6]},
        "check_zones": True,
        "paused": True,
    }
    (tmp_path / "ledger.json").write_text(json.dumps(stored))
    ledger = Store(tmp_path).ledger()
    assert ledger == Ledger((Person(3, -0.5, 2.0, None),), {"door": (7, 6)}, True, True)
    Store(tmp_path).save_ledger(ledger)
    assert json.loads((tmp_path / "ledger.json").read_text()).items() >= stored.items()


def test_rooms_read_back_for_each_camera(tmp_path):
    lens, depth = (
        Intrinsics(32, 24, 30.5, 30.5, 16, 12),
        np.random.default_rng(0).random((24, 32), np.float32),
    )
    Store(tmp_path).save_scenes(
        {
            "": SceneMemory(lens, depth, depth / 9, np.array([0, -1.0, 0]), 2.2),
            "b": SceneMemory(lens, depth, depth, None, 0),
        }
    )
    main, other = Store(tmp_path).scenes().values()
    assert (main.lens, main.height_m, main.up.tolist(), other.up) == (lens, 2.2, [0, -1, 0], None)
    assert np.array_equal(main.depth, depth)


def test_a_full_outbox_drops_old_chatter_and_never_a_fall(tmp_path, monkeypatch):
    monkeypatch.setattr(outbox, "MAX_EVENTS", 3)
    box = Outbox(tmp_path / "outbox")
    for payload in ("fall 1", "a", "b", "fall 2", "c", "fall 3", "fall 4"):
        box.add(json.dumps({"event_type": payload}), payload.startswith("fall"))
    assert [
        json.loads(payload)["event_type"] for payload, _ in Outbox(tmp_path / "outbox").waiting.values()
    ] == [
        "fall 1",
        "fall 2",
        "fall 3",
        "fall 4",
    ]


def test_on_a_full_disk_events_wait_in_memory(tmp_path, caplog):
    box = Outbox(tmp_path / "outbox")
    box._database.execute("PRAGMA max_page_count = 2")
    for _ in range(50):
        box.add("x" * 500, True)
    assert (len(box.waiting), box.failing, caplog.text.count("disk is full")) == (50, True, 1)
    assert sqlite3.connect(tmp_path / "outbox").execute("PRAGMA user_version").fetchone() == (1,)
