"""Compile the numeric kernels now, so that later commands start at once and need 100 MB less."""

import argparse
import logging

from agent.compute import kernel, library, progress

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(options: argparse.Namespace) -> None:
    if not library.opened():
        with progress.shown():
            compiled = kernel.compile_all()
        log.info("joining %d kernels into one library, which takes about as long again", len(compiled))
        library.build(compiled)
    log.info("the kernels are compiled, in %s", library.path())
