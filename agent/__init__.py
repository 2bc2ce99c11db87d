"""Roomsight. Only the names listed here are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from agent.config import Config
    from agent.errors import InputError
    from agent.pipeline import Pipeline
    from agent.sources import open_recording

__all__ = ["Config", "InputError", "Pipeline", "open_recording"]
_HOMES = {"Config": "config", "InputError": "errors", "Pipeline": "pipeline", "open_recording": "sources"}


def __getattr__(name: str) -> Any:
    """They load on first use, so that the command can set up the process before NumPy and numba start."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"agent.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
