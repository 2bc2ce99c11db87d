import json
import subprocess
import sys

import cv2
import pytest

from agent.cli import main
from agent.publish.loopback import free_port


def roomsight(*arguments, cwd=None):
    return subprocess.run(
        [sys.executable, "-m", "agent", *arguments], capture_output=True, cwd=cwd, timeout=300
    )


def test_two_replays_give_identical_bytes_in_the_contract_s_form(fall_folder):
    first, second = (roomsight("replay", fall_folder, "--jsonl", "-") for _ in range(2))
    assert first.stdout == second.stdout
    records = [json.loads(line) for line in first.stdout.splitlines()]
    assert [record["frame"] for record in records] == list(range(len(records)))
    assert set(records[-1]["people"][0]) >= {
        "id",
        "x",
        "y",
        "height",
        "posture",
        "on_floor",
        "moving",
        "zones",
        "face",
    }
    assert b"falls   1; the alarm is still on" in first.stderr


def test_the_video_has_a_picture_for_each_frame_and_turns_red(fall_folder, tmp_path):
    assert main(["replay", str(fall_folder), "--video", str(tmp_path / "out.mp4")]) == 0
    video, banners = cv2.VideoCapture(str(tmp_path / "out.mp4")), []
    while (picture := video.read()[1]) is not None:
        banners.append(picture[5, -5, 2] > 150)
    assert (len(banners), banners[0], banners[-1]) == (len(list(fall_folder.glob("depth/*"))), False, True)


@pytest.mark.parametrize("name", ["folder", "file.db3"])
def test_a_simulated_recording_can_be_evaluated(tmp_path, capsys, name):
    assert main(["simulate", str(tmp_path / name), "--scenario", "fall", "--fps", "6"]) == 0
    assert main(["evaluate", str(tmp_path), "--json"]) == 0
    total = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert (total["falls_caught"], total["false_alarms"]) == (1, 0)
    assert total["mota"] > 90
    assert main(["simulate", str(tmp_path / name)]) == 2


def test_the_demo_shows_a_fall_as_a_subscriber_gets_it():
    demo = roomsight("demo", "--seconds", "14")
    heard = [line.split(maxsplit=3)[2:] for line in demo.stdout.decode().splitlines()]
    assert demo.returncode == 0
    assert ["roomsight/demo/fall", "ON"] in heard
    assert b">>> FALL: person" in demo.stderr and len(heard) < 15
    assert heard[-1] == ["roomsight/demo/status", "offline"]
    assert b"Traceback" not in demo.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.bag", "missing.bag does not exist"),
        ("empty.bag", "empty.bag is empty"),
        ("noise.db3", "noise.db3 is corrupt or not a recording"),
        ("stub.bag", "stub.bag is corrupt"),
        ("bare", "holds no depth frames"),
        ("good --config wrong.toml", "did you mean 'camera'"),
        ("good --config missing.toml", "cannot read missing.toml"),
        ("good --mqtt localhost", "mqtt://HOST:PORT"),
        ("good --mqtt mqtt://127.0.0.1:{port}", "cannot reach the MQTT broker"),
        ("good --video nowhere/out.mp4", "its folder does not exist"),
        ("good --video out.txt", "must end in .mp4"),
        ("good --video good/camera.json", "also an input"),
        ("good --room ///", "needs a letter or digit"),
        ("good --jsonll x", "unrecognized arguments"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_and_loses_nothing(
    tmp_path, fall_folder, monkeypatch, capfd, arguments, message
):
    monkeypatch.chdir(tmp_path)
    files = {
        "empty.bag": "",
        "noise.db3": "x" * 99,
        "stub.bag": "#ROSBAG V2.0\nxyz",
        "wrong.toml": "[camra]",
        "kept": "kept",
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    (tmp_path / "bare").mkdir()
    (tmp_path / "good").symlink_to(fall_folder)
    assert main(["replay", *arguments.format(port=free_port()).split(), "--jsonl", "kept"]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert message in line
    assert (tmp_path / "kept").read_text() == "kept"
