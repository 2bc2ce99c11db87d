"""Find a second depth camera's place from one person walking where both cameras see."""

import argparse
import logging

from agent.cli.options import add_config, config_of
from agent.core.state import centimetres
from agent.publish.topics import to_json
from agent.service.calibration import lone_walk, place
from agent.settings.config import CameraSettings
from agent.settings.names import check_name
from agent.sources import open_recording

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("main", metavar="MAIN", help="the walk as the main camera recorded it")
    parser.add_argument("other", metavar="OTHER", help="and as the second camera did")
    parser.add_argument("--name", default="second", help="of the second camera (default: second)")
    add_config(parser)


def run(options: argparse.Namespace) -> None:
    check_name(options.name, "a camera")
    camera, main, other = (
        config_of(options).camera,
        open_recording(options.main),
        open_recording(options.other),
    )
    found = place(lone_walk(main, camera), lone_walk(other, CameraSettings()))
    log.info(
        "the two walks agree to %.0f cm; add this to the room file, with the camera's serial",
        100 * found.error_m,
    )
    print(f"[[cameras]]\nname = {to_json(options.name)}")
    print(
        f"x_m = {centimetres(found.x_m)}\ny_m = {centimetres(found.y_m)}\nyaw_deg = {round(found.yaw_deg, 1) + 0.0}"
    )
