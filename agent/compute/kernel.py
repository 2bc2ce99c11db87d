"""The decorators that compile a numeric loop.

A `kernel` is called from Python, and its annotations declare its arguments. It runs from the library that was built
at installation, and numba, which takes 100 MB, is never imported. Without a library, or for other arrays than the
declared ones, numba compiles it on first use. A `jitted` function is only ever compiled by numba: as a part of the
kernel that calls it, or on first use.
"""

import importlib
import logging
import re
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin

import numpy as np

from agent.compute import library, progress

log = logging.getLogger(__name__)

OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
BY_ROWS_AND_ALIGNED = 0x101  # of an array's flags
SCALARS = {float: np.float64, int: np.int64, bool: np.bool_}
Function = TypeVar("Function", bound=Callable[..., Any])

misfits: set[str] = set()  # the kernels that have been given other arrays than they declare


class Jitted:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)

    @cached_property
    def dispatcher(self) -> Any:
        numba = _numba()
        try:
            return numba.njit(cache=True, **OPTIONS)(self.function)
        except RuntimeError:  # numba found no writable folder, which must not stop a room from being watched
            return numba.njit(**OPTIONS)(self.function)


class Kernel(Jitted):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.name = f"{function.__module__}.{function.__name__}"
        self._declared = [kind for name, kind in function.__annotations__.items() if name != "return"]
        if np.ndarray in self._declared or len(self._declared) != function.__code__.co_argcount:
            raise TypeError(f"{self.name} must declare each argument, and arrays as in agent.compute.arrays")
        self._arrays = [
            (at, np.dtype(get_args(kind)[1]), get_args(kind)[2])
            for at, kind in enumerate(self._declared)
            if get_origin(kind) is Annotated
        ]

    def __call__(self, *arguments: Any) -> Any:
        # The library's code trusts its arguments, and would read an array of another kind as nonsense.
        for at, dtype, axes in self._arrays:
            array = arguments[at]
            if array.dtype != dtype or array.ndim != axes or ~array.flags.num & BY_ROWS_AND_ALIGNED:
                return self._run_a_misfit(arguments)
        return self._run(arguments)

    @cached_property
    def _run(self) -> Callable[[tuple[Any, ...]], Any]:
        if built := library.find(self.name):
            return built
        # The dispatcher itself would compile it anew for a whole number in place of a float.
        declared = self.dispatcher.get_overload(self.compile().signature.args)
        return lambda arguments: declared(*arguments)

    def _run_a_misfit(self, arguments: tuple[Any, ...]) -> Any:
        if self.name not in misfits:
            misfits.add(self.name)
            log.info("%s was not compiled ahead of time for such arrays", self.name)
        return self.dispatcher(*arguments)

    def compile(self) -> library.Compiled:
        types = tuple(map(_numba_type_of, self._declared))
        with progress.counted():
            self.dispatcher.compile(types)
        (signature,) = (one for one in self.dispatcher.nopython_signatures if one.args == types)
        return library.Compiled(self.name, self.dispatcher, signature)


def kernel(function: Function) -> Function:
    """Its arguments are arrays, numbers and flat tuples of numbers, and are given by position."""
    return cast(Function, Kernel(function))


def jitted(function: Function) -> Function:
    return cast(Function, Jitted(function))


def compile_all() -> list[library.Compiled]:
    """Only the modules that have kernels are imported, since others need packages that a board may lack."""
    kernels: dict[str, Kernel] = {}
    for source in sorted(library.PACKAGE.rglob("*.py")):
        if re.search(r"^@kernel$", source.read_text(encoding="utf-8"), re.MULTILINE):
            parts = source.relative_to(library.PACKAGE.parent).with_suffix("").parts
            module = importlib.import_module(".".join(parts))
            kernels |= {one.name: one for one in vars(module).values() if isinstance(one, Kernel)}
    return [one.compile() for one in kernels.values()]


@cache
def _numba() -> Any:
    """Imports it, and tells it how one of our functions calls another."""
    import numba
    from numba.extending import typeof_impl

    typeof_impl.register(Jitted)(lambda called, _context: numba.typeof(called.dispatcher))
    return numba


def _numba_type_of(kind: Any) -> Any:
    numba = _numba()
    if get_origin(kind) is Annotated:
        _, numbers, axes = get_args(kind)
        return numba.types.Array(numba.from_dtype(np.dtype(numbers)), axes, "C")
    if get_origin(kind) is tuple:
        return numba.types.Tuple([_numba_type_of(part) for part in get_args(kind)])
    return numba.from_dtype(np.dtype(SCALARS[kind]))
