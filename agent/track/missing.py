"""Remembers where people were last seen whose tracks have ended. What then lies on the floor there may be them."""

import math
from collections import deque
from dataclasses import dataclass

from agent.core.body import Body, Detections, Place
from agent.track.track import Track

NEAR_M, KEPT_S, MOST = 1.0, 60.0, 8
ALL_RIGHT = 0.1  # of the judge's chance that someone is down
HANDOVER_S = 1.0  # a track may begin this long before the last one of that person ends


@dataclass
class Loss:
    seen_t: float
    place: Place
    is_unexplained: bool  # they vanished within the room, and nobody has turned up since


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
            self._losses.append(Loss(ended.seen_t, (body.x, body.y), is_inside))

    def follow(self, tracks: list[Track], t: float) -> None:
        """Whoever has turned up since, and is plainly all right, is taken to be them."""
        all_right = [one.first_t for one in tracks if one.is_proven and one.verdict.down < ALL_RIGHT]
        since_t = max(t - KEPT_S, max(all_right, default=-math.inf) + HANDOVER_S)
        for loss in self._losses:
            loss.is_unexplained &= loss.seen_t > since_t

    def is_near(self, body: Body) -> bool:
        return any(
            one.is_unexplained and math.dist(one.place, (body.x, body.y)) < NEAR_M for one in self._losses
        )
