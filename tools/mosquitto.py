"""A real broker on loopback, which keeps its messages over a restart."""

import getpass
import shutil
import socket
import subprocess
import time
from pathlib import Path

from agent.publish.loopback import HOST, free_port


class Broker:
    def __init__(self, folder: Path) -> None:
        self.port, self._settings = free_port(), folder / "mosquitto.conf"
        self._settings.write_text(
            f"user {getpass.getuser()}\nlistener {self.port} {HOST}\nallow_anonymous true\n"
            f"persistence true\npersistence_location {folder}/\nmax_queued_messages 100000\n"
        )

    def start(self) -> float:
        """Returns the last moment at which it did not listen yet."""
        program, closed_t = shutil.which("mosquitto") or "/usr/sbin/mosquitto", time.monotonic()
        self._process = subprocess.Popen([program, "-c", self._settings], stderr=subprocess.DEVNULL)
        while self._process.poll() is None:
            with socket.socket() as probe:
                if not probe.connect_ex((HOST, self.port)):
                    return closed_t
            closed_t = time.monotonic()
            time.sleep(0.01)
        raise RuntimeError("Mosquitto did not start")

    def stop(self) -> None:
        self._process.terminate()
        self._process.wait()
