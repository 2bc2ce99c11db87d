"""The kernels as one shared library, which runs without numba.

Its file is named for all that its code depends on, so one that no longer fits is never loaded.
"""

import hashlib
import importlib.util
import logging
import sysconfig
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import cv2
import numpy as np

from agent.errors import InputError

log = logging.getLogger(__name__)

MODULE = "roomsight_kernels"
PACKAGE = Path(__file__).parents[1]
FOLDER = PACKAGE / "compute" / "__pycache__"
SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")  # names the Python and the architecture
AVX2 = 11  # in OpenCV's list of CPU features


class Compiled(NamedTuple):
    name: str
    function: Any  # numba's
    signature: Any


def cpu() -> str:
    """A family, and not this very core, so that a card can move from a Pi 5 to a Pi 4."""
    return "x86-64-v3" if cv2.checkHardwareSupport(AVX2) else ""


@cache
def path() -> Path:
    """Any module may hold a constant that a kernel has taken in."""
    digest = hashlib.sha256(f"{np.__version__} {cpu()}".encode())
    for source in sorted(PACKAGE.rglob("*.py")):
        digest.update(source.read_bytes())
    return FOLDER / f"{MODULE}-{digest.hexdigest()[:16]}{SUFFIX}"


@cache
def opened() -> ModuleType | None:
    if not path().exists() or not (spec := importlib.util.spec_from_file_location(MODULE, path())):
        return None
    try:
        return importlib.util.module_from_spec(spec)
    except ImportError as error:
        log.warning("the compiled kernels do not load, so they are compiled on first use: %s", error)
        return None


def find(name: str) -> Callable[..., Any] | None:
    return getattr(opened(), _symbol(name), None)


def build(kernels: list[Compiled]) -> None:
    """Raises `InputError` where that can't be done."""
    from numba import types

    try:
        FOLDER.mkdir(exist_ok=True)
        with warnings.catch_warnings(), tempfile.TemporaryDirectory(dir=FOLDER) as draft:
            warnings.simplefilter("ignore")  # pycc is pending deprecation, and has no successor yet
            from numba.pycc import CC

            compiler = CC(MODULE)
            compiler.output_dir, compiler.target_cpu = draft, cpu()
            for name, function, signature in kernels:
                packed = signature.return_type(types.Tuple(signature.args))
                compiler.export(_symbol(name), packed)(_unpacking(function))
            compiler.compile()
            for old in FOLDER.glob(f"{MODULE}-*{SUFFIX}"):
                old.unlink()
            Path(draft, compiler.output_file).replace(path())
    except OSError as error:
        raise InputError(f"cannot store the kernels in {FOLDER}: {error.strerror}") from None
    except Exception as error:  # those of numba and of the C compiler's driver share no base class
        raise InputError(
            "cannot compile the kernels ahead of time, which needs gcc, g++ and Python's headers "
            f"({str(error).strip().splitlines()[0][:200]}); they are compiled on first use instead"
        ) from None
    opened.cache_clear()


def _symbol(name: str) -> str:
    return "k" + hashlib.sha256(name.encode()).hexdigest()[:20]


def _unpacking(function: Any) -> Callable[..., Any]:
    """A call from within keeps the function's own options, such as how it divides by zero."""
    return lambda arguments: function(*arguments)
