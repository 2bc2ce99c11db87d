from dataclasses import replace

import numpy as np
import pytest

from agent import Config
from agent.core.pose import Pose
from agent.settings.config import CameraSettings
from agent.sim.shapes import Box
from agent.sim.world import Film, World
from tests.stories import film, room_of, someone, watch


def found_pose(room):
    return watch(Film(World(room, [], 1.5, 0), fps=4, color=False))[-1].pose


@pytest.mark.parametrize("seed", range(24))
def test_the_floor_is_found_from_level_to_straight_down(seed):
    rng, pitch = np.random.default_rng(seed), 90 * seed / 23
    height = (
        rng.uniform(0.5, 1.5)
        if pitch < 12
        else rng.uniform(1.8, 2.5)
        if pitch < 55
        else rng.uniform(2.4, 3.1)
    )
    truth = Pose.from_angles(height, pitch, rng.uniform(-10, 10))
    pose = found_pose(replace(room_of(seed, "ceiling" if pitch > 65 else "wall"), pose=truth))
    assert pose.height_m == pytest.approx(height, abs=0.03)
    assert np.degrees(np.arccos(min(1, pose.up @ truth.up))) < 1


@pytest.mark.parametrize("top", [0.3, 0.55, 0.75])
def test_a_bed_or_desk_that_fills_the_picture_is_not_the_floor(top):
    room = replace(room_of(), pose=Pose.from_angles(1.9, 40), furniture=[Box(-0.4, 1.5, 3.0, 2.6, top)])
    assert found_pose(room).height_m == pytest.approx(1.9, abs=0.03)


def test_a_ceiling_camera_beside_a_wall_does_not_take_the_wall():
    room = room_of(3, "ceiling")
    pose = found_pose(replace(room, pose=Pose.from_angles(2.9, 90).placed(0.9, -1.0, 0)))
    assert pose.pitch_deg > 88


def blind_to_the_floor():
    room = room_of(1, "shelf")
    return replace(room, walls=room.walls[1:])


def test_without_a_floor_it_says_so_and_still_counts(caplog):
    room = blind_to_the_floor()
    last = watch(film(room, someone(room).walk((0, 3))))[-1]
    assert caplog.text.count("no floor found") == 1
    assert last.pose is None
    assert [(person.x, person.height, person.posture) for person in last.people] == [(None, None, "unknown")]


def test_the_room_file_stands_in_for_a_missing_floor_and_places_the_camera():
    room = blind_to_the_floor()
    angles = {
        "height_m": room.pose.height_m,
        "pitch_deg": room.pose.pitch_deg,
        "roll_deg": room.pose.roll_deg,
    }
    config = Config(camera=CameraSettings(**angles, x_m=10, y_m=1, yaw_deg=90))
    (person,) = watch(film(room, someone(room).walk((0.5, 3))), config)[-1].people
    assert (person.x, person.y, person.height) == pytest.approx((7, 1.5, 1.75), abs=0.1)
