"""What each depth pixel shows when nobody is there.

A pixel has two layers. The far one is the room: the farthest surface seen for a while, or nothing where the
camera gets no reading. The near one collects whatever keeps appearing in front of it, such as a flickering
edge or a moved chair, and counts as background once it has been there for long enough.
"""

import numpy as np

from agent.kernel import kernel

SETTLE_S = 1.0  # the first readings, which are all taken to be the room
MARGIN_M = 0.04  # the least that a person stands out from a surface
MARGIN_PER_M2 = 0.004  # stereo error grows with the square of range
SIGMAS = 3.5
DRIFT_S = 20.0  # how slowly a surface's depth and noise are followed
REVEAL_S = 0.3  # a farther reading that lasts this long is the room, uncovered
ABSORB_S = 40.0  # time constant of the near layer's weight
ESTABLISHED = 0.25  # the weight from which the near layer is background: about 12 s for a still thing
PERMANENT = 0.98  # and from which it replaces the far layer

RECENT_S = 0.8  # averaged over this, a person too faint for one frame stands out from the noise
THING_S = 0.5  # in which what is known to be a thing becomes background

FAR, VARIANCE, SAMPLES, BEYOND_S, NEAR, NEAR_WEIGHT, RECENT = range(7)


class Background:
    def __init__(self, height: int, width: int) -> None:
        self.layers = np.zeros((height, width, 7), np.float32)
        self.age_s = 0.0
        self._foreground = np.zeros((height, width), np.uint8)

    @property
    def depth(self) -> np.ndarray:
        """The empty room in metres, 0 where it is unknown."""
        layers = self.layers
        return np.where(layers[..., NEAR_WEIGHT] > 2 * ESTABLISHED, layers[..., NEAR], layers[..., FAR])

    @property
    def far(self) -> np.ndarray:
        return self.layers[..., FAR]

    @property
    def noise(self) -> np.ndarray:
        return np.sqrt(self.layers[..., VARIANCE])

    def restore(self, depth: np.ndarray, noise: np.ndarray) -> None:
        self.layers[..., FAR], self.layers[..., VARIANCE], self.layers[..., SAMPLES] = depth, noise**2, 30
        self.age_s = SETTLE_S

    def absorb(self, depth: np.ndarray, pixels: np.ndarray, dt: float) -> None:
        layers = self.layers.reshape(-1, self.layers.shape[2])
        layers[pixels, NEAR] = depth.ravel()[pixels]
        layers[pixels, NEAR_WEIGHT] = np.minimum(
            layers[pixels, NEAR_WEIGHT] + ESTABLISHED * dt / THING_S, 2 * ESTABLISHED
        )

    def push_back(self, pixels: np.ndarray, metres: float) -> None:
        self.layers[pixels, FAR] += metres
        self.layers[pixels, NEAR_WEIGHT] = 0

    def update(self, depth: np.ndarray, dt: float, people: np.ndarray) -> np.ndarray:
        """Marks the foreground, and learns from every pixel that is not on one of the `people`."""
        layers = self.layers.reshape(-1, self.layers.shape[2])
        _update(depth.ravel(), dt, self.age_s, people.ravel(), layers, self._foreground.ravel())
        self.age_s += dt
        return self._foreground


@kernel
def _update(
    depth: np.ndarray, dt: float, age_s: float, people: np.ndarray, layers: np.ndarray, foreground: np.ndarray
) -> None:
    settling = age_s < SETTLE_S
    drift, recent, absorb = min(dt / DRIFT_S, 0.2), min(dt / RECENT_S, 0.3), min(dt / ABSORB_S, 0.1)
    for at in range(len(depth)):
        foreground[at] = 0
        reading, person = depth[at], people[at] != 0
        if reading == 0:
            continue  # a hole says nothing either way
        if settling and layers[at, FAR] == 0 and not person:
            layers[at, FAR] = reading
        far, variance, samples = layers[at, FAR], layers[at, VARIANCE], layers[at, SAMPLES]
        least = MARGIN_M + MARGIN_PER_M2 * reading * reading
        margin = max(least, SIGMAS * np.sqrt(variance))
        if samples < 8:
            margin = max(margin, least * (3 - 0.25 * samples))  # the noise is not known yet
        gap, faint = far - reading, False
        if person:
            layers[at, RECENT] += recent * (min(max(gap, -margin), margin) - layers[at, RECENT])
            faint = gap > least and layers[at, RECENT] > max(least, 0.55 * margin)
        else:
            layers[at, RECENT] = min(gap, margin)
        if far > 0 and gap <= margin and not faint:
            weight = layers[at, NEAR_WEIGHT] * (1 - absorb)
            layers[at, NEAR_WEIGHT] = (
                weight if weight > 1e-6 else 0.0
            )  # tinier numbers are slow to compute with
            if gap < -margin:
                layers[at, BEYOND_S] += min(dt, 0.6 * REVEAL_S)
                if layers[at, BEYOND_S] >= REVEAL_S:
                    layers[at, FAR], layers[at, VARIANCE], layers[at, SAMPLES], layers[at, BEYOND_S] = (
                        reading,
                        0,
                        1,
                        0,
                    )
                continue
            layers[at, BEYOND_S] = 0
            if not person:
                rate = drift if samples * drift > 1 else max(1 / (samples + 1), drift)
                layers[at, FAR], layers[at, SAMPLES] = far - rate * gap, min(samples + 1, 1000)
                layers[at, VARIANCE] = variance + rate * (min(gap * gap + 1e-9, 4 * least * least) - variance)
            continue
        layers[at, BEYOND_S] = 0
        near, weight = layers[at, NEAR], layers[at, NEAR_WEIGHT]
        familiar = abs(reading - near) <= max(margin, 1.5 * least)
        foreground[at] = not (familiar and weight >= ESTABLISHED)
        if person:
            continue
        if not familiar:
            layers[at, NEAR], layers[at, NEAR_WEIGHT] = (
                (near, weight - absorb) if weight > absorb else (reading, absorb)
            )
        elif weight > PERMANENT:
            layers[at, FAR], layers[at, SAMPLES], layers[at, NEAR_WEIGHT] = near, 8, 0
        else:
            layers[at, NEAR], layers[at, NEAR_WEIGHT] = (
                near + 0.1 * (reading - near),
                weight + absorb * (1 - weight),
            )
