"""The figures of one day so far."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass, field

FEWEST_WALKS, MOST_WALKS = 3, 200


@dataclass(frozen=True)
class Day:
    in_bed_s: dict[str, float] = field(default_factory=dict)  # by bed
    bed_exits: dict[str, int] = field(default_factory=dict)
    active_s: float = 0.0
    walks: tuple[float, ...] = ()  # the speeds of the latest

    @property
    def walking_speed(self) -> float | None:
        return statistics.median(self.walks) if len(self.walks) >= FEWEST_WALKS else None

    def after(
        self, dt: float, beds: dict[str, bool], left: list[str], active: bool, walks: Iterable[float]
    ) -> "Day":
        """`beds` says which are occupied, and `left` names one for each exit."""
        return Day(
            {bed: self.in_bed_s.get(bed, 0.0) + dt * occupied for bed, occupied in beds.items()},
            {bed: self.bed_exits.get(bed, 0) + left.count(bed) for bed in beds},
            self.active_s + dt * active,
            (*self.walks, *walks)[-MOST_WALKS:],
        )
