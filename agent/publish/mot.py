"""Writes MOTChallenge results."""

import numpy as np

from agent.core.body import Box
from agent.core.frame import Frame
from agent.core.state import Person, RoomState

HALF_WIDTH_M = 0.25


def mot_lines(frame: Frame, state: RoomState) -> str:
    lines = []
    for person in state.people:
        if box := person.box or _projected(person, frame, state):
            place = f"{person.x:.2f},{person.y:.2f},0" if person.x is not None else "-1,-1,-1"
            lines.append(
                f"{state.frame + 1},{person.id},{','.join(f'{side:.2f}' for side in box)},1,{place}\n"
            )
    return "".join(lines)


def _projected(person: Person, frame: Frame, state: RoomState) -> Box | None:
    """The box, in the depth picture, of an upright body at the person's place."""
    if not state.pose:
        return None
    lens = frame.calibration.depth
    ends = state.pose.project(
        np.array([(person.x, person.y, person.height), (person.x, person.y, 0.0)]), lens
    )
    half = HALF_WIDTH_M * lens.fx / ends[:, 2].mean()
    left, right = np.clip([ends[:, 0].min() - half, ends[:, 0].max() + half], 0, lens.width)
    top, bottom = np.clip(np.sort(ends[:, 1]), 0, lens.height)
    return (left, top, right - left, bottom - top) if right > left and bottom > top else None
