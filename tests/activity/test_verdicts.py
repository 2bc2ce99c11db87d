"""What the plain code makes of the judge's word, however that came about."""

import numpy as np
import pytest

from agent import Config
from agent.activity import Activity
from agent.core.body import Body, Contact, Target
from agent.core.memory import Ledger
from agent.core.observation import Observation
from agent.core.state import RoomState
from agent.core.verdict import WALKER
from tests.stories import events

DT = 0.25
DOWN = WALKER._replace(upright=0, on_floor=1, standing=0, lying=1)
RESTING = DOWN._replace(on_floor=0, resting=1)
HIDDEN = DOWN._replace(in_view=0, hidden=1)
BATHING = DOWN._replace(on_floor=0, bathing=1)
FLAT = Body(0, 3, 0.3)


class HiddenFloor:
    floor_known = True

    def is_bare_floor(self, x, y):
        return False


def played(*spells, proven=False):
    """Each spell is its seconds, a verdict or None for no track, and perhaps a body. Times count from the first."""
    activity, states = Activity(Config(), Ledger(), ""), []
    looks = [look for seconds, *look in ((2, WALKER), *spells) for _ in range(round(seconds / DT))]
    for number, (verdict, *own_body) in enumerate(looks):
        t, contact = number * DT - 2, Contact.SEEN if verdict and verdict.in_view else Contact.HIDDEN_DOWN
        body = own_body[0] if own_body else Body(0, 3, 1.7)
        target = Target(0, 1, body.x, body.y, 1.7, (0, 0), contact, body, proven=proven, verdict=verdict)
        targets = [target] if verdict else []
        activity.take(Observation(t + 2, DT, targets, {}, HiddenFloor(), False))
        states.append(activity.with_alarms(RoomState(number, t, (), (), False, None), t + 2))
    return states


def rang(*spells, proven=False):
    return events(played(*spells, proven=proven), "fall", "long_lie")


def test_a_clear_fall_rings_after_the_set_wait():
    assert rang((20, DOWN._replace(fell=0.9))) == [("fall", 3)]


def test_a_doubtful_fall_is_watched_and_rings_within_twelve_seconds():
    assert rang((20, DOWN._replace(fell=0.7))) == [("fall", 8)]
    assert rang((7, DOWN._replace(fell=0.7)), (20, WALKER)) == []


def test_the_judge_may_change_its_mind_either_way():
    assert rang((2, DOWN._replace(fell=0.9)), (20, DOWN)) == []
    assert rang((5, DOWN._replace(fell=0.4)), (20, DOWN._replace(fell=0.9))) == [("fall", 5)]


def test_a_verdict_that_wavers_is_one_fall():
    assert rang(*[(4, DOWN._replace(fell=0.95)), (1, DOWN._replace(fell=0.02))] * 3) == [("fall", 3)]


@pytest.mark.parametrize("verdict", [DOWN, HIDDEN, RESTING._replace(resting=0.65, on_floor=0.35)])
def test_doubt_rings_with_no_verdict_on_falling(verdict):
    assert rang((70, verdict)) == [("long_lie", 60)]


@pytest.mark.parametrize("seed", range(5))
def test_wrong_looks_now_and_then_never_restart_the_wait(seed):
    luck = np.random.default_rng(seed).random(70)
    assert rang((3, DOWN), *[(1, RESTING if one < 0.3 else DOWN) for one in luck]) == [("long_lie", 60)]


def test_someone_who_was_surely_down_rings_though_the_judge_gives_them_up():
    assert rang((15, HIDDEN), (60, None)) == [("long_lie", 60)]
    assert rang((1, HIDDEN._replace(hidden=0.6, absent=0.4)), (70, None)) == []


def test_a_new_track_that_is_only_unsure_does_not_end_the_wait_of_someone_who_was_lost():
    unsure = RESTING._replace(resting=0.85, on_floor=0.15)
    assert rang((15, HIDDEN), (2, None), (60, unsure)) == [("long_lie", 60)]
    assert rang((15, HIDDEN), (2, None), (60, WALKER)) == []


def test_only_a_bath_that_nobody_doubted_lengthens_the_wait():
    assert rang((70, BATHING)) == []
    assert rang((2, BATHING._replace(bathing=0.4, on_floor=0.6)), (70, BATHING)) == [("long_lie", 60)]


def test_getting_out_of_a_bath_rings_nothing_but_staying_on_the_floor_beside_it_does():
    assert rang((200, BATHING), (8, DOWN), (5, WALKER)) == []
    ((kind, t),) = rang((200, BATHING), (60, DOWN))
    assert kind == "long_lie" and t < 240
    assert rang((200, BATHING), (8, DOWN), (120, None), proven=True) == [(kind, t)]


def test_a_fall_that_was_seen_rings_though_they_are_then_hard_to_find():
    faint = HIDDEN._replace(hidden=0.4, absent=0.6, fell=0.9)
    assert rang((1, DOWN._replace(fell=0.9)), (10, faint), proven=True) == [("fall", 3)]
    assert rang((11, faint), proven=True) == []


def test_someone_proven_who_is_lost_in_a_mere_doubt_still_rings():
    doubt = HIDDEN._replace(hidden=0.6, absent=0.4)
    assert rang((1, doubt), (70, None), proven=True) == [("long_lie", 60)]


@pytest.mark.parametrize("drift", [RESTING, BATHING._replace(bathing=0.85, resting=0.15)])
def test_someone_who_has_not_moved_is_still_on_the_floor_whatever_the_judge_comes_to_think(drift):
    assert rang((10, DOWN, FLAT), (60, drift, FLAT)) == [("long_lie", 60)]
    assert played((10, DOWN._replace(fell=0.9), FLAT), (60, drift, FLAT))[-1].fall


@pytest.mark.parametrize("on_the_bed", [Body(0, 3, 0.8), Body(1, 3, 0.3)])
def test_climbing_or_crawling_onto_a_bed_ends_the_stay(on_the_bed):
    assert rang((10, DOWN, FLAT), (60, RESTING, on_the_bed)) == []
    assert not played((10, DOWN._replace(fell=0.9), FLAT), (10, RESTING, on_the_bed))[-1].fall


def test_a_first_impression_of_the_floor_may_be_taken_back():
    assert rang((2, DOWN, FLAT), (70, RESTING, FLAT)) == []


def test_someone_who_fades_from_view_while_going_down_in_the_room_rings():
    fading = HIDDEN._replace(hidden=0.2, absent=0.8)
    assert rang((3, fading, FLAT), (70, None), proven=True) == [("long_lie", 60)]
    at_the_edge = Body(0, 3, 0.3, edge_share=0.5)
    assert rang((3, fading, at_the_edge), (70, None), proven=True) == []


def test_a_sure_stay_is_not_ended_by_an_unsure_rest_elsewhere():
    cushion = RESTING._replace(in_view=0.7, absent=0.3), Body(1, 3, 0.8)
    assert rang((10, DOWN, FLAT), (60, *cushion)) == [("long_lie", 60)]


def test_a_fall_rings_though_they_seemed_to_be_up_for_a_moment():
    fell = DOWN._replace(fell=0.9)
    assert rang((1, fell), (1, WALKER._replace(fell=0.9)), (20, fell)) == [("fall", 3)]
