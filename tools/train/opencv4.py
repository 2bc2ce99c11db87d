"""Runs OpenCV 4's own cascade detector, in a process of its own, as the reference.

OpenCV 5 has none, so `make test` installs version 4 beside it. Run as a script, this file is that process.
"""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np

CASCADES = Path(sys.prefix, "opencv-4/cv2/data")


def detect(cascade: str, pictures: list[np.ndarray], **options: object) -> list[np.ndarray]:
    """The boxes that `detectMultiScale` finds in each picture."""
    job = pickle.dumps((str(CASCADES / cascade), pictures, options))
    environment = {"PYTHONPATH": str(CASCADES.parents[1])}
    done = subprocess.run(
        [sys.executable, __file__], input=job, stdout=subprocess.PIPE, check=True, env=environment
    )
    return list(pickle.loads(done.stdout))


if __name__ == "__main__":
    import cv2

    path, pictures, options = pickle.load(sys.stdin.buffer)
    detector = cv2.CascadeClassifier(path)
    pickle.dump(
        [np.reshape(detector.detectMultiScale(picture, **options), (-1, 4)) for picture in pictures],
        sys.stdout.buffer,
    )
