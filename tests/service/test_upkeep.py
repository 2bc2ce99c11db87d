"""A new card, a power cut, a room that is taken down, and a board with fewer packages."""

import json
import stat
import subprocess
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from agent import Config, InputError, Pipeline
from agent.cli import main
from agent.core.day import Day
from agent.core.memory import Ledger
from agent.files import packages
from agent.service import installed, remove_room
from agent.service.keeper import Keeper
from agent.service.new_room import add_a_last_resort, say_what_is_next, turn_the_page_on, write_room_file
from agent.service.store import Store
from tests.publish.test_enrolment import retained, run
from tests.service.rig import Rig, story


@pytest.fixture
def card(tmp_path, monkeypatch):
    def insert(name):
        for module in (installed, remove_room):
            monkeypatch.setattr(module, "install_root", lambda: tmp_path / name)
        installed.settings_folder().mkdir(parents=True, exist_ok=True)

    return insert


def installed_room(url):
    instance = write_room_file(installed.settings_folder(), "Oma's Küche", url, "")
    (room := installed.InstalledRoom.for_file(f"{instance}.toml")).password.write_text("s3cret")
    turn_the_page_on(room, 8080)
    return room


def test_a_backup_taken_during_an_alarm_moves_the_room_to_a_new_card(card, tmp_path, monkeypatch):
    card("old")
    room, (falling, lying, _) = installed_room("mqtt://hub"), story(1)
    Rig(room.state, monkeypatch).play(falling + lying[:25]).command("acknowledge", by="Anna")
    assert main(["backup", str(zipped := tmp_path / "room.zip"), "--room", "Oma's Küche"]) == 0
    card("new")
    fresh = installed_room("mqtt://typo")
    Rig(fresh.state, monkeypatch).wait(1)
    assert main(["restore", str(zipped)]) == 0
    for suffix in (".toml", ".password", ".token"):
        assert (
            fresh.room_file.with_suffix(suffix).read_text() == room.room_file.with_suffix(suffix).read_text()
        )
    assert {stat.S_IMODE(path.stat().st_mode) for path in (zipped, fresh.password)} == {0o600}
    assert "typo" in fresh.room_file.with_suffix(".toml.before-restore").read_text()
    rig = Rig(fresh.state, monkeypatch).wait(1)
    assert (rig.topic("fall"), json.loads(rig.topic("incident"))["answered_by"]) == ("ON", "Anna")
    assert Store(fresh.state).scenes() and rig.alarms() == ["fall"]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"depth/0.png": ""}, "has no backup.json"),
        ({"backup.json": '{"version": 2}'}, "from a newer Roomsight"),
        ({"state/../../x": ""}, "not the plain name"),
        ({"settings/a.toml": "[falls]\nwait = 1"}, "wait"),
    ],
)
def test_a_bad_backup_is_refused_and_changes_nothing(tmp_path, capsys, files, cause):
    whole = {"backup.json": '{"version": 1, "room_file": "a.toml"}', "settings/a.toml": ""}
    with zipfile.ZipFile(zipped := tmp_path / "room.zip", "w") as archive:
        for name, content in (files if "depth/0.png" in files else whole | files).items():
            archive.writestr(name, content)
    status = main(
        ["restore", str(zipped), "--config", str(tmp_path / "a.toml"), "--state", str(tmp_path / "s")]
    )
    assert (status, cause in capsys.readouterr().err, list(tmp_path.iterdir())) == (2, True, [zipped])


def test_a_removed_room_leaves_the_broker_and_a_backup_and_stays_if_the_broker_is_away(
    card, broker, tmp_path
):
    card("card")
    room = installed_room(broker.url)
    broker.kill()
    with pytest.raises(InputError, match="cannot reach"):
        remove_room.remove(room)
    broker.start()
    run(broker, room.state, "Oma's Küche")
    run(broker, tmp_path / "other", "hall")
    (shared := room.room_file.with_suffix(".notify")).write_text("json://host")
    (hall := room.room_file.with_name("hall.toml")).write_text(f'[notify]\nurls_file = "{shared}"')
    remove_room.remove(room)
    assert retained(broker).keys() == retained(broker, "hall").keys() != set()
    assert (set(installed.settings_folder().iterdir()), room.state.exists()) == ({hall, shared}, False)
    assert main(["restore", str(*tmp_path.glob("card/var/backups/*"))]) == 0
    assert Store(room.state).device().id == "Oma_s_Kuche"


def test_a_renamed_room_is_found_by_its_new_name_and_not_installed_twice(card, tmp_path, capsys):
    card("card")
    room = installed_room("none")
    room.room_file.write_text(room.room_file.read_text().replace("Oma's Küche", "study"))
    assert installed.InstalledRoom.named("study") == room
    assert write_room_file(installed.settings_folder(), "study", "", "") == room.room_file.stem
    (urls := tmp_path / "urls").write_text("ntfys://host/topic")
    add_a_last_resort(room, urls)
    assert Config.load(room.room_file).notify.after_s == 0  # there is no hub to wait for
    assert main(["backup", str(tmp_path / "room.zip"), "--room", "study"]) == 0
    card("new")
    write_room_file(installed.settings_folder(), "study", "none", "")
    assert main(["restore", str(tmp_path / "room.zip")]) == 0
    assert [path.name for path in installed.settings_folder().glob("*.toml")] == ["study.toml"]
    assert installed.InstalledRoom.named("study").password.read_text() == "s3cret"
    say_what_is_next(room)
    assert room.room_file.with_suffix(".token").read_text().strip() in (said := capsys.readouterr().out)
    assert ".local:8080/" in said and "█" in said


@pytest.mark.parametrize("seed", range(3))
def test_no_power_cut_makes_a_total_drop_so_far_that_the_hub_counts_it_again(tmp_path, seed):
    rng, store, ledger = np.random.default_rng(seed), Store(tmp_path), Ledger(line_totals={"door": (0, 0)})
    keeper, writes = Keeper(store, Ledger(), Pipeline(Config()), 0), set()
    for step in range(1, 300):
        day = Day() if step == 150 else ledger.day
        day = day.after(20, {"bed": True}, ["bed"] * (rng.random() < 0.1), True, ())
        ins = ledger.line_totals["door"][0] + int(rng.random() < 0.3)
        ledger = replace(ledger, day=day, date=str(step >= 150), line_totals={"door": (ins, 0)})
        keeper.keep_ledger(ledger, step / 10)
        after = store.ledger()
        writes.add(repr(after))
        kept = after.day if after.date == ledger.date else Day()
        assert kept.bed_exits.get("bed", 0) >= 0.9 * day.bed_exits["bed"]
        assert kept.in_bed_s.get("bed", 0) // 60 >= 0.9 * (day.in_bed_s["bed"] // 60)
        assert after.line_totals["door"][0] >= 0.9 * ins
    assert len(writes) < 100


def test_without_the_optional_packages_the_daemon_loads_and_each_command_names_what_it_lacks(
    fall_folder, tmp_path
):
    (tmp_path / "a.bag").write_bytes(b"#ROSBAG V2.0\n")
    commands = [["demo"], ["replay", "a.bag"], ["replay", str(fall_folder), "--video", "a.mp4"]]
    program = f"""if True:
        import sys
        sys.modules.update(dict.fromkeys({packages.OPTIONAL}))
        from agent.cli import dispatch, main
        for name in dispatch.COMMANDS:
            __import__("agent.cli." + name)
        print([main(command) for command in {commands}])"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=tmp_path)
    assert done.stdout.splitlines()[-1] == "[2, 2, 2]"
    assert all(f"not installed: {name}" in done.stderr for name in ("amqtt", "rosbags", "av"))
    assert {"lap>=0.5.12", "av>=14"} & set(packages.for_the_daemon()) == {"lap>=0.5.12"}
