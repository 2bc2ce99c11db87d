import logging
import shutil

import cv2
import numpy as np
import pytest

from agent import InputError, Pipeline, open_recording
from agent.core.frame import Intrinsics
from agent.sim import scenarios
from agent.sim.world import Film
from tests.sources.record_with_ros import FORMATS, Recorder, encoded, inverse_depth_png, rvl

DEPTH, COLOR = Intrinsics(160, 120, 140.0, 141.0, 79.0, 61.0), Intrinsics(96, 64, 110.0, 111.0, 47.0, 31.0)
OPTICAL = (-0.5, 0.5, -0.5, 0.5)  # from a body's axes to a camera's


def depth_picture(number):
    depth = np.random.default_rng(number).integers(600, 6000, (120, 160)).astype(np.uint16)
    depth[:20, 40:] = depth[-1, -9:] = 0
    return depth


def color_picture(number):
    return np.full((64, 96, 3), (200, 100, number % 100), np.uint8)


def as_a_realsense(form, numbers=range(8)):
    """With the topics that only get in the way: infrared, and depth that is aligned to colour."""
    ros = Recorder(form)
    ros.link("camera_link", "depth")
    ros.link("depth", "depth_optical", turn=OPTICAL)
    ros.link("camera_link", "color", way=(0, 0.015, 0))
    ros.link("color", "color_optical", turn=OPTICAL)
    for n in numbers:
        ros.image("/camera/infra1/image_rect_raw", n, "depth_optical", depth_picture(99)[:16], "mono16")
        ros.image(
            "/camera/aligned_depth_to_color/image_raw",
            n,
            "color_optical",
            depth_picture(n)[:64, :96],
            "16UC1",
        )
        ros.image("/camera/depth/image_rect_raw", n, "depth_optical", depth_picture(n), "16UC1")
        ros.info("/camera/depth/camera_info", n, "depth_optical", DEPTH)
        ros.image("/camera/color/image_raw", n - 0.1, "color_optical", color_picture(n)[..., ::-1], "rgb8")
        ros.info("/camera/color/camera_info", n, "color_optical", COLOR)
    return ros


def assert_first_frames(frames):
    for number, frame in enumerate(frames):
        assert np.array_equal(frame.depth, depth_picture(number))
        assert frame.t == pytest.approx(number / 10, abs=1e-5)


def only_file(path):
    return next(file for file in path.iterdir() if file.suffix != ".yaml") if path.is_dir() else path


@pytest.mark.parametrize("form", FORMATS)
def test_every_frame_arrives_with_its_colour_and_calibration(form, tmp_path, caplog):
    path = as_a_realsense(form).write(tmp_path)
    for given in {path, only_file(path)}:
        frames = list(open_recording(given))
        assert len(frames) == 8
        assert_first_frames(frames)
        for number, frame in enumerate(frames):
            assert np.array_equal(frame.color, color_picture(number))
            assert (frame.calibration.depth, frame.calibration.color) == (DEPTH, COLOR)
            assert frame.calibration.translation == pytest.approx((0.015, 0, 0))  # colour is on the left
            assert frame.calibration.rotation == pytest.approx(np.eye(3).ravel())
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize("form", [form for form in FORMATS if form != "bag bz2"])
def test_a_recording_that_lost_its_end_and_its_metadata_plays_up_to_the_cut(form, tmp_path, caplog):
    path = as_a_realsense(form, range(90)).write(tmp_path)
    if path.is_dir():
        (path / "metadata.yaml").unlink()
    whole = only_file(path).read_bytes()
    for share in (0.45, 0.9):
        caplog.clear()
        only_file(path).write_bytes(whole[: int(share * len(whole))])
        frames = list(open_recording(path))
        assert abs(len(frames) - 90 * share) < 18  # a chunk
        assert_first_frames(frames)
        assert caplog.text.count("played up to the cut") == 1


@pytest.mark.parametrize("form", ["db3", "mcap file"])
def test_a_recording_that_was_split_plays_as_one(form, tmp_path):
    (folder := tmp_path / "all").mkdir()
    for part in range(11):
        file = only_file(as_a_realsense(form, [part]).write(tmp_path, f"part{part}"))
        shutil.copy(file, folder / f"take_{part}{''.join(file.suffixes)}")
    frames = list(open_recording(folder))
    assert len(frames) == 11
    assert_first_frames(frames)
    shutil.copy(file, folder / "other.mcap")
    with pytest.raises(InputError, match="several recordings"):
        open_recording(folder)


@pytest.mark.parametrize(
    ("names", "joined"),
    [
        (("hall_2026-05-03-12-00-00_0", "hall_2026-05-03-12-05-00_1"), True),
        (("2026-05-03-12-00-00_0", "2026-05-03-12-05-00_0"), False),
        (("20260503_120000", "20260503_120500"), False),
    ],
)
def test_only_the_parts_of_one_recording_are_joined(names, joined, tmp_path):
    (folder := tmp_path / "both").mkdir()
    for name, numbers in zip(names, (range(4), range(4, 8)), strict=True):
        (tmp_path / name).mkdir()
        only_file(as_a_realsense("bag", numbers).write(tmp_path / name)).rename(folder / f"{name}.bag")
    if joined:
        assert len(list(open_recording(folder))) == 8
    else:
        with pytest.raises(InputError, match="several recordings"):
            open_recording(folder)


def test_a_damaged_picture_costs_only_itself(tmp_path, caplog):
    ros = Recorder("mcap")
    for n in range(6):
        png, jpeg = encoded(".png", depth_picture(n)), encoded(".jpg", color_picture(n))
        ros.packed("/depth/image/compressed", n, "one", png[:40] if n in (0, 3) else png, "png")
        ros.packed("/rgb/image/compressed", n, "one", b"" if n in (0, 2) else jpeg, "jpeg")
        ros.info("/depth/camera_info", n, "one", DEPTH)
    frames = list(open_recording(ros.write(tmp_path)))
    assert [frame.color is not None for frame in frames] == [True, False, True, True]
    assert "has 3 damaged pictures" in caplog.text


DEPTH_FORMS = {
    "mono16": lambda depth: depth,
    "16UC1": lambda depth: depth.astype(">u2"),
    "32FC1": lambda depth: np.where(depth, depth / 1000, np.nan).astype(np.float32),
    "16UC1; compressedDepth": lambda depth: bytes(12) + encoded(".png", depth),
    "16UC1; compressedDepth rvl": rvl,
    "32FC1; compressedDepth png": inverse_depth_png,
    "16UC1; png compressed ": lambda depth: encoded(".png", depth),
}


@pytest.mark.parametrize("name", DEPTH_FORMS)
def test_depth_reads_the_same_however_it_is_packed(name, tmp_path):
    ros = Recorder("mcap")
    for n in range(2):
        data = DEPTH_FORMS[name](depth_picture(n))
        if isinstance(data, bytes):
            ros.packed("/oak/stereo/image_raw/compressedDepth", n, "rgb", data, name)
        else:
            ros.image("/oak/stereo/image_raw", n, "rgb", data, name)
        ros.info("/oak/stereo/camera_info", n, "rgb", DEPTH)
        jpeg = encoded(".jpg", cv2.resize(color_picture(n), (320, 240)))
        ros.packed("/oak/rgb/image_raw/compressed", n, "rgb", jpeg, "rgb8; jpeg compressed bgr8")
        ros.image("/oak/left/image_raw", n, "rgb", np.zeros((40, 40), np.uint8), "mono8")
    frames = list(open_recording(ros.write(tmp_path)))
    assert len(frames) == 2
    for n, frame in enumerate(frames):
        assert frame.depth.dtype == np.uint16
        assert np.abs(frame.depth.astype(int) - depth_picture(n)).max() <= 4 * ("32FC1;" in name)
        assert np.abs(frame.color[0, 0] - color_picture(n)[0, 0].astype(int)).max() < 4
        assert frame.calibration.color == Intrinsics(320, 240, 280.0, 282.0, 158.5, 122.5)


def test_without_transforms_the_aligned_depth_is_played(tmp_path):
    ros = as_a_realsense("bag")
    ros.messages = [message for message in ros.messages if message[0] != "/tf_static"]
    frame = next(iter(open_recording(ros.write(tmp_path))))
    assert frame.calibration.depth == frame.calibration.color == COLOR
    assert frame.calibration.translation == (0, 0, 0)


def test_a_wide_lens_is_straightened(tmp_path):
    ros, bends, k = Recorder("db3"), (-0.3, 0.1, 0, 0, 0), np.array([[140, 0, 79], [0, 141, 61], [0, 0, 1.0]])
    spot = cv2.projectPoints(np.array([[0.5, 0.35, 1.0]]), np.zeros(3), np.zeros(3), k, np.array(bends))[0]
    depth = cv2.circle(np.zeros((120, 160), np.uint16), np.rint(spot[0, 0]).astype(int).tolist(), 2, 1000, -1)
    ros.image("/depth/image_raw", 0, "depth", depth, "16UC1")
    ros.info("/depth/camera_info", 0, "depth", DEPTH, bends)
    (frame,) = open_recording(ros.write(tmp_path))
    assert np.argwhere(frame.depth).mean(axis=0) == pytest.approx((61 + 141 * 0.35, 79 + 140 * 0.5), abs=1)


@pytest.mark.parametrize(
    ("left_out", "said"),
    [
        ("camera_info", "image_raw has no calibration; record the camera_info"),
        ("depth", "has no depth frames"),
    ],
)
def test_what_is_missing_is_named(left_out, said, tmp_path):
    ros = as_a_realsense("mcap")
    ros.messages = [message for message in ros.messages if left_out not in message[0]]
    with pytest.raises(InputError, match=said):
        list(open_recording(ros.write(tmp_path)))


def test_colour_past_the_size_limit_costs_no_depth(tmp_path, caplog):
    ros = Recorder("bag lz4")
    ros.image("/depth/image_raw", 0, "one", depth_picture(0), "16UC1")
    ros.info("/depth/camera_info", 0, "one", DEPTH)
    ros.image("/rgb/image_raw", 0, "one", np.zeros((1536, 2048, 4), np.uint8), "bgra8")
    (frame,) = open_recording(ros.write(tmp_path))
    assert frame.color is None
    assert "/rgb/image_raw is left out: pictures of 2048x1536" in caplog.text


@pytest.mark.parametrize("form", ["bag", "db3", "mcap", "mcap storage", "db3 file"])
def test_random_damage_gives_frames_or_a_message_and_never_a_crash(form, tmp_path):
    path, rng = only_file(as_a_realsense(form, range(3)).write(tmp_path)), np.random.default_rng(2)
    whole = np.frombuffer(path.read_bytes(), np.uint8)
    for _ in range(150):
        damaged = whole.copy()
        for at in rng.integers(16, rng.choice([4000, 20_000, len(whole)]), 2):
            damaged[at : at + 4] = rng.integers(256)
        path.write_bytes(damaged.tobytes())
        try:
            assert (np.diff([frame.t for frame in open_recording(path)]) > 0).all()
        except InputError as error:
            assert str(path) in str(error)


def test_a_fall_in_a_ros_recording_raises_the_alarm(tmp_path):
    ros = Recorder("mcap storage")
    for frame in Film(scenarios.fall(0), 5, (212, 120), color=False):
        ros.image("/camera/depth/image", 10 * frame.t, "one", frame.depth.astype(np.float32) / 1000, "32FC1")
        ros.info("/camera/depth/camera_info", 10 * frame.t, "one", frame.calibration.depth)
    pipeline = Pipeline()
    states = [pipeline.step(frame) for frame in open_recording(ros.write(tmp_path))]
    assert [event.event_type for state in states for event in state.events].count("fall") == 1
