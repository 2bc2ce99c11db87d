"""What a report needs to remember of a replay. It takes the same memory however long the recording is."""

import math
from collections import Counter, defaultdict
from typing import get_args

import numpy as np

from agent.core.state import ALARM_EVENTS, Event, Posture, RoomState

POSTURES: tuple[Posture, ...] = get_args(Posture)
MAX_BINS = 600
MAX_EVENTS = 300  # and as many alarms
MAX_PATH_POINTS = 6000
HEAT_CELL_M = 0.25
PATH_STEP_M = 0.1
GAP_S = 1.0  # a longer gap between frames adds no more than this to the heat map


class History:
    def __init__(self) -> None:
        self.bin_s = 0.05
        self.bins = np.zeros(
            (MAX_BINS, 2 + len(POSTURES))
        )  # frames, blind frames, and people in each posture
        self.events: list[tuple[float, Event]] = []
        self.totals: Counter[str] = Counter()
        self.heat_s: dict[tuple[int, int], float] = defaultdict(float)
        self.paths: list[tuple[int, list[tuple[float, float]]]] = []  # by person
        self.most = 0
        self.last: RoomState | None = None
        self._open: dict[int, list[tuple[float, float]]] = {}
        self._points = 0

    def add(self, state: RoomState) -> None:
        dt = min(state.t - self.last.t, GAP_S) if self.last else 0.0
        self.last, self.most = state, max(self.most, state.count)
        while state.t >= self.bin_s * MAX_BINS:
            self.bins = np.vstack([self.bins[::2] + self.bins[1::2], np.zeros_like(self.bins[::2])])
            self.bin_s *= 2
        postures = [person.posture for person in state.people]
        self.bins[min(int(state.t / self.bin_s), MAX_BINS - 1)] += (
            1,
            state.blind,
            *map(postures.count, POSTURES),
        )
        for event in state.events:
            self.totals[event.event_type] += 1
            listed = (
                sum(self.totals[kind] for kind in ALARM_EVENTS)
                if event.event_type in ALARM_EVENTS
                else self.totals.total()
            )
            if listed <= MAX_EVENTS:
                self.events.append((state.t, event))
        places = {
            p.id: (p.x, p.y) for p in state.people if p.x is not None and p.y is not None and not state.blind
        }
        self._open = {person: path for person, path in self._open.items() if person in places}
        for person, (x, y) in places.items():
            self.heat_s[math.floor(x / HEAT_CELL_M), math.floor(y / HEAT_CELL_M)] += dt
            self._extend(person, (x, y))

    def _extend(self, person: int, place: tuple[float, float]) -> None:
        if person not in self._open:
            self.paths.append((person, self._open.setdefault(person, [])))
        if not (path := self._open[person]) or math.dist(path[-1], place) > PATH_STEP_M:
            path.append(place)
            self._points += 1
        while self._points > MAX_PATH_POINTS:  # the oldest go
            self._points -= len(oldest := self.paths.pop(0)[1])
            self._open = {person: path for person, path in self._open.items() if path is not oldest}
