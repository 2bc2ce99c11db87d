import json
import subprocess
import sys

import cv2
import numpy as np

from agent.cli import main
from agent.detect.silhouettes import fit_boxes
from agent.publish.loopback import free_port
from agent.scene.color import ColorBackground
from tests.stories import film, room_of, someone


def test_a_video_gives_the_present_count_and_the_people_seen(tmp_path, capsys):
    room = room_of(1)
    one = someone(room, 1, shirt=(40, 40, 160)).walk(
        (-1, 3), (-1, 4.3), (1, 3.2), (-0.8, 3), (-1, 4), *room.way_in[::-1]
    )
    two = someone(room, 2, 8, shirt=(40, 120, 40)).walk((1.2, 4), (1.2, 2.8)).wait(20)
    video = cv2.VideoWriter(str(tmp_path / "room.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 10, (424, 240))
    for frame in film(room, one.vanish(), two, color=True):
        video.write(frame.color)
    video.release()
    assert main(["replay", str(tmp_path / "room.avi"), "--jsonl", "-"]) == 0
    records = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [records[frame]["count"] for frame in (10, 70, 140, -1)] == [0, 1, 2, 1]
    assert records[-1]["seen"] == 2
    assert [records[-1]["people"][0][key] for key in ("x", "y", "height", "posture")] == [
        None,
        None,
        None,
        "unknown",
    ]


def test_a_shadow_and_a_light_switch_are_not_foreground():
    room, background = np.full((100, 100, 3), (120, 160, 200), np.uint8), ColorBackground(100, 100)
    for _ in range(50):
        background.foreground(room, 0.1, [])
    visited = room.copy()
    visited[20:60, 20:40], visited[60:80, 20:60] = (200, 40, 40), room[0, 0] * 0.7
    mask = background.foreground(visited, 0.1, [])
    assert (mask[22:58, 22:38].mean(), mask[62:].sum()) == (1, 0)
    assert not any(background.foreground(room // 3, 0.1, []).any() for _ in range(10))


def test_a_group_in_one_blob_is_split_into_people():
    mask = np.zeros((120, 160), np.uint8)
    for x, foot in ((50, 100), (68, 104), (86, 98)):
        cv2.ellipse(mask, (x, foot - 24), (10, 24), 0, 0, 360, 1, -1)
        cv2.circle(mask, (x, foot - 53), 5, 1, -1)
    assert cv2.connectedComponents(mask)[0] == 2
    boxes = fit_boxes(mask, 0.0, 58.0)
    np.testing.assert_allclose(sorted(boxes[:, 0] + boxes[:, 2] / 2), [50, 68, 86], atol=4)


def test_a_camera_that_does_not_answer_is_named_without_its_password():
    address = f"rtsp://me:secret@127.0.0.1:{free_port()}/stream"
    done = subprocess.run([sys.executable, "-m", "agent", "replay", address], capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert "cannot open the camera rtsp://127.0.0.1" in line
    assert "secret" not in line
