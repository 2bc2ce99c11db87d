"""Finds where a second depth camera hangs, from one person whom both cameras saw walking.

Each camera finds its own height and tilt from the floor. What is left is a turn, a shift and the difference
between the two recordings' clocks.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from agent.core.frame import Frame
from agent.errors import InputError
from agent.pipeline import Pipeline
from agent.settings.config import CameraSettings, Config

MAX_OFFSET_S, OFFSET_STEP_S = 20.0, 0.05
MIN_SHARED_S = 4.0
MIN_SPREAD_M = 0.2  # across the walk: a straight one fits just as well a little earlier or later
MAX_ERROR_M = 0.15


@dataclass(frozen=True)
class Placement:
    x_m: float
    y_m: float
    yaw_deg: float
    error_m: float


def lone_walk(frames: Iterable[Frame], camera: CameraSettings) -> np.ndarray:
    """Rows of time, x and y, for when exactly one person is on the move."""
    pipeline = Pipeline(replace(Config(), camera=camera))
    states = (pipeline.step(frame) for frame in frames)
    rows = [
        (s.t, p.x, p.y) for s in states for p in s.people if s.count == 1 and p.moving and p.x is not None
    ]
    return np.array(rows, float).reshape(-1, 3)


def place(main: np.ndarray, other: np.ndarray) -> Placement:
    """The pose that lays the `other` camera's walk on the main camera's."""
    fits = []
    for offset_s in (
        np.arange(-MAX_OFFSET_S, MAX_OFFSET_S, OFFSET_STEP_S) if min(len(main), len(other)) > 2 else ()
    ):
        times = other[:, 0] + offset_s
        after = np.clip(np.searchsorted(main[:, 0], times), 1, len(main) - 1)
        shared = (
            (main[after - 1, 0] <= times) & (times <= main[after, 0]) & (np.diff(main[:, 0])[after - 1] < 0.6)
        )
        if shared.sum() * np.median(np.diff(other[:, 0])) >= MIN_SHARED_S:
            goal = np.column_stack([np.interp(times[shared], main[:, 0], main[:, axis]) for axis in (1, 2)])
            if np.linalg.svd(goal - goal.mean(axis=0), compute_uv=False)[1] > MIN_SPREAD_M * math.sqrt(
                len(goal)
            ):
                fits.append((_rigid_fit(other[shared, 1:], goal), len(goal)))
    good = [(fit, count) for fit, count in fits if fit.error_m < MAX_ERROR_M]
    if not good:
        raise InputError(
            "the two recordings do not show the same walk: let one person, alone, walk a zigzag for 20 s "
            "where both cameras see them and the floor, and start the recordings within 20 s of each other"
        )
    return min(good, key=lambda pair: pair[0].error_m / pair[1])[0]


def _rigid_fit(points: np.ndarray, goal: np.ndarray) -> Placement:
    """Least squares in the complex plane, twice, the second time without the worst fifth."""
    these, those = points @ (1, 1j), goal @ (1, 1j)
    keep = np.ones(len(these), bool)
    for _ in range(2):
        turn = np.exp(
            1j * np.angle(np.vdot(these[keep] - these[keep].mean(), those[keep] - those[keep].mean()))
        )
        shift = those[keep].mean() - turn * these[keep].mean()
        errors = np.abs(turn * these + shift - those)
        keep = errors <= np.percentile(errors, 80)
    return Placement(
        shift.real, shift.imag, math.degrees(np.angle(turn)), float(np.sqrt(np.mean(errors[keep] ** 2)))
    )
