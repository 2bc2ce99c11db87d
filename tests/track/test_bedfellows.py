"""Two in one bed, in a room where the depth model finds them as one body."""

import pytest

from agent.evaluate.score import figures, run, score
from agent.sim import daily, falls
from agent.sim.home import Home
from agent.sim.world import Film


def played(episode):
    film = Film(Home(3, "wall", 0.1).play(episode), 4, (212, 120), color=False)
    states = list(run(film))
    return figures(score(states, film.truth())), [state.count for *_, state in states]


@pytest.mark.parametrize(("episode", "caught"), [(daily.two_in_a_bed, 0), (falls.fall_from_a_shared_bed, 1)])
def test_both_stay_counted_and_a_fall_from_the_bed_rings(episode, caught):
    result, counts = played(episode)
    assert (result["falls_caught"], result["false_alarms"], counts[-1]) == (caught, 0, 0)
    assert result["count_right_percent"] > 90


def visit_to_a_sleeper(home):
    bed, (sleeper,) = home.room.bed, home.put_to_bed(1)
    visitor = home.enter(sleeper.last.t - home.t).go_to_bed(bed).wait(15).get_out_of_bed(bed)
    home.leave(visitor)
    home.leave(sleeper.wait(visitor.last.t + 60 - sleeper.last.t).get_out_of_bed(bed))


def test_whoever_gets_up_and_goes_is_not_counted_on_beside_the_sleeper():
    result, counts = played(visit_to_a_sleeper)
    assert max(counts) >= 2
    assert result["count_right_percent"] > 90
