"""Someone is on the floor, or in bed, by the time that the power is back."""

import os
from dataclasses import replace

import pytest

from agent import Config, Pipeline
from agent.settings.config import FallSettings
from agent.settings.places import Area
from agent.sim import daily, falls, figure
from agent.sim.home import Home
from agent.sim.world import Film
from tests.stories import alarms, events, film, room_of, someone, watch

HASTY = Config(falls=FallSettings(long_lie_after_s=10))
ROOMS = [(seed, ("wall", "shelf", "ceiling")[seed % 3]) for seed in range(int(os.environ.get("ROOMS", 3)))]
CURLED = figure.Stance(20, 80, 85, -30, -35, 40, 50, 100, 88)


def after_a_cut(frames, back_t, stored=True):
    frames, before = list(frames), Pipeline(HASTY)
    for frame in (frame for frame in frames if frame.t < 2.5):
        before.step(frame)
    after = Pipeline(HASTY, before.scenes() if stored else {})
    return [after.step(frame) for frame in frames if frame.t > back_t]


@pytest.mark.parametrize(("seed", "mount"), ROOMS)
@pytest.mark.parametrize(
    "stance", [figure.ON_BACK, CURLED, figure.SIT_ON_FLOOR], ids=["flat", "curled", "sat up"]
)
def test_someone_found_on_the_floor_raises_the_alarm(stance, seed, mount):
    room = room_of(seed, mount)
    fallen = someone(room, t=3).walk((0.2, 0 if mount == "ceiling" else 3.2)).face(seed).take(stance, 1)
    states = after_a_cut(film(room, fallen, after_s=14, fps=3), fallen.last.t)
    assert alarms(states) == ["long_lie"]


@pytest.mark.parametrize("seed", range(2))
def test_someone_found_on_the_floor_raises_it_with_no_stored_room_too(seed):
    room = room_of(seed)
    fallen = someone(room).walk((0.2, 3)).face(0).take(figure.ON_BACK, 1)
    assert alarms(after_a_cut(film(room, fallen, after_s=14, fps=3), fallen.last.t, stored=False)) == [
        "long_lie"
    ]


@pytest.mark.parametrize("seed", [seed for seed, _ in ROOMS])
def test_a_sleeper_under_a_bulky_duvet_is_counted_after_a_restart(seed):
    world = Home(seed, "wall", pace=0.05).play(daily.sleeping)
    asleep_t = next(key.t for key in world.actors[0].keys if key.posture == "lying")
    states = after_a_cut(Film(replace(world, seconds=asleep_t + 14), 3, color=False), asleep_t + 2)
    assert (states[-1].count, alarms(states)) == (1, [])


@pytest.mark.parametrize("seed", [seed for seed, _ in ROOMS])
def test_a_drawn_bed_hides_nobody_who_slides_down_beside_it(seed):
    world = Home(seed, "wall", pace=0.05, long_lie_s=12).play(falls.slide_out_of_bed)
    bed = world.room.bed
    corners = tuple(
        bed.point(a * (bed.depth / 2 + 0.1), b * 1.1) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))
    )
    states = watch(Film(world, 3, color=False), replace(HASTY, beds=(Area(name="bed", polygon=corners),)))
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
