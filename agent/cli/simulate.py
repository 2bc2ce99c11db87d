"""Write a simulated recording with its ground truth."""

import argparse
import json
import logging
from pathlib import Path

from tqdm import tqdm

from agent.cli.options import between, make_recording
from agent.evaluate.truth import truth_path
from agent.sim.scenarios import SCENARIOS
from agent.sim.world import Film

log = logging.getLogger(__name__)

SIZES = {
    "256x212": (256, 212),
    "424x240": (424, 240),
    "640x480": (640, 480),
    "848x480": (848, 480),
    "1280x720": (1280, 720),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "out", type=Path, metavar="OUT", help="a new frame folder, or a .db3 file for the SDK to write"
    )
    parser.add_argument("--scenario", choices=SCENARIOS, default="demo", help="what happens (default: demo)")
    parser.add_argument(
        "--seed", type=between(int, 0, 2**32), default=0, help="picks the room and the people"
    )
    parser.add_argument(
        "--seconds", type=between(float, 0.1, 3600), help="the length (default: the scenario's own)"
    )
    parser.add_argument("--fps", type=between(int, 1, 90), default=15, help="frames a second (default: 15)")
    parser.add_argument("--size", choices=SIZES, default="424x240", help="of the pictures (default: 424x240)")


def run(options: argparse.Namespace) -> None:
    out: Path = options.out
    write = make_recording(out)
    world = SCENARIOS[options.scenario](options.seed)
    world.seconds = options.seconds or world.seconds
    film = Film(world, options.fps, SIZES[options.size])
    with tqdm(film, total=film.length, unit=" frames", leave=False, disable=None) as frames:
        write(frames, film.fps)
    truth_path(out).write_text(json.dumps(film.truth()))
    log.info("wrote %d frames to %s, and the truth to %s", film.length, out, truth_path(out))
