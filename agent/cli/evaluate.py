"""Score the pipeline on recordings that have ground truth."""

import argparse
import json
from collections import Counter
from pathlib import Path

from agent.cli.options import add_config, between, config_of
from agent.errors import InputError
from agent.evaluate import score
from agent.evaluate.truth import read_truth, truth_path
from agent.settings.config import Config
from agent.sources import open_recording
from agent.sources.mot import WithBoxes, read_boxes

PHRASES = (
    "falls {falls_caught} of {falls}, false alarms {false_alarms}",
    "lying found {lying_found_percent:.1f}%",
    "lying wrongly {lying_false_percent:.1f}%",
    "posture right {posture_right_percent:.1f}%",
    "count right on {count_right} of {count_frames} frames",
    "{ids} ids for {distinct_people} people",
    "MOTA {mota:.1f}, IDF1 {idf1:.1f}, {switches} switches",
    "{recognised} of {returns} who returned got their id back",
    "{inherited} of {strangers} strangers inherited an id",
    "position error {position_error_cm:.1f} cm",
    "camera error {camera_height_error_cm:.1f} cm and {camera_pitch_error_deg:.1f} degrees",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", type=Path, nargs="+", metavar="PATH", help="a recording, or a folder of recordings"
    )
    add_config(parser)
    parser.add_argument(
        "--every", type=between(int, 1, 100), default=1, metavar="N", help="use every Nth frame only"
    )
    parser.add_argument("--no-color", action="store_true", help="use depth only")
    parser.add_argument("--json", action="store_true", help="print one JSON line a recording, then the total")
    boxes = parser.add_mutually_exclusive_group()
    boxes.add_argument("--detections", type=Path, metavar="FILE", help="track these MOTChallenge boxes")
    boxes.add_argument(
        "--results", type=Path, metavar="FILE", help="score any tracker's MOTChallenge results"
    )


def run(options: argparse.Namespace) -> None:
    config = config_of(options)
    total: score.Tally = Counter()
    for path in [found for given in options.paths for found in _recordings(given)]:
        tally = _score(path, config, options)
        total.update(tally)
        _print(path.name, tally, options.json)
    _print("total", total, options.json)


def _score(path: Path, config: Config, options: argparse.Namespace) -> score.Tally:
    if options.results:
        return score.score_boxes(read_boxes(options.results), read_boxes(truth_path(path)))
    recording = open_recording(path)
    if options.detections:
        recording = WithBoxes(recording, recording.length, options.detections)
    states = score.run(recording, config, options.every, not options.no_color)
    if truth_path(path).suffix.lower() == ".json":
        return score.score(states, read_truth(path))
    truths = {
        frame: rows
        for frame, rows in read_boxes(truth_path(path)).items()
        if (frame - 1) % options.every == 0
    }
    return score.score_boxes(score.boxes_of(states), truths)


def describe(figures: dict[str, float]) -> str:
    parts = []
    for phrase in PHRASES:
        try:
            parts.append(phrase.format_map(figures))
        except KeyError:  # the truth does not allow this figure
            continue
    return "; ".join(parts) or "its truth holds nothing to score"


def _print(name: str, tally: score.Tally, as_json: bool) -> None:
    figures = score.figures(tally)
    print(
        json.dumps({"recording": name, **figures}) if as_json else f"{name:<14} {describe(figures)}",
        flush=True,
    )


def _recordings(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"{path} does not exist")
    if truth_path(path).exists():
        return [path]
    inside = sorted(path.iterdir()) if path.is_dir() else []
    if not (found := [entry for entry in inside if truth_path(entry).exists()]):
        raise InputError(f"{path} has no ground truth: {truth_path(path)} does not exist")
    return found
