"""Remembers where people were last seen whose tracks have ended. What then lies on the floor there may be them."""

import math
from collections import deque
from typing import NamedTuple

from agent.core.body import Body, Detections, Place
from agent.core.shift import Shift
from agent.track.track import Track

NEAR_M, MOST = 1.5, 8
# For how long someone who has vanished may still be there. A sleeper under a duvet may roll out at any time.
KEPT_S, ASLEEP_S = 60.0, 12 * 3600.0
ALL_RIGHT = 0.1  # of the judge's chance that someone is down
HANDOVER_S = 1.0  # a track may begin this long before the last one of that person ends


class Vanished(NamedTuple):
    """Someone who was lost within the room."""

    seen_t: float
    place: Place
    was_asleep: bool

    def may_be_there(self, t: float) -> bool:
        return t - self.seen_t < (ASLEEP_S if self.was_asleep else KEPT_S)

    def has_turned_up_as(self, track: Track) -> bool:
        """A sleeper turns up at their bed. Anyone else is a visitor."""
        is_all_right = track.is_proven and track.verdict.down < ALL_RIGHT
        could_be_them = not self.was_asleep or math.dist(track.first_place, self.place) < NEAR_M
        return is_all_right and could_be_them and track.first_t + HANDOVER_S >= self.seen_t


class Missing:
    def __init__(self) -> None:
        self.last_seen = deque[tuple[float, Place]](maxlen=MOST)  # wherever they went
        self._vanished: list[Vanished] = []

    def note(self, ended: Track, found: Detections | None) -> None:
        """`found` is None if the track has ended through no fault of theirs."""
        if not ended.is_proven:
            return
        body, place = ended.body, (ended.body.x, ended.body.y)
        self.last_seen.append((ended.seen_t, place))
        view = found.view_of(body) if found else None
        if view and not body.at_edge and view.inside_m(*place) > 0:
            was_asleep = ended.verdict.resting > 0.5 and body.is_lying
            self._vanished = [*self._vanished, Vanished(ended.seen_t, place, was_asleep)][-MOST:]

    def follow(self, tracks: list[Track], t: float) -> None:
        self._vanished = [
            one
            for one in self._vanished
            if one.may_be_there(t) and not any(map(one.has_turned_up_as, tracks))
        ]

    def carry(self, shift: Shift) -> None:
        self._vanished = [one._replace(place=shift.place(*one.place, 0)) for one in self._vanished]

    def is_near(self, body: Body) -> bool:
        return any(math.dist(one.place, (body.x, body.y)) < NEAR_M for one in self._vanished)
