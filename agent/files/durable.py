"""Writing so that a power cut loses nothing, and getting past a file that was damaged all the same."""

import itertools
import logging
import os
from pathlib import Path

log = logging.getLogger(__name__)


def write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_name(path.name + ".new")
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def set_aside(path: Path, reason: object) -> None:
    names = (path.with_name(f"{path.name}.bad{number or ''}") for number in itertools.count())
    aside = next(name for name in names if not name.exists())
    try:
        path.replace(aside)
        log.warning(
            "%s cannot be used (%s); it is kept as %s, and a new one is started", path, reason, aside.name
        )
    except OSError:
        log.warning("%s cannot be used (%s), nor moved; going on without it", path, reason)
