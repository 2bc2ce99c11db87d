"""Sets the process up to be lean, and runs the `roomsight` command in it."""

import os
import sys

from agent.compute.heap import share_one_arena


def launch() -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its pool spins between frames
    share_one_arena()
    # Where these happen to be installed, numba loads 25 MB of them that no kernel uses. The demo's broker needs two.
    for unused in ("scipy", "cffi", "yaml") if sys.argv[1:2] == ["run"] else ("scipy",):
        sys.modules.setdefault(unused, None)  # type: ignore[arg-type]
    from agent.cli import main

    return main()


if __name__ == "__main__":
    sys.exit(launch())
