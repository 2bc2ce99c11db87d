"""Finds the files that ship with Roomsight."""

from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def shipped(in_wheel: str, in_checkout: str) -> Path:
    return PACKAGE / in_wheel if (PACKAGE / in_wheel).is_dir() else PACKAGE.parent / in_checkout
