"""What carers report of fall sensors. Each story is played in a few homes, or in as many as ROOMS says."""

import os
from dataclasses import replace

import pytest

from agent import Config, Pipeline
from agent.settings.config import FallSettings
from agent.settings.places import Area
from agent.sim import daily, falls, figure, props
from agent.sim.home import Home
from agent.sim.world import Film
from tests.stories import alarms, corners_of, events, film, room_of, someone, watch

HASTY = Config(falls=FallSettings(long_lie_after_s=10))
CURLED = figure.Stance(20, 80, 85, -30, -35, 40, 50, 100, 88)


@pytest.fixture(params=range(int(os.environ.get("ROOMS", 3))))
def home(request):
    """With everyone in plain view."""
    mount = ("wall", "shelf", "ceiling")[request.param % 3]
    return Home(8 * request.param + 4, mount, pace=0.05, long_lie_s=12)


def filmed(world):
    return Film(world, 4, (212, 120), color=False)


def after_a_cut(frames, back_t, stored=True):
    frames, before = list(frames), Pipeline(HASTY)
    for frame in (frame for frame in frames if frame.t < 2.5):
        before.step(frame)
    after = Pipeline(HASTY, before.scenes() if stored else {})
    return [after.step(frame) for frame in frames if frame.t > back_t]


def on_the_floor(home, stance):
    fallen = home.enter().walk(*home.spots(1, 1.0)).face(home.rng.uniform(0, 6.3)).take(stance, 1)
    return filmed(replace(home.world, seconds=fallen.last.t + 14)), fallen.last.t


@pytest.mark.parametrize(
    "fall",
    [
        falls.fall_from_under_a_duvet,
        falls.fall_from_a_shared_bed,
        falls.failed_try_to_get_up,
        falls.fall_beside_a_walking_frame,
        falls.fall_from_a_wheelchair,
    ],
)
def test_the_fall_rings_and_stays_on_until_they_are_up(fall, home):
    states = watch(filmed(home.play(fall)), HASTY)
    (fallen,) = (actor for actor in home.world.actors if actor.landings)
    up_t = next(key.t for key in fallen.keys if key.t > fallen.landings[0] and key.posture == "standing")
    due_t = fallen.landings[0] + (11 if "bed" in fall.__name__ or "duvet" in fall.__name__ else 5)
    assert alarms(states)[-2:] == ["long_lie", "fall_cleared"]
    assert all(state.fall for state in states if due_t < state.t < up_t - 1)


def rolled_in_facing_away(home):
    rider = home.roll_in().walk((0.3, 3.2), speed=0.6).face(1.48).wait(3)
    home.leave_behind(props.wheelchair(rider), rider.last.t)
    return rider


@pytest.mark.parametrize(("seed", "mount"), [(4, "wall"), (28, "wall"), (36, "shelf"), (44, "shelf")])
def test_a_fall_behind_their_own_wheelchair_rings(seed, mount):
    world = Home(seed, mount, long_lie_s=12).play(lambda home: rolled_in_facing_away(home).fall().wait(14))
    assert "long_lie" in alarms(watch(filmed(world), HASTY))


def test_dozing_in_a_wheelchair_with_their_back_to_the_camera_rings_nothing(home):
    world = home.play(lambda home: rolled_in_facing_away(home).wait(30))
    assert alarms(watch(filmed(world), HASTY)) == []


@pytest.mark.parametrize("story", [daily.toddler_at_play, daily.wheelchair_left_behind, daily.reaching_under])
def test_nothing_rings_and_the_room_empties(story, home):
    states = watch(filmed(home.play(story)), HASTY)
    assert (alarms(states), states[-1].count) == ([], 0)


@pytest.mark.parametrize(
    "stance", [figure.ON_BACK, CURLED, figure.SIT_ON_FLOOR], ids=["flat", "curled", "sat up"]
)
def test_someone_found_on_the_floor_after_a_restart_raises_the_alarm(stance, home):
    assert alarms(after_a_cut(*on_the_floor(home, stance))) == ["long_lie"]


def test_they_raise_it_with_no_stored_room_too(home):
    assert alarms(after_a_cut(*on_the_floor(home, figure.ON_BACK), stored=False)) == ["long_lie"]


def test_a_sleeper_under_a_bulky_duvet_is_counted_after_a_restart(home):
    world = home.play(daily.sleeping)
    asleep_t = next(key.t for key in world.actors[0].keys if key.posture == "lying")
    states = after_a_cut(filmed(replace(world, seconds=asleep_t + 14)), asleep_t + 2)
    assert (states[-1].count, alarms(states)) == (1, [])


def test_a_drawn_bed_hides_nobody_who_slides_down_beside_it(home):
    config = replace(HASTY, beds=(Area(name="bed", polygon=corners_of(home.room.bed)),))
    states = watch(filmed(home.play(falls.slide_out_of_bed)), config)
    assert "long_lie" in alarms(states)
    assert len(events(states, "bed_exit")) == 1


def test_an_alarm_says_whether_they_are_alone_and_how_sure_the_fall_is():
    room = room_of()
    fallen = someone(room).walk((0, 3.2)).face(0).fall()
    visitor = someone(room, 2, fallen.last.t + 4).walk((-0.8, 4.2)).wait(5)
    states = watch(film(room, fallen, visitor, fps=5), HASTY)
    fall, long_lie = (
        e.to_dict() for state in states for e in state.events if e.event_type in ("fall", "long_lie")
    )
    assert (fall["alone"], long_lie["alone"], "confidence" in long_lie) == (True, False, False)
    assert 0.9 < fall["confidence"] <= 1
