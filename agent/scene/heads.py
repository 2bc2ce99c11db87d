"""The camera's tilt from where heads go (Liu's Algorithm 2): a walking head keeps level with the floor."""

import math
from collections import deque

import numpy as np

from agent.core.body import USUAL_STATURE_M, Body
from agent.core.pose import Pose
from agent.core.view import View

STRIDE_M = 0.6  # over a shorter one, noise and the bob of walking swamp the slope
MAX_STRIDE_S = 1.5
MIN_STRIDES, MAX_STRIDES = 10, 200
LEVEL = np.sin(np.radians(6))  # a stride that climbs more is someone sitting down or standing up
MIN_SPREAD = 0.25  # of the strides' directions; less is one line, which does not fix a plane
STATURES_M = (1.45, 2.0)


class HeadTracks:
    """All points are in camera axes, so that they outlive a change of pose."""

    def __init__(self) -> None:
        self._anchors: dict[int, tuple[float, np.ndarray]] = {}
        self._strides: deque[np.ndarray] = deque(maxlen=MAX_STRIDES)  # direction, head and foot

    def add(self, t: float, people: dict[int, tuple[np.ndarray, np.ndarray]]) -> None:
        """Each track's highest and lowest point."""
        self._anchors = {key: anchor for key, anchor in self._anchors.items() if t - anchor[0] < MAX_STRIDE_S}
        for key, (head, foot) in people.items():
            stride = head - self._anchors.setdefault(key, (t, head))[1]
            if (length := math.hypot(*stride.tolist())) > STRIDE_M:
                self._strides.append(np.array([stride / length, head, foot]))
                self._anchors[key] = t, head

    def pose(self) -> Pose | None:
        """None until people have walked enough."""
        if len(self._strides) < MIN_STRIDES:
            return None
        directions, heads, feet = np.array(self._strides).transpose(1, 0, 2)
        spread = np.linalg.svd(directions, compute_uv=False)
        up = (
            _plane_normal(directions)
            if spread[1] > MIN_SPREAD * spread[0]
            else _normal_without_roll(directions)
        )
        if up is None or np.mean(np.abs(directions @ up) < LEVEL) < 0.6:
            return None
        up = up if up[1] + up[2] < 0 else -up  # cameras look level or down, and stand upright
        stature = float(np.percentile((heads - feet) @ up, 80))
        if not STATURES_M[0] < stature < STATURES_M[1]:  # the feet are hidden
            stature = USUAL_STATURE_M
        height = stature - float(np.median(heads @ up))
        return Pose.from_floor(up, height) if height > 0.2 else None


def ends_of(body: Body, view: View) -> tuple[np.ndarray, np.ndarray]:
    """The top of the head and the lowest point, in camera axes."""
    foot = body.xyz[body.xyz[:, 2].argmin()]
    ends = (np.array([(body.head_x, body.head_y, body.top), foot]) - view.pose.origin) @ view.pose.rotation
    return ends[0], ends[1]


def _plane_normal(directions: np.ndarray) -> np.ndarray:
    """RANSAC over pairs of strides, then least squares over those that agree."""
    first, second = np.random.default_rng(0).integers(len(directions), size=(2, 100))
    guesses = np.cross(directions[first], directions[second])
    guesses = guesses[np.linalg.norm(guesses, axis=1) > 0.1]
    slopes = np.abs(directions @ guesses.T) / np.linalg.norm(guesses, axis=1)
    level = slopes[:, np.minimum(slopes, LEVEL).sum(axis=0).argmin()] < LEVEL if len(guesses) else slice(None)
    return np.linalg.svd(directions[level], full_matrices=False)[2][-1]


def _normal_without_roll(directions: np.ndarray) -> np.ndarray | None:
    """One line fixes the pitch if the camera is taken to be unrolled, and the line does not run across it."""
    line = np.linalg.svd(directions, full_matrices=False)[2][0]
    up = np.cross((1.0, 0.0, 0.0), line)
    return up / np.linalg.norm(up) if abs(line[0]) < 0.7 else None
