"""Compares one recording's states with its truth, and adds recordings up."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from agent.core.frame import Frame
from agent.core.state import ALARMS, RoomState
from agent.evaluate.clear_mot import ClearMot, best_pairs, box_distance, floor_distance, summarise
from agent.evaluate.returns import Returns
from agent.pipeline import Pipeline
from agent.settings.config import Config

ALARM_WITHIN_S = 4.0  # of landing
NOTICE_WITHIN_S = 65.0  # for either alarm, `long_lie` included
Tally = Counter[str]  # sums, so that recordings add


def run(
    frames: Iterable[Frame], config: Config | None = None, every: int = 1, color: bool = True, start: int = 0
) -> Iterator[tuple[int, float, RoomState]]:
    """Each state with its frame's number and time in the whole recording."""
    pipeline = Pipeline(config)
    for number, frame in enumerate(frames):
        if number >= start and number % every == 0:
            yield number, frame.t, pipeline.step(frame if color else replace(frame, color=None))


def score(states: Iterable[tuple[int, float, RoomState]], truth: dict[str, Any]) -> Tally:
    tally: Tally = Counter()
    tracking, returns, alarms, ids = ClearMot(), Returns(), [], set()
    notices: list[float] = []
    landings, state = list(truth.get("landings_s", [])), None
    for number, t, state in states:
        alarms += [t for event in state.events if event.event_type == "fall"]
        notices += [t for event in state.events if event.event_type in ALARMS]
        ids |= {person.id for person in state.people}
        if allowed := truth.get("count", {}).get(str(number)):
            tally.update(count_frames=1, count_right=int(allowed[0] <= state.count <= allowed[1]))
        label = truth.get("lying", {}).get(str(number))
        if label in (1, -1):
            kind = "lying" if label == 1 else "upright"
            tally[f"{kind}_frames"] += 1
            tally[f"{kind}_said_lying"] += any(person.posture == "lying" for person in state.people)
        if label == 1 and truth.get("fall") and not landings:
            landings.append(t)
        if "people" in truth:
            people = truth["people"].get(str(number), [])
            required = [person["id"] for person in people if not person.get("optional")]
            returns.add(t, required, match_people(tracking, people, state, tally))
    tally.update(returns.counts())
    tally.update(tracking.counts())
    if "fall" in truth:
        tally.update(_falls(landings, alarms, truth["fall"]))
        tally["noticed"] = sum(
            any(0 <= t - landing <= NOTICE_WITHIN_S for t in notices) for landing in landings
        )
    if "distinct_people" in truth:
        tally.update(ids=len(ids), distinct_people=truth["distinct_people"])
    if "camera" in truth and state and state.pose:
        errors = {name: abs(getattr(state.pose, name) - value) for name, value in truth["camera"].items()}
        tally.update({"poses": 1, **errors})
    return tally


def match_people(
    tracking: ClearMot, people: list[dict[str, Any]], state: RoomState, tally: Tally
) -> dict[int, int]:
    """A report of someone optional is left out, as MOTChallenge leaves out its distractors."""
    found = [person for person in state.people if person.x is not None]
    distance = floor_distance(
        np.array([(p["x"], p["y"]) for p in people]), np.array([(p.x, p.y) for p in found])
    )
    excused = {j for i, j in best_pairs(distance) if people[i].get("optional")}
    rows = [i for i, person in enumerate(people) if not person.get("optional")]
    columns = [j for j in range(len(found)) if j not in excused]
    matched = tracking.add(
        [people[i]["id"] for i in rows], [found[j].id for j in columns], distance[rows][:, columns]
    )
    said = {person.id: person.posture for person in found}
    for person in people:
        if person["id"] in matched and person.get("posture", "unknown") != "unknown":
            tally.update(
                posture_frames=1, posture_right=int(said[matched[person["id"]]] == person["posture"])
            )
    return matched


def _falls(landings: list[float], alarms: list[float], any_fall: bool) -> dict[str, int]:
    """A fall is caught by one alarm in time. A second alarm, or a late one, is false."""
    spare = list(alarms)
    for landing in landings:
        if timely := [t for t in spare if 0 <= t - landing <= ALARM_WITHIN_S]:
            spare.remove(timely[0])
    falls = max(len(landings), int(any_fall))
    return {
        "falls": falls,
        "caught": len(alarms) - len(spare),
        "false_alarms": len(spare),
        "fall_free": int(not falls),
    }


def figures(tally: Tally) -> dict[str, float]:
    """Only the figures that the truth allows."""
    result: dict[str, float] = {}
    if tally["falls"] or tally["fall_free"]:
        result |= {
            "falls": tally["falls"],
            "falls_caught": tally["caught"],
            "falls_noticed": tally["noticed"],
            "false_alarms": tally["false_alarms"],
        }
    for name, part, whole in (
        ("lying_found_percent", "lying_said_lying", "lying_frames"),
        ("lying_false_percent", "upright_said_lying", "upright_frames"),
        ("count_right_percent", "count_right", "count_frames"),
        ("posture_right_percent", "posture_right", "posture_frames"),
        ("position_error_cm", "distance", "matches"),
        ("camera_height_error_cm", "height_m", "poses"),
    ):
        if tally[whole] and part in tally:
            result[name] = 100 * tally[part] / tally[whole]
    if tally["poses"]:
        result["camera_pitch_error_deg"] = tally["pitch_deg"] / tally["poses"]
    if tally["count_frames"]:
        result |= {"count_frames": tally["count_frames"], "count_right": tally["count_right"]}
    if "distinct_people" in tally:
        result |= {"distinct_people": tally["distinct_people"], "ids": tally["ids"]}
    for whole, part in (("returns", "recognised"), ("strangers", "inherited")):
        if tally[whole]:
            result |= {whole: tally[whole], part: tally[part]}
    if tally["truths"]:
        result |= summarise(tally)
    return {name: round(value, 2) for name, value in result.items()}


def score_boxes(tracks: dict[int, np.ndarray], truths: dict[int, np.ndarray]) -> Tally:
    """Both as `read_boxes` gives them. A true box with confidence 0 is one that MOTChallenge leaves out."""
    tracking, nothing = ClearMot(), np.zeros((0, 6))
    for frame in sorted(tracks.keys() | truths.keys()):
        true, found = truths.get(frame, nothing), tracks.get(frame, nothing)
        true = true[true[:, 5] != 0]
        tracking.add(true[:, 0].tolist(), found[:, 0].tolist(), box_distance(true[:, 1:5], found[:, 1:5]))
    tally: Tally = Counter()
    tally.update({name: value for name, value in tracking.counts().items() if name != "distance"})
    return tally


def boxes_of(states: Iterable[tuple[int, float, RoomState]]) -> dict[int, np.ndarray]:
    return {
        number + 1: np.array([(p.id, *p.box, 1) for p in state.people if p.box]).reshape(-1, 6)
        for number, _, state in states
    }
