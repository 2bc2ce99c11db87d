import json
import shutil
import struct
import zlib

import cv2
import numpy as np
import pytest

from agent import InputError, open_recording
from agent.core.frame import Calibration, Frame, Intrinsics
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
        ({"fps": "fast"}, "'fps' must be a number"),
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


def renamed(folder, depth, color, color_folder="color"):
    for number in range(4):
        (folder / f"depth/{number:06}.png").rename(folder / f"depth/{depth(number)}.png")
        cv2.imwrite(str(folder / f"color/{color(number)}.png"), np.full((24, 32, 3), number, np.uint8))
        (folder / f"color/{number:06}.jpg").unlink()
    (folder / "color").rename(folder / color_folder)


def contents(path):
    return [(round(f.t, 3), f.depth[0, 0], f.color[0, 0, 0]) for f in open_recording(path)]


CLEAN = [(0, 0, 0), (0.2, 1, 1), (0.4, 2, 2), (0.6, 3, 3)]
NAMES = {
    "TUM": (lambda n: f"{1305031102.76 + n / 5:.6f}", lambda n: f"{1305031102.73 + n / 5:.6f}"),
    "Viewer": (
        lambda n: f"take_Depth_{1620000000000.12345 + 200 * n:.5f}",
        lambda n: f"take_Color_{1620000000011.5 + 200 * n}",
    ),
    "Viewer, camera's clock": (
        lambda n: f"t2_Depth_{9800.25 + 200 * n}",
        lambda n: f"t2_Color_{9801.5 + 200 * n}",
    ),
    "nanoseconds": (
        lambda n: 1403636579763555584 + 200_000_000 * n,
        lambda n: 1403636579763555584 + 200_000_000 * n,
    ),
    "milliseconds from the start": (lambda n: 200 * n, lambda n: 200 * n + 3),
    "seconds from the start": (lambda n: round(0.6 + n / 5, 1), lambda n: round(0.6 + n / 5, 1)),
    "bit depth last": (lambda n: f"{n + 38:06}_depth16", lambda n: f"{n + 38:06}_rgb8"),
    "camera first": (lambda n: f"cam1.{n + 8}", lambda n: f"cam1.{n + 8}"),
    "number and time": (
        lambda n: f"{n}-{1305031102.76 + n / 5:.3f}",
        lambda n: f"{n}-{1305031102.7 + n / 5:.3f}",
    ),
    "date": (
        lambda n: "2026-05-03_12-" + ["30-59.700", "30-59.900", "31-00.100", "31-00.300"][n],
        lambda n: n,
    ),
}


@pytest.mark.parametrize("style", NAMES)
def test_names_as_recorders_write_them_give_the_same_frames(folder, style):
    renamed(folder, *NAMES[style], color_folder="RGB")
    assert contents(folder) == CLEAN


def test_a_frame_named_by_its_time_keeps_it_and_needs_no_rate(folder):
    renamed(folder, *[lambda n: f"{1305031102.16 + n * n / 10:.6f}"] * 2)
    camera = json.loads((folder / "camera.json").read_text()) | {"version": "1", "depth_scale": "0.001"}
    del camera["fps"]
    (folder / "camera.json").write_text(json.dumps(camera))
    assert [frame.t for frame in open_recording(folder)] == [0, 0.1, 0.4, 0.9]


def test_every_tenth_frame_is_still_timed_by_its_number(folder):
    renamed(folder, *[lambda n: f"{10 * n:06}"] * 2)
    assert [frame.t for frame in open_recording(folder)] == [0, 2, 4, 6]


def test_depth_and_colour_may_share_one_folder(folder):
    renamed(folder, *NAMES["Viewer"])
    for file in list(folder.glob("*/*.png")):
        file.rename(folder / file.name)
    for emptied in ("depth", "color"):
        (folder / emptied).rmdir()
    assert contents(folder) == CLEAN


def test_a_depth_folder_by_itself_is_never_played_as_colour(folder):
    renamed(folder, str, str)
    assert contents(folder / "depth") == CLEAN
    shutil.copytree(folder / "depth", folder / "take 1")
    (folder / "camera.json").unlink()
    for alone in ("depth", "take 1"):
        with pytest.raises(InputError, match=r"camera\.json is missing"):
            open_recording(folder / alone)


def test_two_pictures_of_one_number_are_named(folder):
    shutil.copy(folder / "depth/000002.png", folder / "depth/000002 - Copy.png")
    with pytest.raises(InputError, match=r"000002 - Copy\.png and 000002\.png"):
        open_recording(folder)


@pytest.mark.parametrize("name", ["depth/000000.png", "color/000000.jpg"])
def test_a_huge_picture_is_refused_from_its_header(folder, name, monkeypatch):
    data = bytearray((folder / name).read_bytes())
    if name.endswith("png"):
        struct.pack_into(">II", data, 16, 20_000, 20_000)
        struct.pack_into(">I", data, 29, zlib.crc32(data[12:29]))
    else:
        struct.pack_into(">HH", data, data.index(b"\xff\xc0") + 5, 20_000, 20_000)
    (folder / name).write_bytes(data)
    decode = cv2.imdecode
    monkeypatch.setattr(
        cv2, "imdecode", lambda given, how: None if bytes(given) == data else decode(given, how)
    )
    with pytest.raises(InputError, match="20000x20000 is outside the limits"):
        list(open_recording(folder))
