"""The proving ground's score, and its traces."""

import pickle
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from agent.activity import falls
from agent.core.state import Event, Person
from agent.sim.shapes import Box
from agent.sim.world import Film, World
from tests.stories import room_of, someone
from tools.care import play
from tools.care.__main__ import failures, passes
from tools.care.carer import Carer
from tools.care.table import Table
from tools.care.traces import Answers, UnansweredError
from tools.stories.story import Name
from tools.stories.truth import Stay, Truth


def truth(*own, seconds=200, place=(0, 3)):
    people = np.tile(np.array(place, float), (seconds + 1, 1, 1))
    dog = [("dog", np.tile((2.0, 2.0), (seconds + 1, 1)))]
    return Truth(
        "bedroom",
        "wall",
        "Kinect",
        seconds,
        list(own),
        people,
        [[(0, "squatting")]],
        dog,
        [("bed", Box(-2, 4, 1, 2, 0.5))],
    )


def alarm(kind, x=0.0, y=3.0, key="1"):
    return [Event(kind, 1, x, y, {"incident": key, "down_s": 3})]


def figures(carer):
    (table := Table()).add(Name("blind", "stay", 0), carer.result)
    assert len({line.count("|") for line in table.lines()}) == 1
    return table.figures()


def test_every_false_alarm_counts_with_its_cause_and_is_cleared():
    carer = Carer(truth())
    for t, place in ((10, (0, 3)), (12, (2, 2)), (14, (-2, 4)), (16, (3, 0))):
        assert carer.follow(t, [], alarm("fall", *place, str(t)), True) == []
    assert carer.follow(23, [], [], True) == ["10", "12"]
    assert [cause for _, cause in carer.result.false_alarms] == ["squatting", "dog", "bed", "nothing there"]
    assert figures(carer)["false_alarms"] == len(failures(carer.result)) == 4


@pytest.mark.parametrize(
    ("t", "said", "expected"),
    [
        (23, alarm("fall"), (0, 0, 0)),
        (81, alarm("long_lie"), (0, 1, 0)),
        (23, alarm("fall", 2, 2), (1, 1, 1)),
        (10, alarm("fall"), (1, 1, 1)),
        (23, [], (1, 1, 0)),
    ],
    ids=["in time", "late", "for the dog", "before it", "never"],
)
def test_an_alarm_is_a_stays_own_only_at_its_time_and_place(t, said, expected):
    carer = Carer(truth(Stay("a trip", 19, 20, 90, True, "in view")))
    carer.follow(t, [], said, True)
    assert (
        tuple(figures(carer)[name] for name in ("silent_in_view", "late_falls_in_view", "false_alarms"))
        == expected
    )


def test_a_hidden_stay_counts_too_and_the_one_too_many_is_named():
    carer = Carer(truth(Stay("a trip", 19, 20, 90, False, "hidden by furniture")))
    for t in np.arange(0, 120, 0.25):
        carer.follow(t, [Person(1, 0.1, 3, 1.7), Person(2, 2, 2.1, 0.5)], [], True)
    assert (figures(carer)["silent_out_of_view"], carer.result.extra_s) == (1, {"dog": 120})
    assert not passes(figures(carer), dict.fromkeys(figures(carer), 1))
    assert passes(figures(carer), dict.fromkeys(figures(carer), 2))


def test_a_silent_stay_in_company_has_a_figure_of_its_own():
    carer = Carer(truth(Stay("a trip", 19, 20, 90, False, "in view")))
    (table := Table()).add(Name("blind", "company", 0), carer.result)
    assert {name: count for name, count in table.figures().items() if count} == {"silent_in_company": 1}


@pytest.mark.parametrize(("counted_until_s", "expected"), [(70, 0), (90, 1)])
def test_a_thing_that_was_left_may_be_counted_for_a_minute(counted_until_s, expected):
    places = np.column_stack([np.minimum(np.arange(201) / 10, 2), np.ones(201)])
    carer = Carer(replace(truth(), things=[("coat stand", places)]))
    for t in range(200):
        carer.follow(t, [Person(1, 2, 1, 1.7)] * (t < counted_until_s), [], True)
    assert (len(carer.result.stillness.things), figures(carer)["things_counted"]) == (1, expected)


@pytest.mark.parametrize(("counted_until_s", "expected"), [(1500, 0), (900, 1)])
def test_someone_at_rest_must_stay_counted(counted_until_s, expected):
    carer = Carer(replace(truth(seconds=1500), doings=[[(0, "lying in bed")]]))
    for t in range(1500):
        carer.follow(t, [Person(1, 0, 3, 0.7)] * (t < counted_until_s), [], True)
    assert (len(carer.result.stillness.rests), figures(carer)["rests_lost"]) == (1, expected)


@pytest.mark.parametrize("off_s", [None, (1.5, 2.5)], ids=["plain", "restarted"])
def test_a_trace_gives_the_live_result_and_shows_a_change_to_the_thresholds(monkeypatch, off_s):
    person = someone(room_of(), t=7).walk((0, 3.2)).face(0).fall()
    landed_t, world = person.landings[0], World(room_of(), [person], 25, 0)
    monkeypatch.setattr(
        play, "truth_of", lambda _: truth(Stay("a trip", landed_t - 1, landed_t, 25, True, "in view"))
    )
    off_s = off_s and np.add(off_s, landed_t).tolist()
    playing = play.Playing(SimpleNamespace(off_s=off_s, film=lambda: Film(world, 4, (212, 120), color=False)))
    (live,) = playing.to_the_end().stays
    trace = pickle.loads(pickle.dumps(playing.trace))
    assert live.fall_s is not None and play.judged(trace).stays == [live]
    monkeypatch.setattr(falls, "SUSPECTED", 1.1)
    assert play.judged(trace).stays[0].fall_s is None


def test_a_question_that_a_trace_cannot_answer_is_never_guessed():
    answers = Answers(True, SimpleNamespace(is_bare_floor=lambda x, y: True))
    assert answers.is_bare_floor(1, 2) and replace(answers, pictures=None).is_bare_floor(1, 2)
    with pytest.raises(UnansweredError):
        replace(answers, pictures=None).is_bare_floor(1, 3)
