"""An articulated person: joint angles in, capsules out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agent.sim.shapes import CAPSULE_FIELDS, Color


class Stance(NamedTuple):
    """Degrees, forwards being positive. The trunk's are from straight up, the limbs' from straight down."""

    trunk: float = 0
    left_thigh: float = 0
    right_thigh: float = 0
    left_shin: float = 0
    right_shin: float = 0
    left_arm: float = 0
    right_arm: float = 0
    forearms: float = 10
    roll: float = 0  # of the whole body, to its right


STAND = Stance()
SIT = Stance(-5, 88, 88, 5, 5, 15, 15, 75)
BEND = Stance(85, 20, 20, -10, -10, 10, 10, 15)
CROUCH = Stance(35, 100, 100, -45, -45, 30, 30, 60)
KNEEL = Stance(10, 15, 15, -90, -90, 10, 10, 30)
ALL_FOURS = Stance(80, 5, 5, -90, -90, 10, 10, 10)
SIT_ON_FLOOR = Stance(-12, 95, 100, 88, 80, -10, -10, 30)
ON_BACK = Stance(-90, 90, 100, 90, 80, 90, 90, 90)
ON_FRONT = Stance(90, -88, -88, -90, -90, 100, -85, 90)
ON_SIDE = Stance(10, 35, 45, -15, -20, 30, 50, 90, 88)


@dataclass(frozen=True)
class Build:
    stature_m: float = 1.75
    girth: float = 1.0
    shirt: Color = (160, 70, 40)
    stripes: Color = (160, 70, 40)
    stripe_period_m: float = 0.0
    front: Color | None = None  # an open jacket or a print, which makes front and back differ
    trousers: Color = (70, 50, 40)
    skin: Color = (140, 165, 215)
    hair: Color = (30, 40, 55)


def random_build(rng: np.random.Generator) -> Build:
    def cloth() -> Color:
        blue, green, red = rng.uniform(25, 230, 3) * rng.uniform(0.4, 1)
        return blue, green, red

    tan, fair = rng.uniform(0.45, 1.05), rng.uniform(0.5, 3)
    return Build(
        stature_m=rng.uniform(1.55, 1.92),
        girth=rng.uniform(0.88, 1.2),
        shirt=cloth(),
        stripes=cloth(),
        stripe_period_m=rng.uniform(0.12, 0.4) if rng.random() < 0.3 else 0.0,
        front=cloth() if rng.random() < 0.3 else None,
        trousers=cloth(),
        skin=(140 * tan, 165 * tan, 215 * tan),
        hair=(30 * fair, 40 * fair, 55 * fair),
    )


class Figure:
    """Capsule 0 is the head. The ends of capsule 1 are the hips' and the shoulders' middles."""

    def __init__(self, build: Build) -> None:
        self._scale = build.stature_m / 1.75
        self._girth = build.girth
        plain, shirt = (0, 0, 0, 0), (*build.shirt, *build.stripes, build.stripe_period_m)
        skin, trousers = (*build.skin, *plain), (*build.trousers, *plain)
        front = (*build.front, *plain) if build.front else shirt
        side = [(0.105, *shirt), (0.048, *shirt), (0.04, *skin), (0.078, *trousers), (0.055, *trousers)]
        parts = [(0.092, *skin), (0.108, *front), (0.093, *build.hair, *plain), (0.05, *skin), *side, *side]
        self._looks = np.array(parts, float)
        self._looks[[0, 2, 3], 0] *= self._scale**0.5  # children have large heads
        self._looks[[1, *range(4, 14)], 0] *= self._scale * build.girth

    def capsules(
        self, angles: np.ndarray, x: float, y: float, heading: float, support_m: float
    ) -> np.ndarray:
        """The hips are above (x, y), and the lowest part rests at `support_m`."""
        trunk, *limbs, roll = np.radians(angles)
        up, ahead = np.array([np.sin(trunk), 0, np.cos(trunk)]), np.array([np.cos(trunk), 0, -np.sin(trunk)])
        down = np.column_stack([np.sin(limbs), np.zeros(7), -np.cos(limbs)])
        chest, hair = 0.02 * ahead, -0.02 * ahead
        ends = [
            0.68 * up,
            0.73 * up,
            0.05 * up + chest,
            0.43 * up + chest,
            0.72 * up + hair,
            0.74 * up + hair,
        ]
        ends += [0.5 * up, 0.65 * up]
        for side, sign in enumerate((1, -1)):
            out = np.array([0, sign * self._girth, 0])
            shoulder, hip = 0.48 * up + 0.19 * out, 0.09 * out
            elbow, knee = shoulder + 0.29 * down[4 + side] + 0.03 * out, hip + 0.43 * down[side]
            ends += [
                0.03 * up + 0.07 * out,
                0.44 * up + 0.08 * out,
                shoulder,
                elbow,
                elbow,
                elbow + 0.33 * down[6],
            ]
            ends += [hip, knee, knee, knee + 0.43 * down[2 + side]]
        cos, sin, cos_roll, sin_roll = np.cos(heading), np.sin(heading), np.cos(roll), np.sin(roll)
        turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        turn = turn @ np.array([[1, 0, 0], [0, cos_roll, -sin_roll], [0, sin_roll, cos_roll]])
        points = (self._scale * np.array(ends) @ turn.T).reshape(-1, 2, 3)
        points += (x, y, support_m - (points[..., 2].min(axis=1) - self._looks[:, 0]).min())
        capsules = np.empty((len(points), CAPSULE_FIELDS))
        capsules[:, :6], capsules[:, 6:] = points.reshape(-1, 6), self._looks
        return capsules
