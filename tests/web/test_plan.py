from dataclasses import replace

import numpy as np

from agent import Config
from agent.core.pose import Pose
from agent.pipeline import Pipeline
from agent.settings.places import Area
from agent.sim.shapes import Box
from agent.sim.world import Film, World
from agent.web.advice import advise
from agent.web.plan import CELL_M, FloorPlan
from tests.stories import room_of


def survey(room, config=None):
    pipeline = Pipeline(Config())
    for frame in Film(World(room, [], 4, 0), 5, color=False):
        pipeline.step(frame)
    cameras = pipeline.insight().cameras
    plan = FloorPlan.of(list(cameras.values()))
    return plan, " ".join(advise(cameras, plan, config or Config()))


def layers_at(plan, x, y):
    column, row = ((np.array([x, y]) - plan.corner) / CELL_M).astype(int)
    return [name for name in ("covered", "blind", "furniture", "walls") if getattr(plan, name)[row, column]]


def test_the_plan_shows_a_sofa_and_the_floor_that_it_hides():
    room = replace(room_of(), furniture=[Box(0, 2.5, 1.6, 0.6, 0.8)])
    plan, _ = survey(room)
    assert [layers_at(plan, *place) for place in ((0, 1.8), (0, 2.5), (0, 3.3))] == [
        ["covered"],
        ["furniture"],
        ["blind"],
    ]
    assert "walls" in layers_at(plan, -1.5, room.bounds[3])


def test_a_good_mount_gets_no_advice_and_a_poor_one_is_told_why():
    assert survey(room_of())[1] == ""
    bed = Area(name="Oma", polygon=((-2.6, 2.8), (-1.7, 2.8), (-1.7, 4.9), (-2.6, 4.9)))
    low = replace(
        room_of(),
        pose=Pose.from_angles(0.9, 5, 14),
        furniture=[*room_of().furniture, Box(-0.7, 1.8, 1.4, 0.3, 0.7)],
    )
    _, advice = survey(low, Config(beds=(bed,)))
    assert [words in advice for words in ("only 0.9 m high", "leans 14°", "beside the bed “Oma”")] == [
        True
    ] * 3
