"""Learns how good each feature is in this room (Liu 3.3), which sets their order and the scale of their affinities."""

import math

import numpy as np

from agent.track.affinities import MAX_COST

MEMORY_S = 20.0  # of people being watched; Liu never forgets, and so could not follow a light switch
AVAILABLE_S = 2.0
NO_EVIDENCE_COST = 1.0


class Feature:
    """The distance between two sightings of one person, and between sightings of two people."""

    def __init__(self, same: float, different: float) -> None:
        # A second's worth of made-up samples stands in until the room has given real ones.
        self.same, self.different = same, different
        self.spread = 0.6 * same
        self._variance = self.spread**2
        self._least = 0.5 * same  # someone who stands still makes any feature look perfect
        self._seconds = self._rival_seconds = 1.0
        self.available = 1.0

    @property
    def quality(self) -> float:
        """Equations 14, 17 and 18. With ω = 1 their per-feature scale factors cancel."""
        reliability = 1 / self.same + 1 / self.spread
        discriminability = max(self.different - self.same, 0.01 * self.same)
        return math.log(reliability * discriminability * max(self.available, 1e-6))

    def learn(self, same: float, different: float, dt: float) -> None:
        """Either may be NaN: `same` when the feature cannot be had, `different` with one person in view."""
        self.available += min(1.0, dt / AVAILABLE_S) * ((not math.isnan(same)) - self.available)
        if math.isnan(same):
            return
        self._seconds = min(self._seconds + dt, MEMORY_S)
        rate, off = dt / self._seconds, min(same - self.same, 5 * self.spread)
        self.same = max(self.same + rate * off, self._least)
        self._variance += rate * ((1 - rate) * off * off - self._variance)
        self.spread = max(math.sqrt(self._variance), 0.5 * self._least)
        if not math.isnan(different):
            self._rival_seconds = min(self._rival_seconds + dt, MEMORY_S)
            self.different += dt / self._rival_seconds * (different - self.different)

    def surprises(self, distances: np.ndarray) -> np.ndarray:
        """In usual spreads. Being better than usual is no surprise."""
        return np.maximum(distances - self.same, 0) / self.spread

    def misfit(self, distance: float) -> float:
        """For judging who someone is: a heavy-tailed cost, or the log odds of two people against one if more."""
        if math.isnan(distance):
            return NO_EVIDENCE_COST
        gap = max(self.different - self.same, 0.0)
        odds = gap / max(self.spread, gap / 4) ** 2 * (distance - self.same - gap / 2)
        surprise = max(distance - self.same, 0.0) / self.spread
        return min(max(2 * math.log1p((surprise / 3) ** 2), odds), MAX_COST)


class FeaturePool:
    APPEARANCE = ("color", "texture", "parts")

    def __init__(self) -> None:
        self.features = {
            "position": Feature(0.45, 6.0),  # these two are in units of what the time unseen allows
            "motion": Feature(0.4, 8.0),
            "height": Feature(0.04, 0.14),  # metres
            "color": Feature(0.2, 0.6),
            "texture": Feature(0.1, 0.16),
            "parts": Feature(0.06, 0.18),
        }

    def __getitem__(self, name: str) -> Feature:
        return self.features[name]

    def order(self) -> tuple[str, ...]:
        return tuple(sorted(self.features, key=lambda name: -self.features[name].quality))
