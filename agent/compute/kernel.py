"""The decorator that compiles a numeric loop."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk where there is somewhere to write it."""
    try:
        compiled = numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # numba found no writable folder, which must not stop a room from being watched
        compiled = numba.njit(**OPTIONS)(function)
    return cast(Function, compiled)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Counts the kernels on standard error as they compile. It says nothing when all come from the disk."""
    from tqdm import tqdm  # the daemon shows no bar

    bars: list[Any] = []

    class Counter(event.Listener):
        def on_start(self, _: event.Event) -> None:
            if not bars:
                form = "compiling numeric kernels, once; it takes a minute or two: {n} done [{elapsed}]"
                bars.append(tqdm(bar_format=form, mininterval=0.2 if sys.stderr.isatty() else 5, miniters=0))

        def on_end(self, compiled: event.Event) -> None:
            bars[0].update(compiled.data["dispatcher"].py_func.__module__.startswith("agent."))

    try:
        with event.install_listener("numba:compile", Counter()):
            yield
    finally:
        for bar in bars:
            bar.close()
