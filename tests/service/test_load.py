import itertools
import logging
from dataclasses import replace

import numpy as np
import pytest

from agent import Config, Pipeline
from agent.core.frame import Frame
from agent.publish.health import Health, Vitals
from agent.scene import Scene
from agent.service.load import ORDER, Load
from agent.sim import scenarios
from agent.sim.world import Film, World
from tests.stories import alarms, events, film, room_of, someone, watch


def test_faces_go_first_then_appearance_and_both_come_back():
    load, history = Load(0.0), [()]
    for tenth in range(1, 1000):
        load.add(0.095 if tenth < 200 else 0.01, tenth / 10)
        history += [load.shed] * (load.shed != history[-1])
    assert history == [(), ("faces",), ("faces", "appearance"), ("faces",), ()]


def test_a_fall_is_still_seen_with_everything_shed_and_health_says_so():
    pipeline = Pipeline(Config())
    pipeline.shed = ORDER
    states = [pipeline.step(frame) for frame in Film(scenarios.fall(0), 8)]
    assert (alarms(states), pipeline.insight().cameras[""].color) == (["fall"], None)
    assert Health().report(states[-1], Vitals(shed=ORDER))["shed"] == ORDER


def test_an_unchanged_empty_room_is_skipped_and_a_newcomer_is_not(monkeypatch):
    frames, looked, observe = list(film(room_of(), someone(room_of(), t=6), fps=30)), [], Scene.observe
    monkeypatch.setattr(
        Scene, "observe", lambda scene, frame, dt: looked.append(frame.t) or observe(scene, frame, dt)
    )
    ((_, entered_t),) = events(watch(frames), "enter")
    assert sum(3 <= t < 6 for t in looked) < 20
    monkeypatch.setattr(Scene, "is_unchanged", lambda *_: False)
    assert abs(entered_t - events(watch(frames), "enter")[0][1]) < 0.15


def test_a_fast_camera_gets_no_more_looks_and_a_walker_still_moves_in_every_frame(monkeypatch):
    walk = film(room_of(), someone(room_of()).walk((-1, 3), (1, 3)), fps=30)
    looked, observe, pipeline = [], Scene.observe, Pipeline()
    monkeypatch.setattr(
        Scene, "observe", lambda scene, frame, dt: looked.append(frame.t) or observe(scene, frame, dt)
    )
    states = [pipeline.step(frame) for frame in walk]
    assert len(looked) <= 8 * states[-1].t + 1
    errors = {True: [], False: []}
    for before, state in itertools.pairwise(states):
        if before.people and state.people and state.people[0].moving:
            (person,), (true,) = state.people, walk.people_at(state.t)
            assert person.x != before.people[0].x
            errors[state.t in looked].append(np.hypot(person.x - true["x"], person.y - true["y"]))
    assert np.mean(errors[False]) < np.mean(errors[True]) + 0.03


@pytest.mark.parametrize("mount", ["wall", "shelf", "ceiling"])
def test_a_room_that_has_long_been_empty_notices_a_newcomer_as_soon(mount, monkeypatch):
    room = room_of(1, mount)
    frames = list(film(room, someone(room, t=20.3).walk(room.open_floor[:2]), fps=8))
    ((_, entered_t),) = events(watch(frames), "enter")
    monkeypatch.setattr(Scene, "is_unchanged", lambda *_: False)
    assert entered_t - events(watch(frames), "enter")[0][1] < 0.4


def test_a_room_that_has_long_been_empty_notices_a_covered_lens_at_once():
    states = watch(Film(World(room_of(), [], 23, 0, covers=[(20.3, 23)]), 8, color=False))
    assert next(state.t for state in states if state.camera == "covered") < 20.5


def test_more_people_than_can_be_tracked_get_one_clear_message(caplog):
    boxes = np.array([(30 * (at % 20), 100 * (at // 20), 20, 60, 1) for at in range(60)], float)
    frame, pipeline = replace(Frame.of_color(0, np.zeros((480, 640, 3), np.uint8)), boxes=boxes), Pipeline()
    with caplog.at_level(logging.WARNING):
        last = [pipeline.step(replace(frame, t=tenth / 10)) for tenth in range(15)][-1]
    assert (last.count, last.crowded, caplog.text.count("more than 48")) == (48, True, 1)
