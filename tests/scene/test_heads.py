from dataclasses import replace

import numpy as np
import pytest

from agent import Config
from agent.core.pose import Pose
from agent.scene.heads import HeadTracks
from agent.settings.config import CameraSettings
from tests.stories import alarms, film, room_of, someone, watch

ROUND = [(-1, 4.2), (-1, 2.4), (1, 2.4), (1, 4.2)]


def walked(pose, path):
    heads, rng = HeadTracks(), np.random.default_rng(0)
    for step, (x, y) in enumerate(path):
        ends = (
            np.array([(x, y, 1.8), (x, y, 0)]) + rng.normal(0, 0.015, (2, 3)) - pose.origin
        ) @ pose.rotation
        heads.add(0.2 * step, {1: tuple(ends)})
    return heads.pose()


@pytest.mark.parametrize("pitch", [0, 20, 55, 90])
def test_a_round_walk_gives_pitch_roll_and_height(pitch):
    truth, angles = Pose.from_angles(2.6, pitch, 7), np.arange(0, 25, 0.15)
    pose = walked(truth, np.column_stack([1.4 * np.cos(angles), 3 + 1.4 * np.sin(angles)]))
    assert np.degrees(np.arccos(pose.up @ truth.up)) < 1.5
    assert pose.height_m == pytest.approx(2.6, abs=0.08)


def test_one_line_gives_the_pitch_only_if_it_runs_away_from_the_camera():
    truth, along = Pose.from_angles(2.2, 25), 1.5 * np.sin(np.arange(0, 30, 0.15))
    assert walked(truth, np.column_stack([0.2 * along, 3 + along])).pitch_deg == pytest.approx(25, abs=2)
    assert walked(truth, np.column_stack([along, 3 + 0 * along])) is None


def test_with_a_floor_that_gives_no_depth_a_fall_is_caught_once_people_have_walked():
    room = room_of(1)
    room = replace(room, walls=room.walls[1:])
    states = watch(film(room, someone(room).walk(*ROUND * 4, (0, 3.6)).fall(), after_s=5))
    assert states[0].pose is None
    assert states[-1].pose.pitch_deg == pytest.approx(room.pose.pitch_deg, abs=2)
    assert states[-1].pose.height_m == pytest.approx(room.pose.height_m, abs=0.15)
    assert alarms(states) == ["fall"]


@pytest.mark.parametrize(("error_deg", "warned"), [(0, False), (12, True)])
def test_a_wrong_pitch_in_the_room_file_is_pointed_out_with_no_floor_in_view(caplog, error_deg, warned):
    room = room_of(1)
    room = replace(room, walls=room.walls[1:])
    camera = CameraSettings(height_m=room.pose.height_m, pitch_deg=room.pose.pitch_deg + error_deg)
    watch(film(room, someone(room).walk(*ROUND * 4)), Config(camera=camera))
    assert ("check the camera's tilt" in caplog.text) == warned
