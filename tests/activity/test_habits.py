"""What a room learns: where people go out of sight, and which things are nobody."""

import math
from dataclasses import replace

from agent import Config, Pipeline
from agent.activity import Activity
from agent.core.body import Body, Contact, Target
from agent.core.habits import Habits, Thing, UsualPlace
from agent.core.memory import Ledger
from agent.core.observation import Observation
from agent.core.verdict import WALKER
from agent.service import ledger_file
from agent.settings.config import FallSettings
from agent.sim import figure
from agent.sim.shapes import Box
from agent.sim.world import Film, World
from tests.stories import alarms, room_of, someone
from tools.care.traces import Answers

HASTY = Config(falls=FallSettings(long_lie_after_s=12))
ROOM = room_of(1)
BY_THE_DOOR = Habits(places=(UsualPlace(ROOM.door[0] + 0.5, ROOM.door[1] + 0.6, 60),))
OUT_OF_THE_PICTURE = (0, 2.6), (-2.3, 1.2)


def frames_of(*people, room=ROOM):
    world = World(room, list(people), max(person.last.t for person in people), 0)
    return list(Film(world, 4, (212, 120), color=False))


def restarted(pipeline):
    """With what it would have stored."""
    return Pipeline(HASTY, pipeline.scenes(), ledger_file.parse(ledger_file.written(pipeline.ledger())))


def played(pipeline, frames):
    return [pipeline.step(frame) for frame in frames]


def knowing(habits):
    return Pipeline(HASTY, ledger=Ledger(habits=habits))


def test_a_room_learns_the_door_by_which_people_stay_away_and_keeps_it_over_a_restart():
    person = someone(ROOM)
    for _ in range(2):
        person.walk((0, 3), *ROOM.way_in[::-1]).vanish().wait(32).appear(ROOM.way_in[0]).walk(
            *ROOM.way_in[1:]
        )
    pipeline = Pipeline(HASTY)
    assert alarms(played(pipeline, frames_of(person.wait(1)))) == []
    places = restarted(pipeline).ledger().habits.places
    assert sum(place.times for place in places) == 4
    assert all(math.dist(place[:2], ROOM.door) < 1.5 for place in places)


def test_in_a_new_room_the_picture_s_edge_is_a_way_out_and_in_a_known_one_only_the_usual_places_are():
    aside = frames_of(someone(ROOM).walk(*OUT_OF_THE_PICTURE).wait(15))
    by_the_door = frames_of(someone(ROOM).walk((0, 3), *ROOM.way_in[::-1]).vanish().wait(15))
    assert alarms(played(Pipeline(HASTY), aside)) == []
    assert alarms(played(knowing(BY_THE_DOOR), by_the_door)) == []
    (alarm,) = (
        e for state in played(knowing(BY_THE_DOOR), aside) for e in state.events if e.event_type == "long_lie"
    )
    assert alarm.details["seen"] is False


def test_someone_who_comes_back_from_an_unusual_place_ends_their_alarm():
    person = someone(ROOM).walk(*OUT_OF_THE_PICTURE).wait(15).walk((0, 2.6)).wait(3)
    assert alarms(played(knowing(BY_THE_DOOR), frames_of(person))) == ["long_lie", "fall_cleared"]


def test_a_place_that_rang_needlessly_does_not_ring_again():
    pipeline, frames = knowing(BY_THE_DOOR), frames_of(someone(ROOM).walk(*OUT_OF_THE_PICTURE).wait(15))
    assert played(pipeline, frames)[-1].fall
    assert pipeline.clear_fall(outcome="false_alarm")
    assert alarms(played(restarted(pipeline), frames)) == []


def test_a_usual_place_is_not_deaf_to_a_fall():
    room = replace(room_of(0, "shelf"), furniture=[Box(0, 2.6, 2.6, 0.5, 0.8)])
    usual = Habits(places=tuple(UsualPlace(x, 3.3, 60) for x in (-0.7, 0, 0.7)))
    frames = frames_of(someone(room).walk((-0.7, 3.3)).face(0).fall().wait(14), room=room)
    assert alarms(played(knowing(usual), frames)) == ["fall", "long_lie"]


def test_nobody_there_ends_the_alarm_for_that_thing_and_not_for_the_next_person():
    """The thing is a dummy, which no camera could tell from a person."""
    dummy = someone(ROOM).walk((0, 3.2)).face(0).take(figure.ON_BACK, 1, "lying")
    frames, pipeline = frames_of(dummy.wait(40)), Pipeline(HASTY)
    assert played(pipeline, frames[: -4 * 26])[-1].fall
    assert pipeline.clear_fall(outcome="nobody_there")
    for states in (played(pipeline, frames[-4 * 26 :]), played(restarted(pipeline), frames[-4 * 26 :])):
        assert (states[-1].fall, states[-1].count) == (False, 0)
    slowly = frames_of(someone(ROOM).walk((-0.4, 3.2)).face(0).lie_down().wait(14))
    assert alarms(played(restarted(pipeline), slowly)) == ["long_lie"]


def test_a_sleeper_is_no_company_for_someone_who_goes_missing():
    sleeper = someone(ROOM).go_to_bed(ROOM.bed)
    walker = someone(ROOM, 2, sleeper.last.t + 1).walk(*OUT_OF_THE_PICTURE).wait(16)
    frames = frames_of(sleeper.wait(walker.last.t - sleeper.last.t), walker)
    states = played(knowing(BY_THE_DOOR), frames)
    assert (alarms(states), states[-1].count) == (["long_lie"], 1)


def test_someone_who_crawls_to_where_a_dismissed_thing_lay_is_not_taken_for_it():
    crawler = Target(0, 1, 0, 3, 0.3, (0, 0), Contact.SEEN, Body(0, 3, 0.3, area_m2=0.4), mobile=True)
    for mobile, count in ((True, 1), (False, 0)):
        activity = Activity(HASTY, Ledger(habits=Habits(things=(Thing(0, 3, 0.4),))), "")
        target = replace(crawler, mobile=mobile, verdict=WALKER._replace(upright=0, on_floor=1))
        people, _ = activity.take(Observation(0, 0.25, [target], {}, Answers(True, None), False))
        assert len(people) == count
