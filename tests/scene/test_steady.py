"""Drift and shaking are undone, and a knock carries everyone into the new view."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent import Config, Pipeline
from agent.core.pose import Pose
from agent.core.shift import Shift
from agent.settings.config import CameraSettings, FallSettings
from agent.settings.places import Line
from agent.sim import props
from agent.sim.actor import Actor
from agent.sim.figure import Build
from agent.sim.shapes import Box
from agent.sim.world import Film, World
from tests.stories import alarms, events, room_of, someone, watch

MOUNTS = ["wall", "shelf", "ceiling"]
PATIENT = Config(falls=FallSettings(long_lie_after_s=20))
poses = st.builds(Pose.from_angles, st.floats(0.5, 3), st.floats(-20, 90), st.floats(-25, 25))


def filmed(room, *actors, seconds=30, fps=4, **world):
    return Film(World(room, list(actors), seconds, 0, **world), fps, (212, 120), color=False)


def turned(room, tilt=0.0, pan=0.0, roll=0.0, lower=0.0, aside=0.0):
    pose = room.pose
    tipped = Pose.from_angles(pose.height_m - lower, pose.pitch_deg + tilt, pose.roll_deg + roll)
    return tipped.placed(aside, 0, pan)


def warmed(frames, from_s, gain=1.0, bias=0.0):
    for frame in frames:
        depth = frame.depth / (gain + bias * frame.depth / 1000) if frame.t >= from_s else frame.depth
        yield replace(frame, depth=depth.round().astype(np.uint16))


def middle(room):
    return 0, 0.3 if room.pose.pitch_deg > 60 else 3


@pytest.mark.parametrize("tilt_deg", [-2.5, 2.5])
@pytest.mark.parametrize("mount", MOUNTS)
def test_a_camera_that_tips_a_little_is_noticed_and_calibrated_again(mount, tilt_deg):
    room = room_of(3, mount)
    last = watch(filmed(room, knocks=[(15, tipped := turned(room, tilt_deg))]))[-1]
    assert last.check_zones
    assert last.pose.tilt_from_deg(tipped) < 0.5


@pytest.mark.parametrize("thickness_m", [0.06, 0.2])
@pytest.mark.parametrize("mount", MOUNTS)
def test_a_mattress_laid_on_the_floor_is_no_knock(mount, thickness_m):
    room = room_of(3, mount)
    mattress = Box(0, room.open_floor[1] + 0.3, 2.0, 1.4, thickness_m)
    states = watch(filmed(room, props=[props.during(10, 30, lambda _: ([mattress], None))]))
    assert not states[-1].check_zones


@pytest.mark.parametrize(
    "drift", [{"gain": 1.025}, {"gain": 0.975}, {"bias": 0.006}, {"bias": -0.006}], ids=str
)
@pytest.mark.parametrize("mount", MOUNTS)
def test_depth_that_drifts_changes_neither_the_count_nor_the_fall(mount, drift):
    room = room_of(1, mount)
    states = watch(warmed(filmed(room, someone(room).walk(middle(room)).wait(8).fall(), fps=6), 4, **drift))
    assert {(state.camera, state.check_zones) for state in states} == {("ok", False)}
    assert (states[-1].seen, max(state.count for state in states), alarms(states)) == (1, 1, ["fall"])


def test_a_stored_room_still_fits_a_camera_that_comes_back_cold():
    room = room_of(1)
    frames, before = list(filmed(room, someone(room, t=6).walk((0, 3)), seconds=16)), Pipeline(Config())
    for frame in frames[:20]:
        before.step(frame)
    after = Pipeline(Config(), before.scenes())
    states = [after.step(frame) for frame in warmed(frames[-12:], 0, gain=1.025)]
    assert {(state.camera, state.check_zones) for state in states} == {("ok", False)}
    assert states[-1].count == 1


@pytest.mark.parametrize("mount", MOUNTS)
def test_a_shaking_camera_has_not_moved(mount):
    room, rng = room_of(2, mount), np.random.default_rng(0)
    shakes = [(t, turned(room, *rng.normal(0, 0.7, 3))) for t in np.arange(3, 20, 0.25)]
    states = watch(filmed(room, someone(room).walk(middle(room)).wait(6).fall(), seconds=22, knocks=shakes))
    assert {(state.camera, state.check_zones) for state in states} == {("ok", False)}
    assert (states[-1].seen, alarms(states)) == (1, ["fall"])


@pytest.mark.parametrize(
    "knock",
    [
        {"tilt": 4},
        {"pan": 6, "tilt": -3},
        {"pan": -25, "roll": 5},
        {"tilt": 15, "pan": 12},
        {"lower": 0.2, "aside": 0.2},
    ],
    ids=str,
)
@pytest.mark.parametrize("seed", [0, 2])
def test_a_knock_keeps_people_their_ids_and_their_time_on_the_floor(seed, knock):
    room = room_of(seed)
    lying = someone(room).walk((0.5, 3)).lie_down()
    standing = someone(room, 2, lying.last.t).walk((-0.6, 3.8))
    knock_t, pose = standing.last.t + 2, turned(room, **knock)
    knocked, calm = (
        watch(filmed(room, lying, standing, seconds=lying.last.t + 24, knocks=knocks), PATIENT)
        for knocks in ([(knock_t, pose)], [])
    )
    assert {tuple(p.id for p in state.people) for state in knocked if state.t > knock_t} == {(1, 2)}
    ((_, due_t),), ((_, rang_t),) = events(calm, "long_lie"), events(knocked, "long_lie")
    assert rang_t == pytest.approx(due_t, abs=0.3) and rang_t > knock_t + 2
    assert knocked[-1].check_zones and knocked[-1].pose.tilt_from_deg(pose) < 1
    person = knocked[-1].people[1]
    assert Shift("", knocked[-1].pose, pose).place(person.x, person.y, 1) == pytest.approx(
        (-0.6, 3.8), abs=0.15
    )


def test_a_knock_crosses_no_line():
    room = room_of()
    config = Config(lines=(Line(name="door", points=((0.5, 1), (0.5, 3.6))),))
    actor = Actor(1, Build(), (-0.5, 2), 2).walk((0, 3))
    states = watch(filmed(room, actor, seconds=14, knocks=[(8, turned(room, pan=20))]), config)
    assert states[-1].people[0].x > 0.9
    assert states[-1].lines == {"door": (0, 0)}


def test_time_on_the_floor_runs_on_when_the_camera_is_turned_right_away():
    room = room_of()
    lying = someone(room).walk((0, 3)).lie_down()
    elsewhere = list(filmed(room_of(5, "shelf"), seconds=25))
    frames = list(filmed(room, lying, seconds=lying.last.t + 4))
    states = watch(frames + [replace(f, t=frames[-1].t + 0.25 + f.t) for f in elsewhere], PATIENT)
    assert "moved" in {state.camera for state in states}
    assert (alarms(states), states[-1].fall, states[-1].check_zones) == (["long_lie"], True, True)


def test_someone_counted_before_the_floor_is_found_keeps_their_id():
    room, pipeline = room_of(), Pipeline()
    frames = list(filmed(room, someone(room).walk((0, 3)), seconds=45))
    floor = room.pose.back_project(frames[0].depth / 1000, frames[0].calibration.depth)[..., 2] < 0.15
    states = [pipeline.step(replace(f, depth=f.depth * ~(floor & (f.t < 7)))) for f in frames]
    assert (states[27].camera, states[27].count, states[-1].camera) == ("no_floor", 1, "ok")
    assert [kind for kind, _ in events(states, "enter", "leave", "fall")] == ["enter"]
    assert (states[-1].people[0].x, states[-1].people[0].y) == pytest.approx((0, 3), abs=0.15)


@pytest.mark.parametrize(("higher", "steeper"), [(0.2, 0), (-0.3, 0), (0, 5), (0, -8), (0.25, -10)])
@pytest.mark.parametrize("mount", MOUNTS)
def test_a_typed_pose_is_refined_to_the_floor_near_it(mount, higher, steeper):
    room = room_of(1, mount)
    typed = CameraSettings(
        height_m=room.pose.height_m + higher, pitch_deg=min(room.pose.pitch_deg + steeper, 90)
    )
    states = watch(
        filmed(room, someone(room).walk(middle(room)).fall(), seconds=16, fps=6), Config(camera=typed)
    )
    assert (alarms(states), states[-1].pose_problem) == (["fall"], None)
    assert states[-1].pose.height_m == pytest.approx(room.pose.height_m, abs=0.03)


def test_a_typed_pose_far_from_the_floor_is_kept_and_reported():
    room = room_of(1)
    config = Config(camera=CameraSettings(height_m=1.2, pitch_deg=0))
    last = watch(filmed(room, seconds=3), config)[-1]
    assert last.pose.height_m == 1.2
    assert f"the floor in view says {room.pose.height_m:.2f} m" in last.pose_problem


def test_a_typed_camera_that_was_knocked_keeps_its_floor_over_a_restart_until_the_file_is_edited():
    room = room_of(1)
    config = Config(camera=CameraSettings(height_m=room.pose.height_m, pitch_deg=room.pose.pitch_deg))
    frames, first = (
        list(filmed(room, seconds=10, knocks=[(3, pose := turned(room, 20))])),
        Pipeline(config),
    )
    for frame in frames:
        first.step(frame)
    state = Pipeline(config, first.scenes()).step(frames[-1])
    assert (state.pose.tilt_from_deg(pose) < 1, state.pose_problem) == (True, None)
    edited = Config(camera=CameraSettings(height_m=1, pitch_deg=0))
    assert Pipeline(edited, first.scenes()).step(frames[-1]).pose.height_m == 1


@given(poses, poses)
def test_levelling_gives_a_rotation_with_that_floor(pose, floor):
    levelled = pose.levelled(floor.up, floor.height_m)
    assert levelled.up == pytest.approx(floor.up, abs=1e-9)
    assert levelled.rotation @ levelled.rotation.T == pytest.approx(np.eye(3), abs=1e-9)


@given(poses, poses, st.tuples(*[st.floats(-5, 5)] * 3))
def test_a_shift_and_its_reverse_leave_a_point_where_it_was(one, other, point):
    assert Shift("", other, one).point(*Shift("", one, other).point(*point)) == pytest.approx(point, abs=1e-9)
