"""How far the last test alarm has got."""

import time
from collections.abc import Container
from typing import Any


class AlarmTest:
    def __init__(self, number: int | None = None) -> None:
        self._number = number  # in the outbox; None before the first test
        self._sent_t = time.monotonic()
        self._answered = False

    def answer(self) -> None:
        self._answered = True

    def progress(self, waiting: Container[int]) -> dict[str, Any] | None:
        if self._number is None:
            return None
        reached = "hub" if self._answered else "outbox" if self._number in waiting else "broker"
        return {"reached": reached, "age_s": time.monotonic() - self._sent_t}
