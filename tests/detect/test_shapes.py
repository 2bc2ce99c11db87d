import math
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent import Config, Pipeline
from agent.compute.models import SHIPPED
from agent.core import shape
from agent.core.frame import Intrinsics
from agent.core.pose import Pose
from agent.detect import votes
from agent.detect.channels import CHANNELS, fill_channels
from agent.settings.config import ModelSettings
from agent.sim import figure, props
from agent.sim.actor import Actor
from agent.sim.figure import Build
from agent.sim.world import Film, World
from tests.stories import film, room_of, someone, watch

LENS = Intrinsics(64, 48, 60, 60, 31.5, 23.5)


@given(st.floats(0.5, 3), st.floats(35, 90), st.floats(-15, 15))
def test_a_floor_reads_as_level_and_at_no_height_from_any_mount(height_m, pitch_deg, roll_deg):
    pose, out = Pose.from_angles(height_m, pitch_deg, roll_deg), np.zeros((CHANNELS, 48, 64), np.float32)
    depth = (height_m / -(LENS.rays() @ pose.up)).astype(np.float32)
    depth[40, 30] = 0
    fill_channels(depth, np.ones((48, 64), np.uint8), LENS.pinhole, pose.up, height_m, out)
    assert np.abs(out[4]).max() < 1e-3
    assert out[6, 20:35, 5:-5].min() > 0.99
    assert not out[:, 40, 30].any()


@given(st.floats(0.45, 1.5), st.floats(1.5, 6), st.integers(0, 99))
def test_noisy_votes_part_two_people_who_touch_in_the_picture(apart_m, z, seed):
    depth, out = np.full((48, 64), z, np.float32), np.full((12, 16, shape.OUTPUTS), -9, np.float32)
    out[..., shape.SPREAD] = math.log(0.04)
    rays = LENS.rays().reshape(12, 4, 16, 4, 3).mean(axis=(1, 3))
    for columns, x in ((slice(4, 8), -apart_m / 2), (slice(8, 12), apart_m / 2)):
        out[2:10, columns, shape.MASK] = 4
        out[:, columns, shape.CENTRE] = (x, 0, z) - z * rays[:, columns]
    out[..., 16:18] += np.random.default_rng(seed).normal(0, 0.03, (12, 16, 2))
    people, owners = votes.group(out, depth, np.zeros((48, 64), np.uint8), LENS.pinhole)
    assert sorted(people[:, 0]) == pytest.approx([-apart_m / 2, apart_m / 2], abs=0.03)
    assert [len(np.unique(owners[8:40, left : left + 16])) for left in (16, 32)] == [1, 1]
    assert np.count_nonzero(owners >= 0) == 32 * 32


@pytest.mark.parametrize("mount", ["wall", "shelf", "ceiling"])
def test_people_who_are_still_from_the_start_are_counted_in_the_dark(mount):
    y = 0 if mount == "ceiling" else 2.8
    people = [Actor(n, Build(1.6 + 0.1 * n), (0.9 * n - 0.9, y), 0, n) for n in range(3)]
    states = watch(Film(World(room_of(1, mount), people, 30, 0), 3, color=False))
    assert {state.count for state in states if state.t >= 1} == {3}


def test_a_walking_frame_is_no_part_of_whoever_falls_beside_it():
    room = room_of(1)
    walker = someone(room).walk((0, 3.2)).face(0)
    frame = props.left_at(walker.last.t, props.walking_frame(walker))
    (person,) = watch(film(room, walker.fall("sideways").take(figure.ON_FRONT, 1).wait(2), props=[frame]))[
        -1
    ].people
    assert person.height < 0.45
    assert math.dist((person.x, person.y), (walker.last.x, walker.last.y)) < 0.4


def test_a_models_folder_from_before_the_depth_model_still_works(tmp_path):
    for kind in ("person", "face_cascade", "face_attributes"):
        shutil.copy(SHIPPED / f"{kind}.onnx", tmp_path)
    pipeline = Pipeline(Config(models=ModelSettings(folder=str(tmp_path))))
    assert [pipeline.step(frame) for frame in film(room_of(), someone(room_of()), fps=4)][-1].count == 1
