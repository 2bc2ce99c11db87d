"""Episodes of home life in which nobody falls."""

from agent.sim import figure, props
from agent.sim.home import Home


def reading(home: Home) -> None:
    home.leave(home.enter().sit(home.room.sofa).wait(home.seconds(120, 400)).stand_up())


def sleeping(home: Home) -> None:
    bed = home.room.bed
    sleeper = home.enter().go_to_bed(bed)
    asleep_t, awake_t = sleeper.last.t, sleeper.wait(home.seconds(300, 700)).last.t
    home.dark.append((asleep_t + 3, awake_t - 3))
    home.world.props.append(props.during(asleep_t, awake_t, props.blanket(bed, 0.27)))
    home.world.props.append(props.during(awake_t, awake_t + home.seconds(200, 400), props.blanket(bed, 0.18)))
    home.leave(sleeper.get_out_of_bed(bed))


def chores(home: Home) -> None:
    actor = home.enter().walk(*home.spots(2)).take(figure.CROUCH, 0.8).wait(12).stand_up()
    home.world.props.append(
        props.during(
            actor.last.t,
            actor.last.t + home.seconds(200, 400),
            props.bag(actor.last.x + 0.4, actor.last.y),
        )
    )
    actor.walk(*home.spots(2)).take(figure.BEND, 0.8).wait(6).stand_up()
    home.leave(actor.walk(*home.spots(1, 1.0)).lie_down().wait(20).stand_up())


def reaching_under(home: Home) -> None:
    """Down in 2 s, as near the camera as there is open floor, so that a low one sees only a part of them."""
    actor = (
        home.enter()
        .walk((home.spots(1, 1.0)[0][0], home.room.open_floor[1] + 0.2))
        .face(home.rng.uniform(0, 6.3))
    )
    actor.take(figure.CROUCH, 0.9).take(figure.Stance(105, 35, 35, -90, -90, 70, 20, 90), 1.1).wait(4)
    home.leave(actor.take(figure.KNEEL, 1.2).stand_up())


def moving_the_chair(home: Home) -> None:
    """Out into the room, with a coat left on it; later it is put back."""
    usual = home.room.chair
    for goal, heading in ((home.spots(1, 0.8)[0], None), (usual.point(-0.6), usual.heading)):
        seat = home.seat()
        actor = home.enter().walk(seat.point(-0.6)).face(seat.heading)
        start_t = actor.last.t
        actor.walk(goal, speed=0.6).face(actor.last.heading if heading is None else heading)
        home.moves.append((start_t, actor.last.t, actor))
        home.leave(actor.wait(1))
        home.t = actor.last.t + 20 + home.seconds(30, 90)
        if heading is None:
            home.world.props.append(props.during(home.moves[-1][1], home.t, props.coat(home.seat())))


def pets(home: Home) -> None:
    way = home.room.way_in
    for speed, shoulder_m in ((0.9, 0.62), (0.6, 0.27), (0.3, 0.09)):
        home.world.props.append(props.roamer([*way, *home.spots(6), *way[::-1]], home.t, speed, shoulder_m))
    home.leave(home.enter(20).sit(home.room.sofa).wait(40).stand_up())
    home.t += 110


def child(home: Home) -> None:
    home.leave(
        home.enter(stature_m=home.rng.uniform(0.9, 1.2)).walk(*home.spots(3)).wait(15).walk(*home.spots(2))
    )


def toddler_at_play(home: Home) -> None:
    adult = home.enter().walk((home.room.open_floor[2], home.room.open_floor[1] + 0.3))
    child = home.enter(4, stature_m=home.rng.uniform(0.95, 1.1)).walk(*home.spots(2, 0.9))
    home.leave(child.take(figure.SIT_ON_FLOOR, 2, "sitting").wait(home.long_lie_s + 8).stand_up())
    home.leave(adult.wait(child.last.t - adult.last.t))


def two_in_a_bed(home: Home) -> None:
    sleepers = home.put_to_bed(2)
    home.leave(sleepers[1].wait(home.seconds(200, 500)).get_out_of_bed(home.room.bed))
    home.leave(sleepers[0].wait(sleepers[1].last.t - sleepers[0].last.t).get_out_of_bed(home.room.bed))


def wheelchair(home: Home) -> None:
    rider = home.roll_in()
    home.world.props.append(props.wheelchair(rider))
    home.leave(rider.walk(*home.spots(2), speed=0.6).wait(home.seconds(30, 90)), 0.6)


def wheelchair_left_behind(home: Home) -> None:
    rider = home.roll_in().walk(*home.spots(1, 0.8), speed=0.6).wait(3)
    home.leave_behind(props.wheelchair(rider), rider.last.t)
    home.leave(rider.stand_up(), 0.6)
    home.t = rider.last.t + 30


def walking_frame(home: Home) -> None:
    walker = home.enter(speed=0.4)
    home.world.props.append(props.walking_frame(walker))
    home.leave(walker.walk(*home.spots(2), speed=0.35).wait(10), 0.4)


def covered_camera(home: Home) -> None:
    actor = home.enter().sit(home.room.sofa).wait(5)
    home.world.covers.append((actor.last.t, actor.last.t + 30))
    home.leave(actor.wait(40).stand_up())


def knocked_camera(home: Home) -> None:
    home.knock(home.t + 3)
    home.leave(home.enter(10).walk(*home.spots(2)))


DAILY = (
    reading,
    sleeping,
    chores,
    reaching_under,
    moving_the_chair,
    pets,
    child,
    toddler_at_play,
    two_in_a_bed,
    wheelchair,
    wheelchair_left_behind,
    walking_frame,
    covered_camera,
    knocked_camera,
)
