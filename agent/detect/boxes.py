"""Makes bodies of boxes in a picture without depth."""

import math

from agent.core.body import USUAL_STATURE_M, Body, Detections
from agent.core.frame import Frame

MAX_BOXES = 96  # the most confident are kept
EDGE_PX = 3


def bodies_in_boxes(frame: Frame) -> Detections:
    assert frame.boxes is not None
    lens = frame.calibration.depth
    rows = sorted(frame.boxes.tolist(), key=lambda row: -row[4])[:MAX_BOXES]
    bodies = []
    for left, top, width, height, confidence in rows:
        at_side = left < EDGE_PX or left + width > lens.width - EDGE_PX
        body = Body(
            x=left + width / 2,
            y=top + height / 2,
            top=USUAL_STATURE_M * math.log(height),
            top_cut=top < EDGE_PX or top + height > lens.height - EDGE_PX,
            edge_share=0.4 * at_side,
            likeness=confidence,
            scale=height / USUAL_STATURE_M,
            box=(left, top, width, height),
        )
        bodies.append(body)
    return Detections(frame, bodies)
