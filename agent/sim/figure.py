"""An articulated person: joint angles in, capsules out."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from agent.compute.arrays import F64_1D, F64_2D
from agent.compute.kernel import kernel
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

# For both ends of each part, in metres from the hips: up the trunk, ahead of it and out from it.
SKELETON = np.array(
    [
        [(0.68, 0, 0), (0.73, 0, 0)],  # head
        [(0.05, 0.02, 0), (0.43, 0.02, 0)],  # chest
        [(0.72, -0.02, 0), (0.74, -0.02, 0)],  # hair
        [(0.5, 0, 0), (0.65, 0, 0)],  # neck
        [(0.03, 0, 0.07), (0.44, 0, 0.08)],  # flank; this and the rest come once for each side
        [(0.48, 0, 0.19), (0.48, 0, 0.22)],  # upper arm
        [(0.48, 0, 0.22), (0.48, 0, 0.22)],  # forearm
        [(0, 0, 0.09), (0, 0, 0.09)],  # thigh
        [(0, 0, 0.09), (0, 0, 0.09)],  # shin
    ]
)
# And how far along the thigh, shin, upper arm and forearm.
LIMBS = np.zeros((len(SKELETON), 2, 4))
LIMBS[5, 1, 2] = LIMBS[6, :, 2] = 0.29
LIMBS[6, 1, 3] = 0.33
LIMBS[7, 1, 0] = LIMBS[8, :, 0] = LIMBS[8, 1, 1] = 0.43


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


def dressed_like(build: Build, other: Build, rng: np.random.Generator) -> Build:
    """The same clothes, to within a wash or two, on one's own body."""

    def faded(color: Color) -> Color:
        blue, green, red = np.multiply(color, rng.uniform(0.92, 1.08, 3))
        return blue, green, red

    clothes = replace(other, shirt=faded(other.shirt), trousers=faded(other.trousers))
    return replace(clothes, stature_m=build.stature_m, girth=build.girth, skin=build.skin, hair=build.hair)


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
        capsules = np.empty((len(self._looks), CAPSULE_FIELDS))
        capsules[:, 6:] = self._looks
        _pose(
            np.radians(angles),
            self._scale,
            self._girth,
            (float(x), float(y), float(heading), float(support_m)),
            capsules,
        )
        return capsules


@kernel
def _pose(
    angles: F64_1D,
    scale: float,
    girth: float,
    place: tuple[float, float, float, float],
    capsules: F64_2D,
) -> None:
    ends = np.zeros((len(capsules), 2, 3))  # forwards, to the left and up from the hips
    sin, cos = np.sin(angles[0]), np.cos(angles[0])
    for part in range(len(capsules)):
        side, row = (0, part) if part < 4 else ((part - 4) // 5, 4 + (part - 4) % 5)
        for end in range(2):
            up, ahead, out = SKELETON[row, end]
            forwards, upwards = up * sin + ahead * cos, up * cos - ahead * sin
            for limb, angle in enumerate((1 + side, 3 + side, 5 + side, 7)):
                forwards += LIMBS[row, end, limb] * np.sin(angles[angle])
                upwards -= LIMBS[row, end, limb] * np.cos(angles[angle])
            ends[part, end, 0], ends[part, end, 1], ends[part, end, 2] = (
                forwards,
                out * girth * (1 - 2 * side),
                upwards,
            )
    x, y, heading, support = place
    lowest = np.inf
    for part, capsule in enumerate(capsules):
        for end in range(2):
            forwards, left, upwards = (
                scale * ends[part, end, 0],
                scale * ends[part, end, 1],
                scale * ends[part, end, 2],
            )
            left, upwards = (
                left * np.cos(angles[8]) - upwards * np.sin(angles[8]),
                left * np.sin(angles[8]) + upwards * np.cos(angles[8]),
            )
            capsule[3 * end] = x + forwards * np.cos(heading) - left * np.sin(heading)
            capsule[3 * end + 1] = y + forwards * np.sin(heading) + left * np.cos(heading)
            capsule[3 * end + 2] = upwards
            lowest = min(lowest, upwards - capsule[6])
    for capsule in capsules:
        capsule[2] += support - lowest
        capsule[5] += support - lowest
