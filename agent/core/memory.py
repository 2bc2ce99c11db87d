"""What a pipeline has learned that is worth keeping over a restart. It holds no appearance and no colour."""

from dataclasses import dataclass, field

import numpy as np

from agent.core.day import Day
from agent.core.frame import Intrinsics
from agent.core.state import Event, Person


@dataclass(frozen=True, eq=False)
class SceneMemory:
    """One camera's floor and empty room."""

    lens: Intrinsics
    depth: np.ndarray  # metres, on the working grid
    noise: np.ndarray
    up: np.ndarray | None  # the floor's normal in camera axes; None if there is no floor
    height_m: float
    typed: tuple[float, ...] = ()  # the pose that the room file gave at the time


@dataclass(frozen=True)
class Ledger:
    """The few facts that change with what happens in the room."""

    alarms: tuple[Person, ...] = ()
    line_totals: dict[str, tuple[int, int]] = field(default_factory=dict)
    check_zones: bool = False  # a camera has moved since the places were drawn
    paused: bool = False
    acknowledged: bool = False
    day: Day = field(default_factory=Day)
    date: str = ""  # of that day
    moved_at: float | None = None  # this and the next in seconds since 1970
    snoozed_until: float | None = None
    snooze_left_s: float = 0.0
    held: tuple[tuple[Event, ...], ...] = ()  # the alarms that the snooze holds back, for each person
