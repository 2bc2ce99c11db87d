"""The parts of the proving ground that need no assets."""

from types import SimpleNamespace

import numpy as np
import pytest

from agent.sim.shapes import Box
from tools.stage.assets import share
from tools.stage.recorded import KEPT_APART, SPLITS, split_of
from tools.stage.stereo import BASELINE_M, QUALITIES, Stereo
from tools.stage.stereo_check import LENS, by_the_maker_cm, simulated
from tools.stories.floor import Floor, UnfitError
from tools.stories.rooms import MOUNTS, PLANS, Layout


@pytest.mark.parametrize("count", [1, 7, 50, 333])
def test_the_three_sets_share_nothing_and_leave_nothing_out(count):
    assert sorted(np.concatenate([share(count, split) for split in SPLITS])) == list(range(count))
    assert [split_of(person) for people in KEPT_APART.values() for person in people] == [
        split for split, people in KEPT_APART.items() for _ in people
    ]


@pytest.mark.parametrize("kind", PLANS)
@pytest.mark.parametrize("mount", MOUNTS)
def test_furniture_stands_apart_in_the_room_and_ways_go_round_it(kind, mount):
    made = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        try:
            layout = Layout(kind, mount, SimpleNamespace(pieces={}), rng)
            way = layout.floor.way(np.array(layout.doors[0].point(0.4)), layout.floor.spot(rng))
        except UnfitError:
            continue
        made += 1
        assert {fitting.piece.kind for fitting in layout.fittings} >= set(PLANS[kind].needed)
        middles = np.array([fitting.point(0) for fitting in layout.fittings])
        assert all(layout.setting().holds(*middle) for middle in middles)
        for fitting in layout.fittings:
            assert np.linalg.norm(fitting.footprint.away(way), axis=1).min() > 0.05
            assert np.sum(np.linalg.norm(fitting.footprint.away(middles), axis=1) == 0) == 1
    assert made


def test_there_is_no_way_through_furniture_from_wall_to_wall():
    floor = Floor(np.array([4.0, 4.0]))
    floor.block(Box(2, 2, 4, 0.5, 1))
    with pytest.raises(UnfitError):
        floor.way(np.array([1.0, 0.8]), np.array([1.0, 3.2]))


def test_the_stereo_cameras_errors_lie_on_both_sides_of_the_makers_figure():
    errors_cm = [simulated(quality, 4.0).error_cm for quality in QUALITIES]
    assert errors_cm == sorted(errors_cm)
    assert errors_cm[0] < by_the_maker_cm(4.0) < errors_cm[1] < 2 * by_the_maker_cm(4.0) < errors_cm[-1]


def test_a_near_thing_is_fattened_casts_a_shadow_to_its_left_and_leaves_no_trace():
    wall = np.full((LENS.height, LENS.width), 3.0, np.float32)
    scene, camera = wall.copy(), Stereo(LENS, np.random.default_rng(0), QUALITIES["usual stereo"])
    scene[60:180, 200:240] = 0.8
    depth = camera.depth(scene, wall)[70:170]
    shadow = round(LENS.fx * BASELINE_M * (1 / 0.8 - 1 / 3))
    farther = camera.depth(np.where(scene < wall, np.float32(2), np.float32(5)), wall)[70:170]
    assert ((farther > 0) & (farther < 3500)).sum(axis=1).mean() > 41
    assert (depth[:, 200 - shadow : 200] == 0).mean() > 0.4 > 4 * (depth[:, 244 : 244 + shadow] == 0).mean()
    after = [camera.depth(wall, wall)[20:-20, 40:-20] for _ in range(12)]
    assert all(np.mean(np.abs(picture - 3000.0) < 300) > 0.98 for picture in after)
    assert not any(map(np.array_equal, after, after[1:]))


def test_the_same_seed_gives_the_same_stereo_picture_whatever_the_memory_held():
    wall = np.full((LENS.height, LENS.width), 5.0, np.float32)
    scene = wall.copy()
    scene[60:220, 100:300:40] = scene[100:200, 320:360] = 1.5
    pictures = []
    for number in range(12):
        np.random.default_rng(number).integers(0, 255, 1 << 20, np.uint8)
        pictures.append(Stereo(LENS, np.random.default_rng(0), QUALITIES["poor stereo"]).once(scene, wall))
    assert all(np.array_equal(picture, pictures[0]) for picture in pictures)
