"""Episodes of home life in which someone ends up on the floor, and stays there."""

import math

from agent.sim import figure, props
from agent.sim.home import Home
from agent.sim.shapes import Box


def fall(home: Home) -> None:
    home.recover(home.topple(home.enter().walk(*home.spots(1, 1.0)).face(home.rng.uniform(0, math.tau))))


def fall_off_a_seat(home: Home) -> None:
    home.recover(home.topple(home.enter().sit(home.room.sofa).wait(5)))


def fall_out_of_bed(home: Home) -> None:
    home.recover(home.enter().go_to_bed(home.room.bed).wait(20).roll_out_of(home.room.bed))


def slide_down_a_wall(home: Home) -> None:
    """A ceiling camera sees no wall, so there it is a slow collapse where the person stands."""
    place = (home.room.door[0] + 1.0, home.room.bounds[3] - 0.22) if home.mount != "ceiling" else (0.3, 0.5)
    home.recover(home.enter().walk((place[0], place[1] - 1.3), place).face(-math.pi / 2).wait(2).slide_down())


def fall_behind_the_sofa(home: Home) -> None:
    y = 0.0 if home.mount == "ceiling" else 2.4
    x = max(0.1, home.room.open_floor[0] + 1.6 * home.bed_in_the_open)
    home.recover(home.enter().walk((x, y)).face(math.pi).fall("forward", home.rng.uniform(0.7, 1.1)))


def fall_with_a_helper(home: Home) -> None:
    (x, y), helper = (
        home.spots(1, 1.0)[0],
        home.enter().walk((home.room.open_floor[2], home.room.open_floor[1] + 0.3)),
    )
    fallen = home.topple(home.enter(8).walk((x, y)).face(math.pi))
    beside = Box(fallen.last.x, fallen.last.y, 0, 0, 0, heading=fallen.last.heading).point(0.3, 0.65)
    helper.wait(fallen.last.t + 1 - helper.last.t).walk(beside).take(figure.KNEEL, 1.3).wait(
        25
    ).stand_up().wait(10)
    home.leave(helper)
    home.recover(fallen)


def fall_from_under_a_duvet(home: Home) -> None:
    (sleeper,) = home.put_to_bed(1)
    home.recover(sleeper.wait(15).roll_out_of(home.room.bed))


def fall_from_a_shared_bed(home: Home) -> None:
    partner, sleeper = home.put_to_bed(2)
    home.recover(sleeper.wait(15).roll_out_of(home.room.bed))
    home.leave(partner.wait(sleeper.last.t - partner.last.t).get_out_of_bed(home.room.bed))


def slide_out_of_bed(home: Home) -> None:
    bed, (sleeper,) = home.room.bed, home.put_to_bed(1)
    sleeper.wait(12).slide_to(bed.point(bed.depth / 2), bed.top - 0.03, 3).slide_to(
        bed.point(bed.depth / 2 + 0.3), 0, 3
    )
    sleeper.landings.append(sleeper.last.t)
    home.recover(sleeper)


def failed_try_to_get_up(home: Home) -> None:
    fallen = home.topple(home.enter().walk(*home.spots(1, 1.0))).wait(6)
    fallen.take(figure.ALL_FOURS, 2).take(figure.KNEEL, 2).wait(5).take(figure.ALL_FOURS, 2)
    home.recover(fallen.take(figure.ON_FRONT, 2, "lying"))


def fall_beside_a_walking_frame(home: Home) -> None:
    walker = home.enter(speed=0.5).walk(*home.spots(1, 1.0), speed=0.4).face(home.rng.uniform(0, math.tau))
    home.leave_behind(props.walking_frame(walker), walker.last.t)
    home.recover(walker.fall("sideways", home.rng.uniform(0.7, 1.2)))


def fall_from_a_wheelchair(home: Home) -> None:
    rider = home.roll_in().walk(*home.spots(1, 1.0), speed=0.6).face(home.rng.uniform(0, math.tau)).wait(3)
    home.leave_behind(props.wheelchair(rider), rider.last.t)
    home.recover(rider.fall())


FALLS = (
    fall,
    fall_off_a_seat,
    fall_out_of_bed,
    slide_down_a_wall,
    fall_behind_the_sofa,
    fall_with_a_helper,
    fall_from_under_a_duvet,
    fall_from_a_shared_bed,
    slide_out_of_bed,
    failed_try_to_get_up,
    fall_beside_a_walking_frame,
    fall_from_a_wheelchair,
)
SLOW = slide_down_a_wall, slide_out_of_bed  # for which `long_lie` will do
