from types import SimpleNamespace

import pytest

from agent.core.body import Body, Shape
from agent.core.verdict import WALKER
from agent.evaluate.score import figures, run, score
from agent.sim import scenarios
from agent.sim.actor import Actor
from agent.sim.figure import Build
from agent.sim.world import Film
from agent.track.missing import Missing
from tests.stories import events, film, room_of, someone, watch


@pytest.mark.parametrize("fps", [4, 30])
def test_five_people_are_followed_at_any_frame_rate(fps):
    crowd = Film(scenarios.crowd(7, seconds=30), fps, color=False)
    result = figures(score(run(crowd), crowd.truth()))
    assert result["mota"] >= 90
    assert result["position_error_cm"] <= 8


def test_someone_hidden_behind_another_person_stays_counted():
    room = room_of(0, "shelf")
    front = someone(room, 1, stature_m=1.9, girth=1.2).walk((0, 1.6)).face(-1.57).wait(16)
    behind = someone(room, 2, 6, stature_m=1.6).walk((1, 3.5), (0, 3.5)).wait(6).walk((-1, 3.5))
    states = watch(film(room, front, behind))
    assert [kind for kind, _ in events(states, "enter", "leave")] == ["enter", "enter"]


def test_a_track_ends_promptly_in_an_exit_zone():
    room = room_of(0)
    leaver = someone(room).walk((0, 2), (2.2, 0.3))
    ((_, left_t),) = events(watch(film(room, leaver)), "leave")
    assert leaver.last.t - 1.6 < left_t < leaver.last.t


def test_a_glimpse_makes_no_person():
    glimpse = Actor(1, Build(), (0, 3), 2.0).wait(0.15).vanish()
    assert not events(watch(film(room_of(), glimpse, fps=15)), "enter")


def test_two_tracks_that_end_up_on_one_person_are_merged():
    room = room_of()
    stays = someone(room).walk((0, 3)).wait(14)
    dissolves = someone(room, 2, 5).walk((1, 3), (0.02, 3), speed=0.5).wait(4)
    states = watch(film(room, stays, dissolves))
    assert max(state.count for state in states) == 2
    assert [person.id for person in states[-1].people] == [1]


def test_a_lost_sleeper_is_remembered_all_night_through_a_visit_until_they_get_up():
    def track(first_t, x):
        return SimpleNamespace(is_proven=True, verdict=WALKER, first_t=first_t, first_place=(x, 3))

    sleeper = Body(0, 3, 0.7, shape=Shape(3, 0, 0.6, 0.7, 0.6, (0, 0, 1, 0), -3, 1.7))
    ended = SimpleNamespace(
        is_proven=True, body=sleeper, seen_t=0, verdict=WALKER._replace(upright=0, resting=1)
    )
    view, missing = SimpleNamespace(inside_m=lambda x, y: 1), Missing()
    missing.note(ended, SimpleNamespace(view_of=lambda body: view))
    missing.follow([track(3600, x=3)], 7200)
    assert missing.is_near(Body(1, 3, 0.3)) and not missing.is_near(Body(2, 3, 0.3))
    missing.follow([track(7300, x=0.5)], 7301)
    assert not missing.is_near(Body(1, 3, 0.3))
