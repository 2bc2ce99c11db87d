"""Remembers where people were last seen whose tracks have ended. What then lies on the floor there may be them."""

import math
from collections import deque
from dataclasses import dataclass

from agent.core.body import Body, Detections, Place
from agent.track.track import Track

NEAR_M, MOST = 1.5, 8
KEPT_S, ASLEEP_S = (
    60.0,
    12 * 3600.0,
)  # a sleeper who is lost under a duvet may roll out at any time in the night
ALL_RIGHT = 0.1  # of the judge's chance that someone is down
HANDOVER_S = 1.0  # a track may begin this long before the last one of that person ends


@dataclass
class Loss:
    seen_t: float
    place: Place
    until_t: float  # they vanished within the room, and may be there until then, unless someone turns up


class Missing:
    def __init__(self) -> None:
        self._losses = deque[Loss](maxlen=MOST)

    @property
    def last_seen(self) -> list[tuple[float, Place]]:
        return [(loss.seen_t, loss.place) for loss in self._losses]

    def note(self, ended: Track, found: Detections | None) -> None:
        """`found` is None if the track has ended through no fault of theirs."""
        if ended.is_proven:
            body, view = ended.body, found.view_of(ended.body) if found else None
            is_inside = view is not None and not body.at_edge and view.inside_m(body.x, body.y) > 0
            kept_s = ASLEEP_S if ended.verdict.resting > 0.5 and body.is_lying else KEPT_S
            until_t = ended.seen_t + kept_s if is_inside else -math.inf
            self._losses.append(Loss(ended.seen_t, (body.x, body.y), until_t))

    def follow(self, tracks: list[Track]) -> None:
        """Whoever has turned up since, and is plainly all right, is taken to be them."""
        all_right = [one.first_t for one in tracks if one.is_proven and one.verdict.down < ALL_RIGHT]
        for loss in self._losses:
            if loss.seen_t <= max(all_right, default=-math.inf) + HANDOVER_S:
                loss.until_t = -math.inf

    def is_near(self, body: Body, t: float) -> bool:
        places = (loss.place for loss in self._losses if t < loss.until_t)
        return any(math.dist(place, (body.x, body.y)) < NEAR_M for place in places)
