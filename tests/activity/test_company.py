"""That one person is all right says nothing of another."""

import pytest

from agent.core.verdict import WALKER
from tests.activity.made_up import CROUCHING, Room, one
from tests.activity.test_verdicts import DOWN, HIDDEN, RESTING

FELL = DOWN._replace(fell=0.95)


def lost_behind_furniture(*company):
    return Room().play(3, *company, one(WALKER, 1.7)).play(15, *company, one(HIDDEN, 0.3)).play(5, *company)


@pytest.mark.parametrize("x", [0.9, 3])
@pytest.mark.parametrize("restarts", [False, True])
def test_a_sleeper_who_is_found_again_is_not_taken_for_the_one_who_is_down(x, restarts):
    room = lost_behind_furniture(one(RESTING, 0.8, x, key=1))
    room = room.restart() if restarts else room
    assert room.play(60, one(RESTING, 0.8, x, key=2)).rang == [63]


@pytest.mark.parametrize("x", [0.9, 3])
def test_someone_alone_who_is_found_again_at_rest_rings_nothing(x):
    assert lost_behind_furniture().play(90, one(RESTING, 0.8, x, key=2)).rang == []


def test_someone_who_is_found_again_on_their_feet_rings_nothing_beside_a_sleeper():
    sleeper = one(RESTING, 0.8, 3, key=1)
    assert lost_behind_furniture(sleeper).play(90, sleeper, one(WALKER, 1.7, key=2)).rang == []


@pytest.mark.parametrize("faller", [[], [one(DOWN, 0.3, key=6)]], ids=["hidden", "in view"])
def test_a_helper_who_is_first_seen_kneeling_ends_no_alarm_by_standing_up(faller):
    room = Room().play(3, one(WALKER, 1.7)).play(20, one(FELL, 0.3)).restart()
    room.play(10, one(CROUCHING, 1.0, 0.6, key=5), *faller).play(10, one(WALKER, 1.7, 0.6, key=5), *faller)
    assert (room.rang, room.ended) == ([6], [])


def test_of_two_who_go_down_together_one_who_gets_up_ends_only_their_own_alarm():
    room = Room().play(3, one(WALKER, 1.7), one(WALKER, 1.6, 0.6, key=1))
    room.play(10, one(FELL, 0.3), one(FELL, 0.3, 0.6, key=1)).play(10, one(WALKER, 1.7))
    assert (room.rang, len(room.ended), len(room.activity.incidents.ringing)) == ([6, 6], 1, 1)


def test_one_body_that_is_found_in_two_pieces_rings_once():
    room = Room().play(3, one(WALKER, 1.7)).play(10, one(FELL, 0.3), one(FELL, 0.3, 0.6, key=1))
    assert room.rang == [6]


def test_a_sleeper_who_is_faint_counts_as_one_too():
    room = lost_behind_furniture(one(RESTING, 0.8, 3, key=1, proven=False))
    assert room.play(60, one(RESTING, 0.8, 3, key=2, proven=False)).rang == [63]


def test_whoever_is_found_again_beside_a_sleeper_who_kept_their_track_is_the_other_one():
    sleeper = one(RESTING, 0.8, 0.9, key=1)
    assert lost_behind_furniture(sleeper).play(90, sleeper, one(RESTING, 0.8, key=2)).rang == []


@pytest.mark.parametrize(("on_floor_s", "ended"), [(0.5, 0), (3, 1)])
def test_a_new_track_ends_an_alarm_only_after_more_than_a_glimpse_on_the_floor(on_floor_s, ended):
    room = Room().play(3, one(WALKER, 1.7)).play(20, one(FELL, 0.3)).play(5)
    room.play(on_floor_s, one(DOWN, 0.5, key=5)).play(10, one(WALKER, 1.7, key=5))
    assert (room.rang, len(room.ended)) == ([6], ended)


def test_someone_who_was_found_again_kneeling_and_then_rang_ends_it_by_standing_up():
    room = lost_behind_furniture().play(50, one(CROUCHING, 1.0, key=2)).play(5, one(WALKER, 1.7, key=2))
    assert (room.rang, len(room.ended)) == ([63], 1)


@pytest.mark.parametrize(("is_bare", "rang"), [(False, [60]), (True, [])])
def test_after_a_restart_someone_who_is_up_may_be_a_housemate_unless_the_floor_is_bare(is_bare, rang):
    room = Room(is_bare=is_bare).play(15, one(DOWN, 0.3)).restart()
    assert room.play(60, one(WALKER, 1.7, 3, key=1)).rang == rang
