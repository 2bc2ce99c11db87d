"""A progress bar for the minutes in which numba compiles. It says nothing when all comes from the disk."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

FORM = "compiling numeric kernels, once; it takes a minute or two: {n} done [{elapsed}]"
_shown: list[list[Any]] = []  # while progress is shown: its bar, once there is one


@contextmanager
def shown() -> Iterator[None]:
    _shown.append(bars := list[Any]())
    try:
        yield
    finally:
        _shown.pop()
        for bar in bars:
            bar.close()


@contextmanager
def counted() -> Iterator[None]:
    """Around something that may compile."""
    from numba.core import event

    class Counter(event.Listener):
        def on_start(self, _: event.Event) -> None:
            if _shown and not _shown[-1]:
                from tqdm import tqdm

                interval_s = 0.2 if sys.stderr.isatty() else 5
                _shown[-1].append(tqdm(bar_format=FORM, mininterval=interval_s, miniters=0))

        def on_end(self, compiled: event.Event) -> None:
            for bar in _shown[-1] if _shown else ():
                bar.update(compiled.data["dispatcher"].py_func.__module__.startswith("agent."))

    with event.install_listener("numba:compile", Counter()):
        yield
