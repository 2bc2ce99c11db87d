"""Where a new track may have come from. People do not turn up in the middle of a room out of nothing."""

import math
from collections import deque
from dataclasses import dataclass

from agent.core.body import Body, Contact
from agent.core.shift import Shift
from agent.track.continuity import KNEELING_M, LIMB_M
from agent.track.track import Track

LEFT_BEHIND_M, LEFT_BEHIND_S = 2.5, 12.0  # by then, what someone put down has joined the background
MISSING_M, MISSING_S = 2.0, 30.0
NOTE_S = 0.5  # between notes of where people are
Mark = tuple[float, tuple[float, float]]  # a time and a place


@dataclass(frozen=True)
class Origin:
    left_behind: bool  # turned up where someone has just been, as a duvet or a bag does
    expected: bool  # turned up where someone has gone missing
    rose_from: (
        int | None
    )  # came up, alone and in mid-picture, where the track of this key is down out of sight


class Origins:
    def __init__(self) -> None:
        self._visited: deque[Mark] = deque(maxlen=256)
        self._missing: deque[Mark] = deque(maxlen=4)

    def note(self, tracks: list[Track], t: float) -> None:
        if not self._visited or t - self._visited[-1][0] >= NOTE_S:
            self._visited.extend(
                (t, k.place) for k in tracks if k.person and k.contact is Contact.SEEN and not k.is_down
            )

    def carry(self, shift: Shift) -> None:
        for marks in (self._visited, self._missing):
            for at, (t, place) in enumerate(list(marks)):
                marks[at] = t, shift.place(*place, 1)

    def note_end(self, track: Track) -> None:
        self._missing.extend(_missing([track]))

    def of(self, body: Body, tracks: list[Track], t: float) -> Origin:
        place = body.x, body.y
        near = [k for k in tracks if k.person and math.dist(k.place, place) < LEFT_BEHIND_M]
        beside = any(k.contact is Contact.SEEN for k in near)
        after = any(
            t - when < LEFT_BEHIND_S and math.dist(where, place) < LEFT_BEHIND_M
            for when, where in self._visited
        )
        lost = [*self._missing, *_missing(tracks)]
        expected = any(t - when < MISSING_S and math.dist(where, place) < MISSING_M for when, where in lost)
        alone = len(near) == 1 and near[0].is_down and math.dist(near[0].place, place) < LIMB_M
        rose = alone and not body.at_edge and 0.85 < body.top < KNEELING_M and body.bottom > 0.6
        return Origin(beside or (after and not expected), expected, near[0].key if rose else None)


def _missing(tracks: list[Track]) -> list[Mark]:
    """When and where people were last seen who were lost where there is no way out."""
    return [
        (k.seen_t, (k.body.x, k.body.y))
        for k in tracks
        if k.person and k.went_missing and k.contact is Contact.HIDDEN
    ]
