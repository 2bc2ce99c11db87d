"""Places people from colour cameras' boxes more exactly than carving does, and keeps those whom it misses.

Carving spends each box greedily, and in a crowd often on a neighbour. Here each camera's boxes are dealt out to all
the people at once, and each person is moved to fit theirs, starting from where they were heading
and the stature that they had.
"""

import lap
import numpy as np

from agent.core.body import USUAL_STATURE_M
from agent.core.view import NEAREST_M, OUTSIDE, BoxView

# A box's middle, top and bottom: the usual error of each, as a share of the person's height in the picture.
ERRORS = np.array([0.07, 0.03, 0.06])
WHEN_CUT = np.array([0.3, 0.0, 0.0])  # the weight that is left to each where the picture's edge cuts the box
EDGE_PX = 10
HIDDEN_FEET = 0.5  # the weight of a bottom that is too high
MOST_COST = 6.5  # a box that fits worse is someone else's
ROUNDS, MOST_STEP_M, NUDGE_M = 3, 0.3, 0.01
KEPT_SPEED = 0.85
REACH_M, REACH_M_PER_S = 0.3, 1.0  # from where someone was heading, to a carved place that is theirs
STRAY_M, STRAY_M_PER_S = 0.1, 0.4  # and how far they usually stray from there
ANYWHERE_M = 3.0
ANY_STATURE_M, OWN_STATURE_M = (
    0.5,
    0.03,
)  # how far a newcomer's may be from the usual, and anyone's from their last
CAMERAS_TO_STAY, CAMERAS_TO_APPEAR = 2, 3  # or all that have the place in their picture


class BoxPlaces:
    def __init__(self) -> None:
        self._people = self._velocities = np.zeros((0, 3))

    def refine(self, carved: np.ndarray, views: list[BoxView], dt: float) -> np.ndarray:
        """It takes and gives rows of x, y and height."""
        expected = self._people + KEPT_SPEED * dt * self._velocities
        numbers = _pairs(
            np.linalg.norm(carved[:, None, :2] - expected[:, :2], axis=2), REACH_M + REACH_M_PER_S * dt
        )
        missed = np.setdiff1d(np.arange(len(expected)), numbers)
        people, numbers = np.vstack([carved, expected[missed]]), np.append(numbers, missed)
        is_known = numbers >= 0
        people[is_known] = expected[numbers[is_known]]
        anchors = people.copy()
        anchors[~is_known, 2] = USUAL_STATURE_M
        stray_m = np.where(is_known, STRAY_M + STRAY_M_PER_S * dt, ANYWHERE_M)
        pulls = 1 / np.column_stack([stray_m, stray_m, np.where(is_known, OWN_STATURE_M, ANY_STATURE_M)]) ** 2
        people, boxes = _fitted(people, anchors, pulls, views)
        needed = np.minimum(
            np.where(is_known, CAMERAS_TO_STAY, CAMERAS_TO_APPEAR), _cameras_on(people, views)
        )
        if not (kept := boxes >= np.maximum(needed, 1)).all():
            people, numbers = _fitted(people[kept], anchors[kept], pulls[kept], views)[0], numbers[kept]
        before = people.copy()
        before[numbers >= 0, :2] = self._people[numbers[numbers >= 0], :2]
        self._people, self._velocities = people, (people - before) / max(dt, 1e-3)
        return people


def _fitted(
    people: np.ndarray, anchors: np.ndarray, pulls: np.ndarray, views: list[BoxView]
) -> tuple[np.ndarray, np.ndarray]:
    """By robust least squares. Also gives how many boxes each person got."""
    for _ in range(ROUNDS):
        curvature, slope, boxes = (
            pulls[:, None] * np.eye(3),
            pulls * (anchors - people),
            np.zeros(len(people), int),
        )
        for view in views:
            who, misfits, gradients = _dealt(people, view)
            weighted = gradients / (1 + misfits[..., None] ** 2 / 4)
            curvature[who] += weighted.transpose(0, 2, 1) @ gradients
            slope[who] += (weighted * misfits[..., None]).sum(axis=1)
            boxes[who] += 1
        people = people + np.linalg.solve(curvature, slope[..., None])[..., 0].clip(-MOST_STEP_M, MOST_STEP_M)
    return people, boxes


def _dealt(people: np.ndarray, view: BoxView) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Who gets one of this camera's boxes; how far off it is, in usual errors; and how that changes by the metre."""
    left, top, width, height = view.boxes[:, :4].T
    marks, own = np.column_stack([left + width / 2, top, top + height]), _marks(people, view)
    margins = [np.minimum(left, view.size[0] - left - width), top, view.size[1] - top - height]
    errors_px = np.maximum(own[:, 2:] - own[:, 1:2], EDGE_PX) * ERRORS
    weights = np.where(np.column_stack(margins) > EDGE_PX, 1, WHEN_CUT) / errors_px[:, None]
    weights[..., 2] *= np.where(marks[:, 2] < own[:, 2:], HIDDEN_FEET, 1)
    misfits = weights * (marks - own[:, None])
    numbers = _pairs(2 * np.log1p(misfits**2 / 4).sum(axis=2), MOST_COST)
    who = np.flatnonzero(numbers >= 0)
    gradients = (
        np.stack([_marks(people + nudge, view) - own for nudge in NUDGE_M * np.eye(3)], axis=2) / NUDGE_M
    )
    return who, misfits[who, numbers[who]], gradients[who] * weights[who, numbers[who], :, None]


def _marks(people: np.ndarray, view: BoxView) -> np.ndarray:
    """The column of each person's middle, and the rows of their top and bottom."""
    points = people[:, None] * np.array([(1, 1, 0.6), (1, 1, 1), (1, 1, 0)])
    seen = points @ view.projection[:, :3].T + view.projection[:, 3]
    return seen[:, (0, 1, 2), (0, 1, 1)] / np.maximum(seen[..., 2], NEAREST_M)


def _cameras_on(people: np.ndarray, views: list[BoxView]) -> np.ndarray:
    return np.sum([view.sight(people * (1, 1, 0.6)) != OUTSIDE for view in views], axis=0)


def _pairs(costs: np.ndarray, limit: float) -> np.ndarray:
    """For each row, its column or -1."""
    if not costs.size:
        return np.full(len(costs), -1)
    return np.asarray(lap.lapjv(costs, extend_cost=True, cost_limit=limit)[1])
