"""Filters the height of someone's head, and the way that they face. They are Aalborg's second partition (8.3.3)."""

import math

TOP_ERROR_M = 0.03
LEAST_STEP_M, CLIMB_M_PER_S = 0.02, 0.9  # the spread of a head's speed: a fall is three of these
TURN = 1.5  # radians per root second
FACING_ERROR = math.radians(25)


def next_height(height_m: float, top_m: float, dt: float) -> float:
    step_m = max(LEAST_STEP_M + CLIMB_M_PER_S * dt, abs(top_m - height_m) / 2)
    gain = step_m**2 / (step_m**2 + TOP_ERROR_M**2)
    return height_m + gain * (top_m - height_m)


def next_facing(facing: float | None, sighted: float, dt: float) -> float:
    if facing is None:
        return sighted
    variance = TURN**2 * dt + FACING_ERROR**2 / 2
    gain = variance / (variance + FACING_ERROR**2)
    return math.remainder(facing + gain * math.remainder(sighted - facing, math.tau), math.tau)
