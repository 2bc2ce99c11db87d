"""Sums the stories' results into one table."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from tools.care.carer import Heard, Result
from tools.stories.story import Name

LIFE = {"busy": "Busy life", "quiet": "Quiet life", "stay": "Around the mishaps"}
VIEWS = ("in view", "hidden by furniture", "outside the picture", "never seen")
HEADINGS = (
    *("", "Stays", "Silent", "Median time to alarm", "Fast falls that rang in 5 s", "Hours"),
    *("False alarms", "An hour", "Minutes with one too many", "Could not see"),
)
RARE = 0.01  # a cause with less than this share of the false alarms and of the miscounts goes under "Other"


@dataclass
class Row:
    stays: list[Heard] = field(default_factory=list)
    seconds: float = 0.0
    false_alarms: int = 0
    extra_s: int = 0
    blind_s: int = 0

    @property
    def silent(self) -> int:
        return sum(heard.is_silent for heard in self.stays)

    @property
    def fast(self) -> list[Heard]:
        return [heard for heard in self.stays if heard.stay.is_fast]

    def add(self, result: Result) -> None:
        self.stays += result.stays
        self.seconds += result.truth.seconds
        self.false_alarms += len(result.false_alarms)
        self.extra_s += result.extra_s.total()
        self.blind_s += result.blind_s

    def cells(self) -> list[str]:
        long, hours = sum(heard.stay.is_long for heard in self.stays), self.seconds / 3600
        waits_s = [heard.rang_s for heard in self.stays if heard.rang_s is not None]
        counts_others = bool(hours or not self.stays)
        return [
            f"{long}" if self.stays else "",
            f"{self.silent} ({100 * self.silent / long:.0f}%)" if long else "",
            f"{np.median(waits_s):.1f} s" if waits_s else "",
            f"{sum(heard.is_timely for heard in self.fast)} of {len(self.fast)}" if self.fast else "",
            f"{hours:.1f}" if hours else "",
            f"{self.false_alarms}" if counts_others else "",
            f"{self.false_alarms / hours:.2f}" if hours else "",
            f"{self.extra_s / 60:.0f}" if counts_others else "",
            f"{100 * self.blind_s / self.seconds:.1f}%" if hours else "",
        ]


class Table:
    def __init__(self) -> None:
        self.all = Row()  # but for the mishaps in company
        self.in_company = Row()
        self.groups: dict[str, dict[str, Row]] = defaultdict(lambda: defaultdict(Row))
        self.things_counted: list[bool] = []
        self.rests_lost: list[bool] = []

    def add(self, name: Name, result: Result) -> None:
        if name.kind == "company":
            self.in_company.add(result)
            return
        truth = result.truth
        self.all.add(result)
        self.things_counted += [counted for *_, counted in result.stillness.things]
        self.rests_lost += [rest.is_lost for rest in result.stillness.rests]
        for group, row in (
            ("Life", LIFE[name.kind]),
            ("Sensor", truth.sensor),
            ("Mount", truth.mount),
            ("Room", truth.room),
        ):
            self.groups[group][row].add(result)
        for heard in result.stays:
            self.groups["On the floor"][heard.stay.view].stays.append(heard)
            self.groups["Mishap"][heard.stay.cause].stays.append(heard)
        for _, cause in result.false_alarms:
            self.groups["Cause"][cause].false_alarms += 1
        for cause, seconds in result.extra_s.items():
            self.groups["Cause"][cause].extra_s += seconds

    def figures(self) -> dict[str, int]:
        """Those that have limits. For each, less is better."""
        in_view = self.groups["On the floor"].get("in view", Row())
        return {
            "silent_in_view": in_view.silent,
            "silent_out_of_view": self.all.silent - in_view.silent,
            "silent_in_company": self.in_company.silent,
            "late_falls_in_view": sum(not heard.is_timely for heard in in_view.fast),
            "cleared_early": sum(heard.cleared_early for heard in self.all.stays),
            "false_alarms": self.all.false_alarms,
            "minutes_with_one_too_many": round(self.all.extra_s / 60),
            "things_counted": sum(self.things_counted),
            "rests_lost": sum(self.rests_lost),
        }

    def stillness(self) -> str:
        return (
            f"Of {len(self.things_counted)} things that were carried in and left, {sum(self.things_counted)} were "
            f"counted a minute later. In {sum(self.rests_lost)} of {len(self.rests_lost)} long rests, they were lost."
        )

    def lines(self) -> list[str]:
        rows = [HEADINGS, ["---"] * len(HEADINGS), ["**All**", *self.all.cells()]]
        for group in ("Life", "On the floor", "Mishap", "Sensor", "Mount", "Room", "Cause"):
            rows += [
                [f"{group}: {name.lower() if group == 'Life' else name}", *row.cells()]
                for name, row in self._rows(group)
            ]
        rows.append(["**Mishaps in company**", *self.in_company.cells()])
        return [f"| {' | '.join(row)} |" for row in rows]

    def _rows(self, group: str) -> list[tuple[str, Row]]:
        rows = sorted(
            self.groups[group].items(),
            key=lambda named: VIEWS.index(named[0]) if named[0] in VIEWS else named[0],
        )
        if group != "Cause":
            return rows
        rest = Counter[str]()
        common = []
        for name, row in sorted(rows, key=lambda named: -named[1].false_alarms):
            if row.false_alarms > RARE * self.all.false_alarms or row.extra_s > RARE * self.all.extra_s:
                common.append((name, row))
            else:
                rest.update(false_alarms=row.false_alarms, extra_s=row.extra_s)
        return common + [("other", Row(false_alarms=rest["false_alarms"], extra_s=rest["extra_s"]))] * bool(
            rest
        )
