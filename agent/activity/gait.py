"""Times one person's straight, steady walks."""

import math
from collections import deque

import numpy as np

from agent.core.body import Contact, Target

WALK_M, WALK_S = 1.5, 8  # a walk is timed over this length; one that takes longer has pauses in it
STRAY_M = 0.04  # from an even pace in a straight line; a start, a stop or a turn strays by more
FEWEST_PLACES = 4


class Gait:
    def __init__(self) -> None:
        self._way: deque[tuple[float, float, float]] = deque()

    def follow(self, target: Target, walking: bool, t: float) -> float | None:
        """The speed, if a walk ends here. It takes the bodies' own places, since the track's lag behind them."""
        way, body = self._way, target.body
        if not walking or target.contact is not Contact.SEEN or body.at_edge:
            way.clear()
            return None
        way.append((t, body.x, body.y))
        while len(way) > FEWEST_PLACES and (
            t - way[0][0] > WALK_S or math.dist(way[1][1:], way[-1][1:]) > WALK_M
        ):
            way.popleft()
        if len(way) < FEWEST_PLACES or math.dist(way[0][1:], way[-1][1:]) < WALK_M:
            return None
        centred = np.array(way) - np.mean(way, axis=0)
        times, places = centred[:, 0], centred[:, 1:]
        velocity = times @ places / (times @ times)
        if np.std(places - np.outer(times, velocity)) > STRAY_M:
            return None
        way.clear()
        return float(np.hypot(*velocity))
