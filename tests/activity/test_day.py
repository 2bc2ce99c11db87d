"""The figures of a day and a night."""

import pytest

from agent import Config
from agent.settings.places import Area
from agent.sim import props
from agent.sim.world import Film, World
from tests.stories import corners_of, film, room_of, someone, watch


def pacing(room, speed, number=1, t=1.5):
    y = 0 if room.pose.pitch_deg > 70 else 3 + 0.9 * (number - 1)
    walker = someone(room, number, t).walk((1.2, y))
    for there in ((-1.2, y), (1.2, y + 0.5), (-1.2, y + 0.4), (1.2, y), (-1.2, y + 0.2)):
        walker.wait(1).walk(there, speed=speed)
    return walker


@pytest.mark.parametrize(
    ("mount", "fps", "speed"),
    [("wall", 15, 0.45), ("wall", 4, 0.8), ("shelf", 8, 1.3), ("shelf", 2, 0.6), ("ceiling", 8, 0.7)],
)
def test_the_usual_walking_speed_is_within_5_cm_a_second(mount, fps, speed):
    room = room_of(1, mount)
    day = watch(film(room, pacing(room, speed), fps=fps))[-1].day
    assert day.walking_speed == pytest.approx(speed, abs=0.05)
    assert day.active_s == pytest.approx(12.2 / speed + 3, abs=5)


def test_nobody_is_timed_while_a_carer_is_there():
    room = room_of(1)
    carer = someone(room, 2).walk((1.3, 4.3)).wait(25)
    assert watch(film(room, carer, pacing(room, 0.8, t=6), fps=4))[-1].day.walking_speed is None


@pytest.mark.parametrize(("seed", "mount"), [(2, "wall"), (3, "ceiling")])
def test_a_night_gives_its_bed_exits_and_its_time_in_bed(seed, mount):
    room, stays = room_of(seed, mount), []
    sleeper = someone(room)
    for seconds in (40, 25, 55):
        asleep_t = sleeper.go_to_bed(room.bed).last.t
        stays.append((asleep_t, sleeper.wait(seconds).last.t))
        sleeper.get_out_of_bed(room.bed).walk((0.5, room.bed.y - 0.5)).wait(5)
    covers = [props.during(*stay, props.blanket(room.bed, 0.27)) for stay in stays]
    night = Film(World(room, [sleeper], sleeper.last.t, 0, props=covers), 3, (212, 120), color=False)
    states = watch(night, Config(beds=(Area(name="bed", polygon=corners_of(room.bed)),)))
    assert states[-1].day.bed_exits == {"bed": 3}
    # Each time, they sit on its edge for 4 s before they are up.
    assert states[-1].day.in_bed_s["bed"] == pytest.approx(120 + 3 * 5, abs=6)
    assert all(state.beds["bed"] for state in states if any(a + 1 < state.t < b for a, b in stays))
    assert states[-1].to_dict()["beds"] == {"bed": False}
