import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from agent import InputError, open_recording
from tests.sources.record_with_sdk import COLOR, DEPTH, ROTATION, TRANSLATION, color_picture, depth_picture

OLD_SDK = Path(sys.prefix, "sdk-2.56")


@pytest.fixture(params=["bag", "db3"])
def record(request, tmp_path):
    if request.param == "bag" and not OLD_SDK.exists() and not os.environ.get("CI"):
        pytest.skip("the SDK that records .bag has no wheel for this Python")

    def write(**options):
        path = tmp_path / f"a recording #1.{request.param}"
        command = [sys.executable, Path(__file__).with_name("record_with_sdk.py"), path, json.dumps(options)]
        environment = os.environ | ({"PYTHONPATH": str(OLD_SDK)} if request.param == "bag" else {})
        with subprocess.Popen(
            command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        ) as child:
            if child.stdout.readline() == b"recorded\n":
                child.kill()
        assert child.returncode == (-9 if options.get("hang") else 0)
        return path

    return write


def assert_first_frames(frames):
    for number, frame in enumerate(frames):
        assert np.array_equal(frame.depth, depth_picture(number))
        assert frame.t == pytest.approx(number / 30, abs=1e-5)


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("color", ["rgb8", "bgr8", "yuyv", None])
def test_every_frame_arrives_once_with_its_time_and_calibration(record, color, compress, caplog):
    frames = list(open_recording(record(color=color, compress=compress)))
    assert len(frames) == 12
    assert not caplog.text
    assert_first_frames(frames)
    for number, frame in enumerate(frames):
        assert (frame.calibration.depth, frame.calibration.depth_scale) == (DEPTH, 0.00025)
        if color:
            assert frame.calibration.color == COLOR
            assert frame.calibration.rotation == pytest.approx(ROTATION, abs=1e-5)
            assert frame.calibration.translation == pytest.approx(TRANSLATION, abs=1e-6)
            assert (
                np.abs(frame.color.astype(int) - color_picture(number - number % 2)).max()
                <= (color == "yuyv") * 2
            )
        else:
            assert frame.color is None


def test_colour_that_starts_late_costs_no_depth_frame(record):
    frames = list(open_recording(record(frames=90, color_from=80)))
    assert len(frames) == 90
    assert_first_frames(frames)
    assert frames[0].color is None
    assert frames[-1].color is not None


def test_time_runs_on_when_the_camera_clock_wraps(record):
    times = [frame.t for frame in open_recording(record(color=None, stamps=[4000, 4000.1, 0.05, 0.15]))]
    assert np.diff(times) == pytest.approx([0.1, 1 / 30, 0.1], abs=0.03)


@pytest.mark.parametrize("compress", [False, True])
def test_a_file_that_lost_its_end_plays_up_to_the_cut(record, compress, caplog):
    path = record(frames=90, compress=compress)
    whole = path.read_bytes()
    for share in (0.3, 0.62, 0.9):
        caplog.clear()
        path.write_bytes(whole[: int(share * len(whole))])
        frames = list(open_recording(path))
        assert abs(len(frames) - 90 * share) < 12
        assert_first_frames(frames)
        assert caplog.text.count("played up to the cut") == 1


def test_a_recorder_that_was_killed_leaves_a_file_that_plays(record):
    path = record(frames=60, hang=True)
    before = path.read_bytes()
    frames = list(open_recording(path))
    assert len(frames) > 45
    assert_first_frames(frames)
    assert path.read_bytes() == before


def test_a_recording_without_depth_is_refused(record):
    with pytest.raises(InputError, match="has no depth frames"):
        list(open_recording(record(depth=False)))


@pytest.mark.parametrize("compress", [False, True])
def test_random_damage_gives_frames_or_a_message_and_never_a_crash(record, compress):
    path, rng, played = record(frames=30, compress=compress), np.random.default_rng(1), 0
    whole = np.frombuffer(path.read_bytes(), np.uint8)
    for _ in range(60):
        damaged = whole.copy()
        for at in rng.integers(16, rng.choice([20_000, len(whole)]), 3):
            damaged[at : at + 4] = rng.integers(256)
        path.write_bytes(damaged.tobytes())
        try:
            times = [frame.t for frame in open_recording(path)]
        except InputError as error:
            assert str(path) in str(error)
        else:
            played += 1
            assert (np.diff(times) > 0).all()
    assert played


def test_replay_needs_no_sdk(record):
    script = "import sys; sys.modules['pyrealsense2'] = None; from agent.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "replay", record(), "--jsonl", "-"]
    assert len(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()) == 12
