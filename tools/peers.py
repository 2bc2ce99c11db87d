"""ByteTrack and OC-SORT from the `trackers` package, at their defaults, scored as Roomsight is."""

import subprocess
import sys
import tempfile
from pathlib import Path

from agent.evaluate.score import Tally, score_boxes
from agent.sources import open_recording
from agent.sources.mot import read_boxes

PEERS = {"ByteTrack": "ByteTrackTracker", "OC-SORT": "OCSORTTracker"}
PACKAGES = Path(sys.prefix, "peers")  # where `make score` installs them


def peer_on_given_boxes(peer: str, sequence: Path) -> Tally:
    frames = iter(open_recording(sequence))
    fps = 1 / (-next(frames).t + next(frames).t)
    with tempfile.TemporaryDirectory() as folder:
        script, results = Path(__file__).with_name("run_peer.py"), Path(folder, "results.txt")
        command = [
            sys.executable,
            str(script),
            PEERS[peer],
            str(fps),
            str(sequence / "det/det.txt"),
            str(results),
        ]
        subprocess.run(command, check=True, env={"PYTHONPATH": str(PACKAGES)})
        return score_boxes(read_boxes(results), read_boxes(sequence / "gt/gt.txt"))
