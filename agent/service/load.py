"""Decides what work to shed when the board cannot keep up."""

import logging

log = logging.getLogger(__name__)

ORDER = ("faces", "appearance")
WINDOW_S = 5.0
OVERLOADED, RELAXED = 0.8, 0.35  # of the time spent on frames; the camera's driver needs its share too
RELAXED_S = 30.0  # before work is taken up again
LONGEST_STEP_S = 1.0  # longer is a kernel being compiled, which shedding does not help


class Load:
    def __init__(self, now: float) -> None:
        self.shed: tuple[str, ...] = ()
        self._window_t = self._tight_t = now
        self._busy_s = 0.0

    def add(self, step_s: float, now: float) -> None:
        self._busy_s += min(step_s, LONGEST_STEP_S)
        if now - self._window_t < WINDOW_S:
            return
        share, self._busy_s, self._window_t = self._busy_s / (now - self._window_t), 0.0, now
        if share > RELAXED:
            self._tight_t = now
        if share > OVERLOADED and self.shed != ORDER:
            self.shed = ORDER[: len(self.shed) + 1]
            log.warning("this board cannot keep up, and goes on without %s", " and ".join(self.shed))
        elif self.shed and now - self._tight_t >= RELAXED_S:
            log.info("there is time for %s again", self.shed[-1])
            self.shed, self._tight_t = self.shed[:-1], now
