import random

import pytest

from agent import Config
from agent.pipeline import Pipeline
from agent.service.store import Store
from agent.settings.drawn_places import as_toml, merged, places_of, with_places
from agent.settings.places import Area, Line
from agent.settings.room_file import parse
from tests.stories import film, room_of, someone


def square(name, x=0.0):
    return Area(name=name, polygon=((x, 2.0), (x + 1, 2.0), (x + 1, 4.0), (x, 4.0)))


def random_places(rng):
    names = rng.sample(["a", "b", 'Oma\'s "Küche" \\ 🛏', "d"], rng.randint(0, 4))
    zones, doors = (
        (square(name, rng.randint(0, 2)) for name in names),
        (square("", x) for x in rng.sample(range(4), 2)),
    )
    return places_of(Config(zones=tuple(zones), doors=tuple(doors)))


@pytest.mark.parametrize("seed", range(40))
def test_merged_places_are_valid_and_keep_every_edit_of_the_file(seed):
    rng = random.Random(seed)
    filed, then, drawn = (random_places(rng) for _ in range(3))
    result = merged(filed, then, drawn)
    assert places_of(parse(Config, as_toml(result))) == places_of(with_places(Config(), result)) == result
    assert all(zone in result["zones"] for zone in filed["zones"] if zone not in then["zones"])
    assert (merged(then, then, drawn), merged(drawn, then, drawn)["outline"]) == (drawn, [])


def test_a_drawn_zone_and_one_typed_later_both_hold(tmp_path):
    filed = Config(zones=(square("old"), square("moved")))
    Store(tmp_path).save_places(filed, Config(zones=(square("moved", 1), square("drawn"))))
    edited = Config(zones=(square("old"), square("moved"), square("typed")))
    assert Store(tmp_path).with_drawn_places(edited).zones == (
        square("moved", 1),
        square("drawn"),
        square("typed"),
    )


def test_the_file_wins_over_a_place_that_was_renamed_or_has_no_name():
    then = Config(zones=(square("bedside"),), sofas=(square(""),))
    drawn = Config(zones=(square("nightstand"),), sofas=(square("", 0.5), square("far off", 5)))
    filed = Config(zones=(square("bedside", 2),), sofas=(square("", 2),))
    result = with_places(Config(), merged(*map(places_of, (filed, then, drawn))))
    assert (result.zones, result.sofas) == (filed.zones, (square("far off", 5), square("", 2)))


def test_places_from_a_newer_release_are_set_aside(tmp_path):
    (tmp_path / "places.json").write_text('{"version": 2}')
    assert Store(tmp_path).with_drawn_places(Config()) == Config()
    assert (tmp_path / "places.json.bad").exists()


def test_moving_a_line_past_someone_is_no_crossing_and_a_deleted_zone_is_left():
    def line(y):
        return (Line(name="door", points=((2.0, y), (-2.0, y))),)

    frames = list(film(room_of(), someone(room_of()).walk((0.5, 3)).wait(3)))
    pipeline = Pipeline(Config(zones=(square("rug"),), lines=line(4.0)))
    for frame in frames[:-10]:
        pipeline.step(frame)
    assert [event.event_type for event in pipeline.set_places(Config(lines=line(2.0)))] == ["zone_leave"]
    last = [pipeline.step(frame) for frame in frames[-10:]][-1]
    assert (last.lines, last.zones, last.people[0].zones) == ({"door": (1, 0)}, {}, ())
