"""The decorator that compiles a numeric loop.

A kernel runs from the library that was built at installation, and numba, which takes 100 MB, is never imported.
For arguments that the library was not built for, or without one, numba compiles it on first use.
"""

import logging
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

from agent.compute import library, progress

log = logging.getLogger(__name__)

OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
LAYOUT = 0x103  # of an array's flags: contiguous by rows, by columns, and aligned
Function = TypeVar("Function", bound=Callable[..., Any])
Arguments = tuple[Any, ...]

compiled_here: dict[str, tuple[Any, Arguments]] = {}  # by name in a library: numba's function, and its types


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._variants: dict[Arguments, Callable[[Arguments], Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        # The library's code trusts its arguments, and would read an array of another kind as nonsense.
        kinds = tuple(
            [
                (a.dtype, a.ndim, a.flags.num & LAYOUT)
                if (kind := type(a)) is np.ndarray
                else tuple(map(type, a))
                if kind is tuple
                else kind
                for a in arguments
            ]
        )
        if (run := self._variants.get(kinds)) is None:
            run = self._variants[kinds] = self._variant(arguments)
        return run(arguments)

    def _variant(self, arguments: Arguments) -> Callable[[Arguments], Any]:
        name = f"{self._function.__module__}.{self._function.__name__}{_described(arguments)}"
        if built := library.find(name):
            return built
        if library.opened():
            log.info("%s was not compiled ahead of time", name)
        import numba

        types = tuple(map(numba.typeof, arguments))
        with progress.counted():
            self._jitted.compile(types)
        compiled_here[name] = self._jitted, types
        return lambda given: self._jitted(*given)

    @cached_property
    def _jitted(self) -> Any:
        import numba

        try:
            return numba.njit(cache=True, **OPTIONS)(self._function)
        except RuntimeError:  # numba found no writable folder, which must not stop a room from being watched
            return numba.njit(**OPTIONS)(self._function)

    @property
    def _numba_type_(self) -> Any:
        """By this, one kernel can call another."""
        return self._jitted._numba_type_


def kernel(function: Function) -> Function:
    """Its arguments are arrays, numbers and flat tuples of numbers, and are given by position."""
    return cast(Function, Kernel(function))


def _described(value: Any) -> str:
    if type(value) is tuple:
        return f"({','.join(map(_described, value))})"
    if type(value) is np.ndarray:
        flags = value.flags
        order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return f"{value.dtype.str}[{value.ndim}{order}{'' if flags.aligned else '?'}]"
    return np.dtype(type(value)).str
