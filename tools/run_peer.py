"""Runs one peer tracker in a process of its own: CLASS FPS DETECTIONS RESULTS."""

import sys

import numpy as np
import supervision
import trackers

name, fps, source, results = sys.argv[1:]
tracker, rows = getattr(trackers, name)(frame_rate=float(fps)), np.loadtxt(source, delimiter=",")
out = []
for frame in range(1, int(rows[:, 0].max()) + 1):
    here = rows[rows[:, 0] == frame]
    corners = np.hstack([here[:, 2:4], here[:, 2:4] + here[:, 4:6]])
    tracked = tracker.update(
        supervision.Detections(corners, confidence=here[:, 6], class_id=np.zeros(len(here), int))
    )
    for (left, top, right, bottom), person in zip(tracked.xyxy, tracked.tracker_id, strict=True):
        if person >= 0:
            out.append((frame, person, left, top, right - left, bottom - top, 1))
np.savetxt(results, out, fmt="%g", delimiter=",")
