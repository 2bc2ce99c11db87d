"""Finds the real recordings, and unpacks the packed ones once."""

import os
import subprocess
import sys
from pathlib import Path


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "roomsight"


def unpacked(data: Path) -> Path:
    """The folder that holds `urfall/` and `mot/` as frames. It lies in the user's cache and takes 1.4 GB."""
    out = cache_folder() / "recordings"
    subprocess.run([sys.executable, data.parent / "tools/prepare.py", out, "--data", data], check=True)
    return out


if __name__ == "__main__":
    print(unpacked(Path(sys.argv[1])))
