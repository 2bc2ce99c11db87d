"""Asks glibc's allocator to keep little. With another C library, these do nothing."""

import ctypes
from contextlib import suppress

M_ARENA_MAX = -8  # from malloc.h
NO_GLIBC = (AttributeError, OSError, TypeError)


def share_one_arena() -> None:
    """So that what one thread frees serves the others."""
    with suppress(*NO_GLIBC):
        ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)


def release_free_pages() -> None:
    with suppress(*NO_GLIBC):
        ctypes.CDLL(None).malloc_trim(0)
