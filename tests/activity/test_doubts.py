"""Who may look as if they were down, and for how long: a wheelchair user, a faint shape, a cleared doubt."""

import numpy as np
import pytest

from agent import Config
from agent.core.verdict import WALKER
from agent.settings.places import Area
from tests.activity.made_up import CROUCHING, Room, one
from tests.activity.test_verdicts import DOWN, HIDDEN, RESTING

DOUBT = HIDDEN._replace(resting=0.4, on_floor=0.6)
FAINT = DOWN._replace(in_view=0.7, absent=0.3)


def test_someone_who_rolls_in_and_stays_in_their_chair_rings_nothing():
    assert Room().come_in(CROUCHING, 1.15).play(300, one(CROUCHING, 1.1)).rang == []


@pytest.mark.parametrize("verdict, top_m", [(CROUCHING, 0.9), (HIDDEN, 1.15), (DOWN, 1.1)])
def test_someone_who_may_have_left_their_wheelchair_rings(verdict, top_m):
    room = Room().come_in(CROUCHING, 1.15).play(30, one(CROUCHING, 1.15))
    assert room.play(70, one(verdict, top_m)).rang == [pytest.approx(94, abs=2)]


def test_someone_who_walked_in_or_never_moved_is_not_in_a_wheelchair():
    assert Room().come_in(WALKER, 1.25).play(70, one(CROUCHING, 1.1)).rang == [64]
    assert Room().play(70, one(CROUCHING, 1.1)).rang == [60]


def test_shuffling_off_on_their_knees_ends_no_alarm():
    room = Room().play(70, one(DOWN, 0.3, x=-2)).come_in(CROUCHING, 1.1).play(30, one(CROUCHING, 1.1))
    assert room.activity.incidents.ringing


@pytest.mark.parametrize(
    "company", [[], [one(RESTING, 0.8)], [one(WALKER, 1.7)]], ids=["alone", "a sleeper", "a visitor"]
)
def test_a_faint_shape_on_the_floor_is_counted_and_rings_whoever_else_is_all_right(company):
    room = Room().play(70, *company, one(FAINT, 0.4, x=2, key=1, proven=False))
    assert (room.rang, len(room.people)) == ([60], 1 + len(company))


def test_a_fall_rings_in_any_company():
    fallen = one(FAINT._replace(in_view=0.95, absent=0.05, fell=0.95), 0.4, x=2, key=1, proven=False)
    assert Room().play(10, one(WALKER, 1.7), fallen).rang == [3]


def test_a_doubt_that_is_cleared_again_and_again_comes_back_ever_later_but_always():
    rang = Room(clears=True).play(6000, one(DOUBT, 0.7)).rang
    assert np.diff([0, *rang]).tolist() == [60, 60, 120, 240, 480, 960, 1800, 1800]


@pytest.mark.parametrize("later", [DOWN, DOUBT])
def test_someone_who_was_surely_on_the_floor_rings_as_often_as_ever(later):
    room = Room(clears=True).play(2, one(DOWN, 0.3))
    assert room.play(310, one(later, 0.3)).rang == [60, 120, 180, 240, 300]


def test_an_unsure_rest_after_a_sure_stay_rings_only_until_someone_has_looked():
    on_a_sofa = one(RESTING._replace(in_view=0.7, absent=0.3), 0.8, x=1)
    assert Room(clears=True).play(10, one(DOWN, 0.3)).play(300, on_a_sofa).rang == [60]


def test_a_cleared_doubt_rings_as_soon_as_it_is_sure_or_they_fall():
    assert Room(clears=True).play(320, one(DOUBT, 0.7)).play(5, one(DOWN, 0.3)).rang == [60, 120, 240, 320]
    fell = one(HIDDEN._replace(fell=0.9), 0.3)
    assert Room(clears=True).play(250, one(DOUBT, 0.7)).play(5, fell).rang == [60, 120, 240, 253]


def test_after_a_restart_a_faint_track_that_comes_and_goes_ends_no_wait():
    room = Room().play(10, one(DOWN, 0.3)).restart()
    assert room.play(1).play(3, one(FAINT, 0.3, proven=False)).play(70).rang == [60]


def test_a_cleared_doubt_still_comes_back_if_its_track_is_lost_or_the_board_restarts():
    assert Room(clears=True).play(130, one(DOUBT, 0.7)).play(200).rang == [60, 120, 240]
    assert Room(clears=True).play(130, one(DOUBT, 0.7)).restart().play(200).rang == [60, 120, 180]


def test_a_restart_does_not_forget_someone_who_crawled_off_and_left_the_floor_bare():
    room = Room(is_bare=True).play(15, one(DOWN, 0.3)).play(5)
    assert room.restart().play(60).rang == [60]


def test_a_likely_bath_has_its_timer_as_a_sure_one_has():
    bathing = DOWN._replace(bathing=0.85, on_floor=0.15)
    assert Room().play(2710, one(bathing, 0.6)).rang == [2700]


@pytest.mark.parametrize(("on_bare_floor", "rang"), [(True, [60]), (False, [])])
def test_a_drawn_bed_excuses_nobody_who_sits_on_the_floor_against_it(on_bare_floor, rang):
    config = Config(beds=(Area(name="bed", polygon=((-0.05, 2), (1.5, 2), (1.5, 4), (-0.05, 4))),))
    sitting = one(DOWN._replace(on_floor=0.8, resting=0.2), 0.85, on_bare_floor=on_bare_floor)
    assert Room(config=config).play(70, sitting).rang == rang


def test_a_cleared_doubt_does_not_ring_as_they_turn_up_all_right():
    room = (
        Room(clears=True).play(220, one(DOUBT, 0.7)).play(2, one(RESTING._replace(in_view=0.8), 0.8, key=1))
    )
    assert room.play(100, one(RESTING, 0.8, key=1)).rang == [60, 120]


def test_learning_the_room_again_does_not_forget_someone_on_the_floor():
    room = Room(is_bare=True).play(15, one(DOWN, 0.3))
    room.activity.lose_tracks(places_too=False)
    assert room.play(60).rang == [60]
