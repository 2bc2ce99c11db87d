"""Compile the numeric kernels now, so that later commands start at once and need 100 MB less."""

import argparse
import logging

from agent.compute import kernel, library, progress
from agent.service.warm_up import reach_every_kernel

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(options: argparse.Namespace) -> None:
    if not library.opened():
        with progress.shown():
            reach_every_kernel()
        log.info(
            "joining %d kernels into one library, which takes about as long again", len(kernel.compiled_here)
        )
        library.build(kernel.compiled_here)
    log.info("the kernels are compiled, in %s", library.path())
