import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from agent import Pipeline
from agent.detect.voxels import CELL_M, LAYER_M, VoxelGrid
from agent.sim import figure, scenarios
from agent.sim.actor import Actor
from agent.sim.figure import Build
from agent.sim.shapes import Box
from agent.sim.world import Film, World
from tests.stories import film, room_of, someone, watch


def standing(number, place, stature=1.75):
    """Appears on the spot, so that tracking cannot help to tell people apart."""
    return Actor(number, Build(stature), place, 1.5, -math.pi / 2).wait(1)


@pytest.mark.parametrize("mount", ["wall", "shelf", "ceiling"])
def test_people_shoulder_to_shoulder_are_told_apart(mount):
    y = 0.0 if mount == "ceiling" else 3.0
    people = [standing(n, (0.48 * (n - 1), y + 0.5), stature) for n, stature in enumerate((1.7, 1.82, 1.66))]
    for person in people:  # in line abreast, so they are never seen apart
        person.walk((person.last.x, y - 0.4)).wait(1)
    last_second = watch(film(room_of(2, mount), *people))[-10:]
    places = [sorted(person.x for person in state.people) for state in last_second]
    assert [sum(xs) / len(xs) for xs in zip(*places, strict=True)] == pytest.approx([-0.48, 0, 0.48], abs=0.1)


@pytest.mark.xfail(
    reason="the votes of the last two, 45 cm apart along the line of sight, are taken together"
)
def test_a_tight_queue_is_counted():
    people = [standing(n, (0.3 + 0.25 * n, 2.4 + 0.38 * n)) for n in range(4)]
    assert watch(film(room_of(2), *people))[-1].count == 4


def test_a_raised_arm_is_not_a_second_head():
    waving = standing(1, (0, 3)).take(figure.Stance(left_arm=120, right_arm=120, forearms=170), 0.5).wait(2)
    assert max(state.count for state in watch(film(room_of(), waving))) == 1


def test_a_body_cut_by_a_pillar_is_one_person():
    room = room_of(1)
    room = replace(room, furniture=[*room.furniture, Box(0, 2.0, 0.2, 0.2, 2.5)])
    states = watch(film(room, someone(room).walk((-0.7, 3.5)).face(0).fall(), after_s=5))
    assert max(state.count for state in states) == 1
    assert states[-1].people[0].posture == "lying"


@pytest.mark.parametrize("size", [(256, 212), (640, 480), (1280, 720)])
def test_sizes_are_judged_in_metres_at_any_resolution(size):
    world = World(room_of(), [standing(1, (-0.8, 2.2), 1.6), standing(2, (0.8, 4.4), 1.85)], 2.5, 0)
    found = sorted(watch(Film(world, 6, size, color=False))[-1].people, key=lambda person: person.x)
    assert [person.height for person in found] == pytest.approx([1.6, 1.85], abs=0.07)


def test_voxel_columns_agree_with_numpy():
    xyz = np.random.default_rng(0).uniform((0, 0, 0), (0.6, 0.6, 2), (3000, 3)).astype(np.float32)
    grid = VoxelGrid()
    for points in (xyz[:500] + np.float32(0.3), xyz):  # the first fill must leave nothing behind
        voxels = grid.fill(points, np.ones(len(points), np.float32), np.zeros(len(points), int), np.zeros(3))
    assert len(voxels.xy) == 100
    for centre, top, count in zip(voxels.xy, voxels.tops, voxels.counts, strict=True):
        heights = xyz[(np.abs(xyz[:, :2] - centre) < CELL_M / 2).all(axis=1), 2]
        assert (top, count) == (heights.max(), len(set(heights // LAYER_M)))


def test_furniture_that_lines_up_across_the_room_is_no_mirror_that_hides_those_beyond():
    crowd = Film(scenarios.reunion(3009), 4, color=False)  # a table and a wardrobe, both 3.2 m away
    states = watch(itertools.islice(crowd, 4 * 80))
    missed = [s for s in states if s.count < sum(not p["optional"] for p in crowd.people_at(s.t))]
    assert len(missed) < 4 * 3


def test_someone_cut_by_a_stereo_cameras_blind_strip_is_at_the_edge():
    room = room_of(2)
    pipeline, at_edge = Pipeline(), []
    for frame in film(room, standing(1, (0, 2.5)).walk((-3.2, 2.5))):
        depth = frame.depth.copy()
        depth[:, : depth.shape[1] // 14] = 0
        pipeline.step(replace(frame, depth=depth))
        at_edge += [
            one.body.at_edge for one in pipeline.targets() if one.person in pipeline.in_view() - {None}
        ]
    assert not at_edge[0]
    assert at_edge[-1]
