import json
import os
import shutil
import socket
import time

import pytest

from agent import open_recording
from agent.cli import main
from agent.sim.actor import Actor
from agent.sim.figure import Build
from agent.sim.world import Film, World
from agent.sources.folder import write_folder
from tests.broker import wait_for
from tests.stories import room_of

HALL = "roomsight/hall/"
ZONE = '[[zones]]\nname = "by the Café"\npolygon = [[-3, 1], [3, 1], [3, 6], [-3, 6]]\n'


@pytest.fixture(scope="module")
def quick_fall(tmp_path_factory):
    """The alarm is due after 6 s. From 3 s on, the person lies still."""
    actor = Actor(1, Build(), (0, 3), 1.2).wait(0.8).fall()
    write_folder(
        path := tmp_path_factory.mktemp("fall"), Film(World(room_of(), [actor], 40, 0), 5, color=False), 5
    )
    return path


def command(hub, name, **options):
    hub.client.publish(HALL + "command", json.dumps({"command": name}), qos=1, **options)


def test_a_fall_during_an_outage_arrives_after_the_daemon_was_killed(daemon, broker, quick_fall, tmp_path):
    broker.kill()
    daemon.configure(broker.url, quick_fall).start()
    wait_for(
        lambda: (
            (ledger := daemon.state / "ledger.json").exists() and json.loads(ledger.read_text())["alarms"]
        ),
        60,
    )
    time.sleep(0.5)
    daemon.kill()
    killed = time.time()
    broker.start()
    hub = broker.subscribe()
    daemon.configure(broker.url, None).start()  # and now the camera is missing too
    (fall,) = wait_for(lambda: [event for event in hub.json(HALL + "event") if event["event_type"] == "fall"])
    assert fall["time"] < time.strftime("%Y-%m-%dT%H:%M:%S.999", time.gmtime(killed))
    wait_for(lambda: hub.latest(HALL + "fall") == "ON")
    wait_for(lambda: "RealSense" in (hub.latest(HALL + "health") or ""))
    assert (hub.latest(HALL + "camera"), hub.latest(HALL + "count")) == ("offline", None)
    command(hub, "clear_fall")
    wait_for(
        lambda: (
            hub.latest(HALL + "fall") == "OFF"
            and hub.json(HALL + "event")[-1]["event_type"] == "fall_cleared"
        )
    )


def test_after_a_restart_someone_on_the_floor_is_seen_at_once(daemon, broker, quick_fall, tmp_path):
    hub = broker.subscribe()
    process = daemon.configure(broker.url, quick_fall).start()
    wait_for(lambda: hub.latest(HALL + "fall") == "ON", 60)
    began = time.monotonic()
    process.terminate()
    assert process.wait(10) == 0
    assert time.monotonic() - began < 2
    wait_for(lambda: hub.latest(HALL + "status") == "offline")
    shutil.copytree(
        quick_fall,
        later := tmp_path / "later",
        ignore=lambda _, names: [n for n in names if n < "000025" and n.endswith("png")],
    )
    hub.messages.clear()
    command(hub, "clear_fall", retain=True)
    daemon.configure(broker.url, later).start()
    wait_for(lambda: hub.latest(HALL + "count") == "1")
    wait_for(lambda: [p["on_floor"] for p in hub.json(HALL + "people")[-1]["people"]] == [True])
    assert set(hub.payloads(HALL + "fall")) == {"ON"}


def test_a_hanging_source_stops_the_watchdog_and_a_missing_camera_does_not(
    daemon, broker, quick_fall, tmp_path
):
    def pings(seconds):
        deadline, heard = time.monotonic() + seconds, 0
        while time.monotonic() < deadline:
            try:
                heard += b"WATCHDOG=1" in systemd.recv(999)
            except TimeoutError:
                continue
        return heard

    shutil.copytree(quick_fall, stuck := tmp_path / "stuck")
    (stuck / "depth/000015.png").unlink()
    os.mkfifo(stuck / "depth/000015.png")
    hub, address = broker.subscribe(), f"@roomsight-test-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("\0" + address[1:])
        systemd.settimeout(60)
        process = daemon.configure(broker.url, stuck).start(NOTIFY_SOCKET=address)
        assert systemd.recv(999) == b"READY=1"
        assert b"WATCHDOG=1" in systemd.recv(999)
        wait_for(lambda: "online" in (said := hub.payloads(HALL + "camera")) and said[-1] == "offline")
        systemd.settimeout(0.1)
        pings(0.5)
        assert pings(3) == 0
        process.terminate()
        assert process.wait(5) == 0
        daemon.configure(broker.url, None).start(NOTIFY_SOCKET=address)
        wait_for(lambda: pings(0.3))
        assert pings(5) >= 1


def test_commands_discovery_and_a_returning_broker(daemon, broker, quick_fall):
    hub, zone = broker.subscribe(), "homeassistant/sensor/roomsight_hall/zone_by_the_Cafe_count/config"
    daemon.configure(broker.url, quick_fall, ZONE).start()
    wait_for(lambda: hub.latest(HALL + "zone/by_the_Cafe/count") == "1", 60)
    assert hub.json(zone)[-1]["name"] == "by the Café count"
    for junk in (b"{", b"[" * 900, b"x" * 2_000_000, b'{"command": 7}', b'{"command": "explode"}'):
        hub.client.publish(HALL + "command", junk)
    command(hub, "Pause")
    wait_for(lambda: hub.latest(HALL + "paused") == "ON" and hub.latest(HALL + "camera") == "offline")
    assert "ignored a command: it is not JSON" in daemon.log
    command(hub, "resume")
    wait_for(lambda: hub.latest(HALL + "camera") == "online")
    for outage in (
        lambda: hub.client.publish("homeassistant/status", "online"),
        lambda: (broker.kill(), broker.start()),
    ):
        hub.messages.clear()
        outage()
        wait_for(
            lambda: (
                hub.latest(zone)
                and hub.latest(HALL + "status") == "online"
                and hub.latest(HALL + "posture/sitting") == "0"
            )
        )
    daemon.kill()
    daemon.configure(broker.url, quick_fall).start()
    wait_for(lambda: hub.latest(zone) == hub.latest(HALL + "zone/by_the_Cafe/count") == "")


@pytest.mark.parametrize("trouble", ["corrupt", "unwritable"])
def test_bad_storage_stops_no_alarm(daemon, broker, quick_fall, trouble):
    names = ("ledger.json", "room.npz", "outbox.sqlite")
    if trouble == "corrupt":
        daemon.state.mkdir()
        for name in names:
            (daemon.state / name).write_bytes(b"rubbish" * 999)
    else:
        daemon.state.write_text("a file where the folder should be, which stops even root")
    hub = broker.subscribe()
    daemon.configure(broker.url, quick_fall).start()
    wait_for(lambda: "fall" in [event["event_type"] for event in hub.json(HALL + "event")], 60)
    if trouble == "corrupt":
        assert all(
            (daemon.state / f"{name}.bad").exists() and f"{name} cannot be used" in daemon.log
            for name in names
        )
    assert hub.json(HALL + "health")[-1]["disk_ok"] == (trouble == "corrupt")


def test_record_writes_what_replay_opens(tmp_path, quick_fall):
    (tmp_path / "room.toml").write_text(f'[camera]\nsource = "{quick_fall}"\nfps = 5')
    assert (
        main(["record", str(tmp_path / "out.db3"), "--seconds", "1", "--config", str(tmp_path / "room.toml")])
        == 0
    )
    copies = list(open_recording(tmp_path / "out.db3"))
    assert len(copies) == 5
    assert all(
        (copy.depth == frame.depth).all()
        for copy, frame in zip(copies, open_recording(quick_fall), strict=False)
    )
