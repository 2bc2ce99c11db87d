import pytest

from agent.pose import Pose
from agent.sim import props
from agent.sim.shapes import Box
from agent.sim.world import Film, World
from tests.stories import room_of, watch


def watched(room, **world):
    return watch(Film(World(room, [], 30, 0, **world), 4, (212, 120), color=False))


@pytest.mark.parametrize("tilt_deg", [-2.5, 2.5])
@pytest.mark.parametrize("mount", ["wall", "shelf", "ceiling"])
def test_a_camera_that_tips_a_little_is_noticed_and_calibrated_again(mount, tilt_deg):
    room = room_of(3, mount)
    tipped = Pose.from_angles(room.pose.height_m, room.pose.pitch_deg + tilt_deg, room.pose.roll_deg)
    last = watched(room, knocks=[(15, tipped)])[-1]
    assert last.check_zones
    assert last.pose.tilt_from_deg(tipped) < 0.5


@pytest.mark.parametrize("thickness_m", [0.06, 0.2])
@pytest.mark.parametrize("mount", ["wall", "shelf", "ceiling"])
def test_a_mattress_laid_on_the_floor_is_no_knock(mount, thickness_m):
    room = room_of(3, mount)
    mattress = Box(0, room.open_floor[1] + 0.3, 2.0, 1.4, thickness_m)
    states = watched(room, props=[props.during(10, 30, lambda _: ([mattress], None))])
    assert not states[-1].check_zones
