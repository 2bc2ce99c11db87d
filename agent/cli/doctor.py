"""Check the room file, the camera, the floor, the broker and the rest, and say how to mend them."""

import argparse
from pathlib import Path

from agent.cli.options import add_config, config_of
from agent.service.doctor import examine
from agent.service.store import state_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--state", type=Path, metavar="FOLDER", help="as for 'run'")


def run(options: argparse.Namespace) -> int:
    config, failed = config_of(options), False
    print(f"ok    {'room file':<12} {options.config or 'none given, so the defaults'}")
    for finding in examine(config, options.state or state_folder(config.room.name)):
        print(f"{finding.verdict:<5} {finding.part:<12} {finding.text}", flush=True)
        failed |= finding.verdict == "FAIL"
    return int(failed)
