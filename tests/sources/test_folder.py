import json

import numpy as np
import pytest

from agent import InputError, open_recording
from agent.frame import Calibration, Frame, Intrinsics
from agent.sources.folder import write_folder

LENS = Intrinsics(32, 24, 30.0, 31.0, 16.0, 12.0)
CALIBRATION = Calibration(
    LENS, 0.0005, LENS, (0.0, -1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0), (0.02, 0.0, 0.0)
)


@pytest.fixture
def folder(tmp_path):
    color = np.zeros((24, 32, 3), np.uint8)
    write_folder(
        tmp_path, [Frame(n / 5, np.full((24, 32), n, np.uint16), color, CALIBRATION) for n in range(4)], 5
    )
    return tmp_path


def test_a_folder_reads_back_as_it_was_written(folder):
    frames = list(open_recording(folder))
    assert [(frame.t, frame.depth[0, 0]) for frame in frames] == [(0, 0), (0.2, 1), (0.4, 2), (0.6, 3)]
    assert frames[0].calibration == CALIBRATION


def test_a_missing_file_is_a_dropped_frame(folder):
    (folder / "depth/000001.png").unlink()
    (folder / "color/000002.jpg").unlink()
    assert [(f.t, f.color is None) for f in open_recording(folder)] == [(0, False), (0.4, True), (0.6, False)]


def test_a_folder_that_has_been_through_windows_and_a_mac_reads_the_same(folder):
    (folder / "Camera.JSON").write_text((folder / "camera.json").read_text(), "utf-16", newline="\r\n")
    (folder / "camera.json").unlink()
    (folder / "depth/000003.png").rename(folder / "depth/000003.PNG")
    (folder / "depth/._000000.png").write_bytes(b"resource fork")
    (folder / "depth").rename(folder / "Depth")
    assert [frame.calibration for frame in open_recording(folder)] == [CALIBRATION] * 4


def test_a_half_written_last_frame_is_a_cut_but_one_in_the_middle_is_corruption(folder, caplog):
    (folder / "depth/000003.png").write_bytes((folder / "depth/000003.png").read_bytes()[:50])
    assert len(list(open_recording(folder))) == 3
    assert "cut short" in caplog.text
    (folder / "depth/000001.png").write_bytes(b"")
    with pytest.raises(InputError, match=r"000001\.png is corrupt"):
        list(open_recording(folder))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fps": 0}, "fps must be above 0"),
        ({"fps": "30"}, "'fps' must be a number"),
        ({"depth_scale": 1000}, "metres per unit"),
        ({"depth": {"width": 32}}, "in 'depth': 'height' is missing"),
        ({"depth": {**vars(LENS), "width": 64}}, "is 32x24, but camera.json says 64x24"),
        ({"depth": {**vars(LENS), "width": 9000, "height": 9000}}, "outside the limits"),
        ({"depth_to_color": {"rotation": [1, 2]}}, "rotation of 9 numbers"),
        ({"version": 2}, "version 2"),
    ],
)
def test_a_wrong_camera_file_is_explained(folder, change, message):
    file = folder / "camera.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(InputError, match=message):
        list(open_recording(folder))
