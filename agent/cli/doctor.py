"""Check the room file, the camera, the floor, the broker and the rest, and say how to mend them."""

import argparse
import os
from pathlib import Path

from agent.cli.options import add_config, config_of
from agent.errors import InputError
from agent.service.doctor import examine
from agent.service.installed import UNIT_VARIABLE, InstalledRoom
from agent.service.store import state_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--room", metavar="NAME", help="an installed room, checked as its service sees it")
    add_config(parser)
    parser.add_argument("--state", type=Path, metavar="FOLDER", help="as for 'run'")


def run(options: argparse.Namespace) -> int:
    if options.room and options.config:
        raise InputError("give --room or --config, not both")
    installed = InstalledRoom.named(options.room) if options.room else None
    if installed := installed or (options.config and InstalledRoom.of_file(options.config)):
        return installed.run_doctor(options.state)
    config, failed = config_of(options), False
    print(f"ok    {'room file':<12} {options.config or 'none given, so the defaults'}")
    for finding in examine(config, options.state or state_folder(config.room.name), os.getenv(UNIT_VARIABLE)):
        print(f"{finding.verdict:<5} {finding.part:<12} {finding.text}", flush=True)
        failed |= finding.verdict == "FAIL"
    return int(failed)
