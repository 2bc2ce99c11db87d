"""Counts who got their old id back, and which strangers were given someone else's."""

from collections import Counter
from dataclasses import dataclass, field

AWAY_S = 3.0  # a shorter absence is no new visit
RETURN_WITHIN_S = 120.0
JUDGED_S = 10.0  # a visit's id is the one that it had for most of this long, at its start or its end


@dataclass
class Visit:
    person: int
    start_t: float
    end_t: float
    ids: list[tuple[float, int]] = field(default_factory=list)

    def id_near(self, t: float) -> int | None:
        near = Counter(track for seen_t, track in self.ids if abs(seen_t - t) <= JUDGED_S)
        return near.most_common(1)[0][0] if near else None


class Returns:
    def __init__(self) -> None:
        self._visits: list[Visit] = []
        self._latest: dict[int, Visit] = {}

    def add(self, t: float, present: list[int], matched: dict[int, int]) -> None:
        for person in present:
            if person not in self._latest or t - self._latest[person].end_t > AWAY_S:
                self._visits.append(Visit(person, t, t))
                self._latest[person] = self._visits[-1]
            self._latest[person].end_t = t
            if person in matched:
                self._latest[person].ids.append((t, matched[person]))

    def counts(self) -> Counter[str]:
        """A stranger counts only if someone had left before, so that there was an id to inherit."""
        counts: Counter[str] = Counter()
        for visit in self._visits:
            given = visit.id_near(visit.start_t)
            over = [earlier for earlier in self._visits if earlier.end_t < visit.start_t]
            own = [earlier for earlier in over if earlier.person == visit.person]
            if own and visit.start_t - own[-1].end_t <= RETURN_WITHIN_S:
                counts.update(
                    returns=1, recognised=int(given is not None and given == own[-1].id_near(own[-1].end_t))
                )
            elif over and not own:
                inherited = given is not None and given in [
                    earlier.id_near(earlier.end_t) for earlier in over
                ]
                counts.update(strangers=1, inherited=int(inherited))
        return counts
