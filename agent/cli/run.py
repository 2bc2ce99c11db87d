"""Watch a room and publish it: the daemon."""

import argparse
import logging
import os
import signal
import threading
from pathlib import Path

from agent.cli.options import add_web, with_page
from agent.errors import InputError
from agent.service.daemon import Daemon
from agent.service.store import state_folder
from agent.settings.config import Config

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, required=True, metavar="FILE", help="the room file")
    parser.add_argument(
        "--state", type=Path, metavar="FOLDER", help="for stored state (default: systemd's, or the user's)"
    )
    add_web(parser)


def run(options: argparse.Namespace) -> None:
    config = Config.load(options.config)
    daemon = Daemon(
        with_page(config, options.web or config.web.port), options.state or state_folder(config.room.name)
    )
    ending, status = threading.Event(), [0]

    def work() -> None:
        try:
            daemon.run()
        except InputError as error:
            log.error("%s", error)
            status[0] = 2
        except Exception:
            log.exception("the daemon failed")
            status[0] = 1
        ending.set()

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: ending.set())
    # The work has a thread of its own, so that a signal is answered even while a kernel compiles.
    threading.Thread(target=work, name="room", daemon=True).start()
    while not ending.wait(0.1):
        pass
    daemon.stop()
    logging.shutdown()
    os._exit(status[0])  # the SDK's clean-up can hang after a USB fault
