"""Stands in for a neural detector of people in colour pictures, with its usual flaws."""

import numpy as np

from agent.evaluate.clear_mot import box_distance
from agent.sim.world import Film

JITTER = np.array(
    [0.02, 0.02, 0.05, 0.04]
)  # of the middle, across and down, in heights; and of the two sizes
MISSED, HALVED, DOUBLED = 0.05, 0.03, 0.03  # shares of those who are in plain view
LEAST_SHOWN, FULLY_SHOWN = 0.25, 0.7
GRID = np.stack(np.meshgrid(np.linspace(0.25, 0.75, 4), np.linspace(0.05, 0.95, 6)), axis=-1).reshape(-1, 2)


def true_boxes(film: Film, t: float) -> tuple[dict[int, np.ndarray], dict[int, float]]:
    """By person: left, top, width and height; and the share of them that nothing nearer covers."""
    pose, boxes, ranges_m = film.world.room.pose, {}, {}
    for actor in film.world.actors:
        if posed := actor.at(t):
            column, row, depth = pose.project(posed[0][:, :6].reshape(-1, 3), film.lens).T
            margin = 0.1 * film.lens.fx / depth.mean()
            corner = np.array([column.min(), row.min()]) - margin
            box = np.append(corner, np.array([np.ptp(column), np.ptp(row)]) + 2 * margin)
            if 0 < box[0] + box[2] / 2 < film.lens.width:
                boxes[actor.number], ranges_m[actor.number] = box, depth.mean()
    covers = [(boxes[who], ranges_m[who]) for who in boxes]
    for pillar in film.world.room.furniture:
        ends = [
            (pillar.x - pillar.depth / 2, pillar.y, pillar.top),
            (pillar.x + pillar.depth / 2, pillar.y, 0),
        ]
        top, foot = pose.project(np.array(ends), film.lens)
        covers.append((np.append(top[:2], foot[:2] - top[:2]), foot[2]))
    shown = {}
    for who, box in boxes.items():
        points, is_shown = box[:2] + GRID * box[2:], np.ones(len(GRID), bool)
        for cover in (cover for cover, range_m in covers if range_m < ranges_m[who]):
            is_shown &= ~((points > cover[:2]) & (points < cover[:2] + cover[2:])).all(axis=1)
        shown[who] = float(is_shown.mean())
    return boxes, shown


def detected(true: dict[int, np.ndarray], shown: dict[int, float], rng: np.random.Generator) -> np.ndarray:
    """Rows of left, top, width, height and confidence. Two people who overlap may get one box."""
    found: list[np.ndarray] = []
    for who in sorted(true, key=lambda who: -shown[who]):
        plainness = np.interp(shown[who], (LEAST_SHOWN, FULLY_SHOWN), (0, 1))
        if rng.random() > plainness * (1 - MISSED):
            continue
        box = _jittered(true[who], 2 - plainness, rng)
        if rng.random() < HALVED:
            box[3] *= rng.uniform(0.55, 0.85)
        if twins := [other for other in found if np.isfinite(box_distance(other[:4], box)).any()]:
            corner = np.minimum(twins[0][:2], box[:2])
            twins[0][:4] = *corner, *(np.maximum(twins[0][:2] + twins[0][2:4], box[:2] + box[2:]) - corner)
            continue
        found.append(np.append(box, max(1 - rng.exponential(0.02 + 0.15 * (1 - plainness)), 0.5)))
        if rng.random() < DOUBLED:
            found.append(np.append(_jittered(true[who], 5, rng), rng.uniform(0.5, 0.9)))
    return np.array(found).reshape(-1, 5)


def _jittered(box: np.ndarray, times: float, rng: np.random.Generator) -> np.ndarray:
    errors = times * JITTER * rng.standard_t(5, 4)
    middle, size = box[:2] + box[2:] / 2 + errors[:2] * box[3], box[2:] * np.exp(errors[2:])
    return np.append(middle - size / 2, size)
