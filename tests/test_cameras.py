import itertools
from dataclasses import replace

import numpy as np
import pytest

from agent import Config, InputError, Pipeline
from agent.cli import main
from agent.core.pose import Pose
from agent.evaluate.score import figures, score
from agent.service.calibration import place
from agent.settings.config import OtherCamera
from agent.settings.room_file import parse
from agent.sim import scenarios
from agent.sim.world import Film, World
from agent.sources.folder import write_folder
from agent.sources.together import together
from tests.stories import room_of, someone

PLACE = {"x_m": 2.3, "y_m": 4.8, "yaw_deg": 125.0}
SECOND = Pose.from_angles(2.3, 28).placed(*PLACE.values())


def seen_from(pose, world):
    return Film(replace(world, room=replace(world.room, pose=pose), seed=99), 8, color=False)


def states_of(config, **recordings):
    pipeline = Pipeline(config)
    moments = together({name.removeprefix("main"): frames for name, frames in recordings.items()})
    return [(number, frames[0].t, pipeline.step(*frames)) for number, frames in enumerate(moments)]


def test_two_depth_cameras_beat_either_alone_and_one_may_drop_out():
    world = scenarios.crowd(3, people=8, seconds=60)
    film, config = Film(world, 8, color=False), Config(cameras=(OtherCamera(name="second", **PLACE),))
    first, second, truth = list(film), list(seen_from(SECOND, world)), film.truth()
    both, *alone = (
        figures(score(states_of(config, **cameras), truth))["mota"]
        for cameras in ({"main": first, "second": second}, {"main": first}, {"second": second})
    )
    assert both > max(alone)
    states = states_of(config, main=first[:360], second=second)
    assert [states[at][2].camera for at in (300, -1)] == ["ok", "degraded"]
    assert figures(score(states[380:], truth))["mota"] > 80


def test_calibrate_finds_the_second_camera_from_one_walk(tmp_path, capsys):
    room = room_of()
    walker = someone(room).walk(
        (-1, 3.8), (0.9, 3.2), (-0.8, 2.4), (0.8, 2.2), (0.2, 4), (-1.1, 3), (0.5, 2.6), (0.9, 3.9)
    )
    world = World(room, [walker], walker.last.t, 0)
    write_folder(tmp_path / "main", Film(world, 8, color=False), 8)
    late = (replace(frame, t=frame.t - 1) for frame in itertools.islice(seen_from(SECOND, world), 8, None))
    write_folder(tmp_path / "other", late, 8)
    assert main(["calibrate", str(tmp_path / "main"), str(tmp_path / "other"), "--name", 'the "other"']) == 0
    (tmp_path / "room.toml").write_text(text := capsys.readouterr().out)
    (camera,) = parse(Config, text).cameras
    assert (camera.x_m, camera.y_m, camera.yaw_deg / 20) == pytest.approx((2.3, 4.8, 125 / 20), abs=0.1)
    replay = ["replay", str(tmp_path / "main"), "--config", str(tmp_path / "room.toml")]
    assert main([*replay, "--camera", f"{camera.name}={tmp_path / 'other'}"]) == 0


def test_a_straight_walk_is_not_enough_to_calibrate():
    walk = np.column_stack([np.arange(80) / 8, np.arange(80) / 20, np.zeros(80)])
    with pytest.raises(InputError, match="zigzag"):
        place(walk, walk)


def test_calibrated_colour_cameras_place_a_person_from_silhouettes():
    room = room_of()
    walker = someone(room, shirt=(30, 30, 120)).walk((-0.8, 3.8), (0.8, 3.2), (-0.8, 2.6), (0.3, 3.2))
    world, cameras, films = World(room, [walker], walker.last.t + 1, 0), [], {}
    for name, pose in (("a", room.pose), ("b", SECOND)):
        film = Film(replace(world, room=replace(room, pose=pose)), 8)
        lens = np.array([[film.lens.fx, 0, film.lens.cx], [0, film.lens.fy, film.lens.cy], [0, 0, 1]])
        matrix = -3 * lens @ np.column_stack([pose.rotation.T, -pose.rotation.T @ pose.origin])
        cameras.append(OtherCamera(name=name, projection=tuple(map(tuple, matrix.tolist()))))
        films[name] = [replace(frame, depth=None) for frame in film]
    (person,) = states_of(Config(cameras=tuple(cameras)), **films)[-1][2].people
    assert (person.x, person.y) == pytest.approx((0.3, 3.2), abs=0.25)
