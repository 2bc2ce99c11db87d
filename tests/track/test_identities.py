import gc
import math
import tracemalloc

import numpy as np
import pytest

from agent import Config, Pipeline
from agent.core.frame import Frame
from agent.settings.config import IdentitySettings
from agent.sim.actor import Actor
from agent.sim.figure import Build
from agent.track import look
from agent.track.registry import MAX_REMEMBERED
from tests.stories import film, room_of, someone, watch

RED = {"shirt": (40, 40, 200), "trousers": (60, 60, 60)}
GREEN = {"shirt": (60, 180, 60), "trousers": (150, 90, 40)}


def visit(room, number, t, **build):
    return someone(room, number, t, **build).walk((-0.6, 2.6), (0.7, 3), *room.way_in[::-1]).vanish()


def entries(states):
    return [event.person for state in states for event in state.events if event.event_type == "enter"]


def test_someone_who_returns_enters_under_their_old_id_and_a_stranger_does_not():
    room = room_of()
    visits = [visit(room, 1, 1.5, **RED), visit(room, 2, 17, **GREEN), visit(room, 1, 33, **RED)]
    assert entries(watch(film(room, *visits, fps=8, color=True))) == [1, 2, 1]


def test_the_same_clothes_on_a_shorter_person_are_a_stranger():
    room = room_of()
    visits = [visit(room, 1, 1.5, **RED), visit(room, 2, 17, stature_m=1.65, **RED)]
    assert entries(watch(film(room, *visits, fps=8, color=True))) == [1, 2]


def test_appearance_is_forgotten_after_the_set_time():
    room = room_of()
    frames = film(room, visit(room, 1, 1.5, **RED), visit(room, 1, 24, **RED), fps=8, color=True)
    assert entries(watch(frames, Config(identity=IdentitySettings(forget_after_s=8)))) == [1, 2]


def test_someone_recognised_late_is_announced_as_a_change_of_id():
    room = room_of()
    visits = [visit(room, 1, 1.5, **RED), visit(room, 1, 17, **RED)]
    states = watch(film(room, *visits, fps=8, color=True, light=lambda t: 0.0 if 16 < t < 21 else 1.0))
    change = next(state for state in states if any("was" in event.details for event in state.events))
    assert [(e.event_type, e.person, e.details) for e in change.events] == [
        ("leave", 2, {"now": 1}),
        ("enter", 1, {"was": 2}),
    ]
    assert change.count == 1


@pytest.mark.parametrize(("color", "second"), [(True, GREEN), (False, {"stature_m": 1.62})])
def test_two_people_who_change_places_unseen_get_their_own_ids_back(color, second):
    room = room_of()
    one, two = someone(room, 1, **RED).walk((-0.45, 3)), someone(room, 2, 4, **second).walk((0.45, 3))
    for actor, x in ((one, 0.45), (two, -0.45)):
        actor.wait(11 - actor.last.t).appear((x, 3)).wait(0.3).walk((x, 4.4), (x, 2.2), (x, 3), speed=0.8)
    last = watch(film(room, one, two, color=color))[-1]
    assert [(person.id, person.x > 0) for person in last.people] == [(1, True), (2, False)]


def test_colour_drops_down_the_order_in_the_dark_and_returns_with_the_light():
    room = room_of()
    people = [someone(room, 1, **RED), someone(room, 2, 4, **GREEN)]
    for actor, x in zip(people, (-0.7, 0.7), strict=True):
        actor.walk(*[(x, 2.4), (x, 4.2)] * 11)
    states = watch(film(room, *people, fps=6, color=True, light=lambda t: 0.02 if 15 < t < 28 else 1.0))
    lit, dark, again = (states[6 * t].feature_order for t in (14, 27, 40))
    assert lit.index("color") < lit.index("height")
    assert set(dark[3:]) == {"color", "texture", "parts"}
    assert again.index("color") < again.index("height")


def test_colour_is_read_at_a_slow_rate_while_nothing_is_in_conflict(monkeypatch):
    room, calls, describe = room_of(), [], look.describe
    monkeypatch.setattr(look, "describe", lambda *arguments: calls.append(1) or describe(*arguments))
    states = watch(film(room, visit(room, 1, 1.5, **RED), fps=30, color=True))
    assert 0 < len(calls) < sum(state.count for state in states) / 8


def parts_of(place, **build):
    pipeline, actor = (
        Pipeline(),
        Actor(1, Build(**build), place, 1.5, math.atan2(-place[1], -place[0])).wait(1),
    )
    for frame in film(room_of(0, "shelf"), actor, color=True):
        pipeline.step(frame)
    return pipeline._tracker.tracks[0].identity.model.parts


def test_parts_are_the_same_near_and_far_and_cut_parts_are_left_out():
    far, close = parts_of((0, 4.2), **RED), parts_of((0, 1.1), **RED)
    assert np.isnan(close[:, 0]).sum() > np.isnan(far[:, 0]).sum()
    assert 3 * look.distance(far, close) < look.distance(far, parts_of((0, 4.2), **GREEN))


def test_memory_and_work_are_flat_after_a_thousand_people():
    rng, pipeline, frames, sizes, work = np.random.default_rng(0), Pipeline(), 0, [], []
    for person in range(1000):
        if person == 700:
            tracemalloc.start()
        clothes = rng.integers(30, 255, (4, 1, 3)).repeat(15, axis=0)
        for left in (*range(4, 100, 12), None, None):
            picture = np.full((80, 120, 3), 128, np.uint8)
            boxes = np.array([(left, 10, 20, 60, 1.0)] if left else []).reshape(-1, 5)
            if left:
                picture[10:70, left : left + 20] = clothes
            frame = Frame.of_color((frames := frames + 1) / 4, picture)
            pipeline.step(Frame(frame.t, None, picture, frame.calibration, boxes))
        if person in (800, 999):
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
        work.append(len(pipeline._tracker.tracks) + len(pipeline._tracker.registry.departed))
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 100_000
    assert MAX_REMEMBERED <= max(work) <= MAX_REMEMBERED + 2
