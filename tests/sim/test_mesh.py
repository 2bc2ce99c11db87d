import numpy as np
import pytest

from agent.core.frame import Intrinsics
from agent.sim import figure
from agent.sim.render import draw_boxes, draw_capsules
from agent.sim.shapes import box_rows
from tests.stories import room_of
from tools.stage.solids import boxes, tubes

LENS = Intrinsics(160, 120, 100, 100, 79.5, 59.5)


@pytest.mark.parametrize("mount", ["wall", "shelf", "ceiling"])
@pytest.mark.parametrize("seed", range(3))
def test_meshes_give_the_depth_that_casting_rays_does_even_behind_the_camera(seed, mount):
    room = room_of(seed, mount)
    pose, solids = room.pose, room.walls + room.furniture
    person = figure.Figure(figure.Build()).capsules(
        np.array(figure.BEND, float), *room.open_floor[:2], seed, 0
    )
    cast, drawn = np.full((2, 120, 160), 99, np.float32)
    camera = LENS.rays() @ pose.rotation.T, LENS.pinhole, pose.rotation, pose.origin
    draw_boxes(box_rows(solids), *camera, cast, np.zeros((120, 160, 3), np.float32))
    draw_capsules(person, *camera, cast, np.zeros((120, 160, 3), np.float32))
    marks = np.zeros((120, 160), np.uint8)
    boxes(solids).draw(pose, LENS, drawn, marks, 1)
    tubes(person).draw(pose, LENS, drawn, marks, 2)
    assert np.mean(np.abs(drawn - cast) < 0.02) > 0.995
    assert np.count_nonzero(marks == 2) > 100
