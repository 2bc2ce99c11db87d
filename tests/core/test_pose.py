import numpy as np
import pytest

from agent.core.frame import Intrinsics
from agent.core.pose import Pose


def test_angles_survive_the_trip_through_a_floor_normal():
    rng = np.random.default_rng(0)
    for height, pitch, roll in rng.uniform((0.4, -15, -20), (4, 64, 20), (200, 3)):
        pose = Pose.from_angles(height, pitch, roll)
        assert (pose.height_m, pose.pitch_deg, pose.roll_deg) == pytest.approx((height, pitch, roll))
        assert Pose.from_floor(pose.up, height).rotation == pytest.approx(pose.rotation)


def test_straight_down_the_top_of_the_picture_is_away():
    pose = Pose.from_floor(np.array([0.0, 0.0, -1.0]), 3.0)
    assert pose.rotation @ (1, -2, 3) + pose.origin == pytest.approx((1, 2, 0))


def test_projection_undoes_back_projection():
    rng, lens = np.random.default_rng(1), Intrinsics(20, 16, 30, 31, 9, 7)
    for _ in range(20):
        pose = Pose.from_angles(2, *rng.uniform(0, 90, 2)).placed(*rng.uniform(-90, 90, 3))
        depth = rng.uniform(0.5, 6, (16, 20))
        assert pose.project(pose.back_project(depth, lens), lens)[3, 11] == pytest.approx(
            (11, 3, depth[3, 11]), abs=1e-3
        )


def test_the_heading_turns_with_the_camera():
    assert Pose.from_angles(2, 30).placed(1, 2, 40).to_dict()["heading_deg"] == pytest.approx(130)
