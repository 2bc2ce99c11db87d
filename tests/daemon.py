import os
import subprocess
import sys


class Daemon:
    """`roomsight run` in a process of its own."""

    def __init__(self, folder):
        self.folder, self.state, self.log_file = folder, folder / "state", folder / "log"
        self.processes = []

    def configure(self, url, source, more="", mqtt="", name="hall", camera=""):
        camera += f'\nsource = "{source}"' if source else '\nserial = "000"'
        text = f'[room]\nname = "{name}"\n[camera]\n{camera}\n[mqtt]\nurl = "{url}"\n{mqtt}\n{more}'
        (self.folder / "room.toml").write_text(text)
        return self

    def start(self, **environment):
        command = [
            sys.executable,
            "-m",
            "agent",
            "run",
            "--config",
            self.folder / "room.toml",
            "--state",
            self.state,
        ]
        with self.log_file.open("a") as log:
            self.processes.append(subprocess.Popen(command, stderr=log, env=os.environ | environment))
        return self.processes[-1]

    def kill(self):
        for process in self.processes:
            process.kill()
            process.wait()

    @property
    def log(self):
        return self.log_file.read_text()
