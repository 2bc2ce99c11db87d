import json
import subprocess
import sys

import cv2
import numpy as np

from agent.cli import main
from agent.core.frame import Frame
from agent.detect.perspective import Perspective
from agent.publish.loopback import free_port
from agent.scene.color import ColorBackground
from agent.sim.actor import Actor
from agent.sim.figure import random_build
from agent.sim.shapes import Box
from agent.sim.world import Film, World
from tests.stories import film, room_of, someone, watch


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
    assert not any(np.any(background.foreground(room // 3, 0.1, [])) for _ in range(20))


def without_depth(frames):
    return [Frame(frame.t, None, frame.color, frame.calibration) for frame in frames]


def test_people_who_overlap_and_are_there_from_the_first_frame_are_counted():
    rng = np.random.default_rng(0)
    trio = [
        Actor(n, random_build(rng), (1 - 0.4 * n, 3 + 0.3 * n)).walk((-0.2 - 0.4 * n, 3 + 0.3 * n), speed=0.4)
        for n in range(3)
    ]
    states = watch(without_depth(film(room_of(1, "shelf"), *trio, color=True)))
    assert (states[-1].count, states[-1].seen, states[-1].count_unsure) == (3, 3, False)


def test_the_count_is_unsure_in_the_dark_and_while_what_moves_is_nobody():
    room = room_of(1)
    crate = [lambda t: ([Box(t / 4 - 1, 3, 1.5, 1, 0.8, (20, 20, 200))] * (t > 2), None)]
    for world in (World(room, [], 8, 0, props=crate), World(room, [], 3, 0, lambda t: 1 if t < 2 else 0.02)):
        states = watch(without_depth(Film(world, 5)))
        assert [(state.count, state.count_unsure) for state in (states[7], states[-1])] == [
            (0, False),
            (0, True),
        ]


def test_the_sizes_of_people_are_learned_past_boxes_on_their_parts():
    rng, perspective = np.random.default_rng(0), Perspective()
    feet = rng.uniform(200, 500, 60)
    perspective.add(feet, (0.5 * feet - 20) * np.where(rng.random(60) < 0.25, 0.4, rng.normal(1, 0.05, 60)))
    right, halved = perspective.log_odds(np.array([400, 400]), np.array([180, 90]))
    assert (right > -0.2, halved < -4) == (True, True)


def test_a_camera_that_does_not_answer_is_named_without_its_password():
    address = f"rtsp://me:secret@127.0.0.1:{free_port()}/stream"
    done = subprocess.run([sys.executable, "-m", "agent", "replay", address], capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert "cannot open the camera rtsp://127.0.0.1" in line
    assert "secret" not in line
