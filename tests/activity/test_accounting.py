"""Whoever came in is upright, resting or gone. Anything else rings, in view or not."""

import math
from dataclasses import replace

import pytest

from agent import Config
from agent.settings.config import FallSettings
from agent.settings.places import Area
from agent.sim import figure
from agent.sim.shapes import Box
from agent.sim.world import Film, World
from tests.stories import alarms, corners_of, events, room_of, someone, watch

HASTY = Config(falls=FallSettings(long_lie_after_s=12, bath_s=30))
BATH = Box(-0.3, 2.9, 0.75, 1.8, 0.12, heading=math.pi / 2)
WITH_THE_BATH = replace(HASTY, baths=(Area(polygon=corners_of(BATH)),))
SLUMPED = figure.Stance(-72, 105, 110, 65, 60, 70, 70, 80)
seeds = pytest.mark.parametrize("seed", [1, 2])


def room_with(seed, *furniture, mount="wall"):
    room = room_of(seed, mount)
    return replace(room, furniture=[*furniture, *(box for box in room.furniture if box.x > 1.5)])


def played(room, person, config=HASTY):
    return watch(Film(World(room, [person], person.last.t, 0), 4, (212, 120), color=False), config)


def moved(person, seconds, **changes):
    person.keys.append(replace(person.last, t=person.last.t + seconds, **{"falling": False, **changes}))
    return person


def in_the_bath(seed, slips):
    sides = [Box(*BATH.point(way * 0.35), 0.06, 1.8, 0.55, heading=BATH.heading) for way in (-1, 1)]
    ends = [Box(*BATH.point(0, way * 0.88), 0.75, 0.05, 0.55, heading=BATH.heading) for way in (-1, 1)]
    room = room_with(seed, BATH, *sides, *ends)
    person = someone(room).walk(BATH.point(0.75, 0.4)).face(BATH.heading + math.pi / 2)
    x, y = BATH.point(0, 0.4)
    moved(person, 2, x=x, y=y, support_m=BATH.top).wait(3)
    x, y = BATH.point(0, -0.05)
    if not slips:
        moved(person, 2.5, stance=figure.CROUCH)
        moved(person, 2.5, x=x, y=y, stance=SLUMPED._replace(trunk=0))
    return room, moved(
        person, 0.9 if slips else 2.5, x=x, y=y, stance=SLUMPED, posture="lying", falling=slips
    )


@seeds
def test_a_slow_collapse_behind_a_sideboard_rings_though_nobody_is_seen(seed):
    room = room_with(seed, Box(0, 2.6, 2.6, 0.5, 0.8), mount="shelf")
    states = played(room, someone(room).walk((-0.7, 3.3)).face(0).lie_down().wait(14))
    (long_lie,) = (event for state in states for event in state.events if event.event_type == "long_lie")
    assert long_lie.details["seen"] is False


@seeds
def test_picking_something_up_behind_a_sideboard_rings_nothing(seed):
    room = room_with(seed, Box(0, 2.6, 2.6, 0.5, 0.8), mount="shelf")
    person = someone(room).walk((-0.7, 3.3)).face(0).take(figure.KNEEL, 2).take(figure.ALL_FOURS, 2).wait(3)
    assert alarms(played(room, person.take(figure.KNEEL, 1).take(figure.STAND, 1, "standing").wait(14))) == []


@seeds
def test_someone_who_cannot_rise_from_their_knees_rings(seed):
    room = room_with(seed)
    person = (
        someone(room).walk((0, 3)).face(0).take(figure.CROUCH, 2).take(figure.KNEEL._replace(trunk=45), 2)
    )
    assert alarms(played(room, person.wait(14))) == ["long_lie"]


@seeds
def test_walking_out_of_the_picture_is_leaving(seed):
    room = room_with(seed)
    assert alarms(played(room, someone(room).walk((0, 2.2), (-3.5, 1.5)).vanish().wait(16))) == []


@seeds
def test_a_slip_in_a_bath_that_was_never_drawn_rings(seed):
    room, person = in_the_bath(seed, slips=True)
    assert "long_lie" in alarms(played(room, person.wait(14)))


@seeds
def test_a_fall_into_a_drawn_bath_rings_at_once(seed):
    room, person = in_the_bath(seed, slips=True)
    assert alarms(played(room, person.wait(5), WITH_THE_BATH)) == ["fall"]


@seeds
def test_lying_in_a_drawn_bath_is_rest_up_to_the_set_time(seed):
    room, person = in_the_bath(seed, slips=False)
    lay_t = person.last.t
    states = played(room, person.wait(32), WITH_THE_BATH)
    ((kind, rang_t),) = events(states, "fall", "long_lie")
    assert (kind, states[-1].people[0].on_floor) == ("long_lie", False)
    assert lay_t + 20 < rang_t <= lay_t + 31


@seeds
def test_a_bath_that_is_drawn_too_large_gives_no_more_time_on_the_floor_beside_it(seed):
    room = room_with(seed, BATH)
    too_large = replace(HASTY, baths=(Area(polygon=corners_of(BATH, 2.0)),))
    person = someone(room).walk((1.2, 4), (0.6, 3.9)).face(0).lie_down()
    down_t = person.last.t
    ((kind, rang_t),) = events(played(room, person.wait(16), too_large), "fall", "long_lie")
    assert kind == "long_lie" and rang_t < down_t + 13
