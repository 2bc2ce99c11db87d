"""Who may look as if they were down, and for how long: a wheelchair user, a faint shape, a cleared doubt."""

import numpy as np
import pytest

from agent import Config
from agent.activity import Activity
from agent.core.body import Body, Contact, Target
from agent.core.memory import Ledger
from agent.core.observation import Observation
from agent.core.state import RoomState
from agent.core.verdict import WALKER
from tests.activity.test_verdicts import DOWN, HIDDEN, RESTING, HiddenFloor

DT = 0.5
CROUCHING = WALKER._replace(upright=0, resting=0.2, crouching=0.6, on_floor=0.2, standing=0, sitting=1)
DOUBT = HIDDEN._replace(resting=0.4, on_floor=0.6)
FAINT = DOWN._replace(in_view=0.7, absent=0.3)


def one(verdict, top_m, x=0.0, speed=0.0, key=0, proven=True):
    contact = Contact.SEEN if verdict.in_view else Contact.HIDDEN_DOWN
    return Target(
        key, key + 1, x, 3, top_m, (speed, 0), contact, Body(x, 3, top_m), proven=proven, verdict=verdict
    )


class Room:
    """With `clears`, someone clears each alarm at once."""

    def __init__(self, clears=False, ledger=None):
        self.activity, self.t, self.rang, self._clears = (
            Activity(Config(), ledger or Ledger(), ""),
            0,
            [],
            clears,
        )

    def play(self, seconds, *targets):
        for _ in range(round(seconds / DT)):
            self.people, _ = self.activity.take(
                Observation(self.t, DT, list(targets), {}, HiddenFloor(), False)
            )
            state = self.activity.with_alarms(RoomState(0, self.t, (), (), False, None), self.t)
            self.rang += [self.t for event in state.events if event.event_type in ("fall", "long_lie")]
            if self._clears:
                self.activity.clear(None, None, None, self.t)
            self.t += DT
        return self

    def come_in(self, verdict, top_m):
        """For 4 s, as far as x = 0."""
        for step in range(-8, 0):
            self.play(DT, one(verdict, top_m, 0.25 * step, 0.5))
        return self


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
    ledger = Room().play(10, one(DOWN, 0.3)).activity.ledger()
    faint = one(FAINT, 0.3, proven=False)
    assert len(Room(ledger=ledger).play(1).play(3, faint).play(70).rang) == 1
