"""Scores the default configuration, and fails if a figure is worse than tools/floors.json allows."""

import argparse
import json
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from agent import open_recording
from agent.config import ModelSettings
from agent.evaluate.score import Tally, boxes_of, figures, run, score, score_boxes
from agent.evaluate.truth import read_truth
from agent.sim import scenarios
from agent.sim.world import Film, World
from agent.sources.mot import WithBoxes, read_boxes
from agent.sources.sdk import write_sdk_recording
from tools.data import unpacked
from tools.peers import PEERS, peer_on_given_boxes
from tools.train import report
from tools.train.labelled import read_examples
from tools.train.person import is_person

SCENES = range(100, 120)  # seeds that nothing was tuned on
DARK = 0.02
LABELLED_SETS = ("faces/fairface.zip", "faces/pointing04.zip", "people/crops.zip")
Job = Callable[[], Tally]


def recorded(path: Path, every: int = 1, color: bool = True, start: int = 0) -> Tally:
    return score(run(open_recording(path), None, every, color, start), read_truth(path))


def simulated(scenario: Callable[[int], World], seed: int) -> Tally:
    film = Film(scenario(seed), fps=8)
    return score(run(film), film.truth())


def through_sdk(path: Path, fps: float) -> Tally:
    with tempfile.TemporaryDirectory() as folder:
        write_sdk_recording(copy := Path(folder, "copy.db3"), open_recording(path), fps)
        ours, theirs = ([state.to_dict() for *_, state in run(open_recording(p))] for p in (path, copy))
    return Counter({"=different_records": abs(len(ours) - len(theirs)) + sum(map(dict.__ne__, ours, theirs))})


def on_given_boxes(path: Path) -> Tally:
    recording = open_recording(path)
    states = run(WithBoxes(recording, recording.length, path / "det/det.txt"))
    return score_boxes(boxes_of(states), read_boxes(path / "gt/gt.txt"))


def from_pixels(path: Path) -> Tally:
    return score_boxes(boxes_of(run(open_recording(path))), read_boxes(path / "gt/gt.txt"))


def with_faces(path: Path) -> Tally:
    people = {
        p.id
        for *_, state in run(open_recording(path))
        for p in state.people
        if p.face and p.face.pan is not None
    }
    return Counter({"=people_with_a_face": len(people)})


def of_model(kind: str, data: Path) -> Tally:
    """The cascade is searched over every fifth face only, since each takes a search at every size."""
    *faces, crops = ([e for e in read_examples(data / name) if not e.training] for name in LABELLED_SETS)
    if kind == "face_cascade":
        scenes = [crop for crop in crops if not is_person(crop)]
        measured = report.cascade_figures(ModelSettings(), [examples[::5] for examples in faces], scenes)
    elif kind == "face_attributes":
        measured = report.attribute_figures(
            ModelSettings(), [face for examples in faces for face in examples]
        )
    else:
        measured = report.person_figures(ModelSettings(), crops)
    tally: Tally = Counter()
    tally.update({f"={name}": round(value, 1) for name, value in measured.items()})
    return tally


def records(path: Path) -> Tally:
    return Counter({"=records": len(list(run(open_recording(path))))})


def real_jobs(data: Path) -> dict[str, list[Job]]:
    frames = unpacked(data)
    clips = sorted((frames / "urfall").iterdir())
    boxes: dict[str, list[Job]] = {}
    for sequence in sorted((frames / "mot").iterdir()):
        boxes[f"{sequence.name}, given boxes"] = [partial(on_given_boxes, sequence)]
        boxes |= {
            f"{sequence.name}, given boxes, {peer}": [partial(peer_on_given_boxes, peer, sequence)]
            for peer in PEERS
        }
    return boxes | {
        "urfall": [partial(recorded, clip) for clip in clips],
        "urfall, every second frame": [partial(recorded, clip, every=2) for clip in clips],
        "urfall, no colour": [partial(recorded, clip, color=False) for clip in clips],
        "queue": [partial(recorded, data / "rooms/queue")],
        "queue, faces": [partial(with_faces, data / "rooms/queue")],
        "PETS09-S2L1, from pixels": [partial(from_pixels, frames / "mot/PETS09-S2L1")],
        **{
            f"model {kind}": [partial(of_model, kind, data)]
            for kind in ("face_cascade", "face_attributes", "person")
        },
        "queue as .db3": [partial(through_sdk, data / "rooms/queue", 4)],
        "empty office": [partial(recorded, data / "rooms/empty-office")],
        "overhead": [partial(recorded, data / "rooms/overhead")],
        "D435 bag": [partial(records, data / "bags/d435-one-frame.bag")],
    }


def simulated_jobs() -> dict[str, list[Job]]:
    return {
        "simulated, five people": [partial(simulated, scenarios.crowd, seed) for seed in range(100, 105)],
        "simulated returns, lit": [partial(simulated, scenarios.reunion, seed) for seed in SCENES],
        "simulated returns, dark": [
            partial(simulated, partial(scenarios.reunion, light=DARK), seed) for seed in SCENES
        ],
    }


def shortfalls(measured: dict[str, float], limits: dict[str, list[float]]) -> list[str]:
    return [
        f"{name} is {measured.get(name)}, outside {low:g} to {high:g}"
        for name, (low, high) in limits.items()
        if not low <= measured.get(name, float("nan")) <= high
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of real recordings")
    parser.add_argument("--only", default="", help="score only the rows whose names hold this")
    options = parser.parse_args()
    floors = json.loads(Path(__file__).with_name("floors.json").read_text())
    jobs = (real_jobs(options.data) if options.data else {}) | simulated_jobs()
    failed = False
    with ProcessPoolExecutor() as pool:
        pending = {
            name: [pool.submit(job) for job in row] for name, row in jobs.items() if options.only in name
        }
        for name, row in pending.items():
            total: Tally = Counter()
            for future in row:
                total.update(future.result())
            # A sum whose name starts with "=" is a figure as it stands.
            measured = figures(total) | {key[1:]: value for key, value in total.items() if key[0] == "="}
            problems = shortfalls(measured, floors.get(name, {}))
            status = "FAIL" if problems else "ok  " if name in floors else "    "
            shown = ", ".join(f"{key} {value:g}" for key, value in measured.items())
            print(f"{status} {name}: {shown}", *problems, sep="\n     ", flush=True)
            failed |= bool(problems)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
