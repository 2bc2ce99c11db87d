"""Guesses whether someone who went down out of sight is on the floor."""

import math

import numpy as np

from agent.activity.descent import Descent
from agent.activity.posture import PostureReader
from agent.core.body import DOWN_M, Detections, Target
from agent.core.view import AT_PERSON, CLEAR, SEAT_M

LEVELS_M = np.linspace(0.3, 1, 8)  # where the camera sees down to the highest, someone sitting would show
SANK_M = 0.2  # a centre that has just sunk by this much was on its way down
LATELY_S = 2.0
ROLLED_M = 0.3  # farther than turning over takes someone
BED_M = 1.0  # from where someone sits on a bed to where they lie


def floor_hidden_below_m(
    target: Target, reader: PostureReader, descent: Descent, found: Detections
) -> float | None:
    """The height from which the camera would see them, if they must be on the floor beneath it."""
    last, body = descent.history[-1], target.body
    lately = [moment for moment in descent.history if last.t - moment.t < LATELY_S]
    sank = max(moment.centre_m for moment in lately) - last.centre_m > SANK_M
    x, y = target.x, target.y
    remains = np.mean(found.sight(body.xyz[::4]) == AT_PERSON) > ROLLED_M
    # Nobody lies back on a seat that stands on what is known as bare floor, such as a wheelchair.
    seat = reader.seat if reader.seat and abs(found.furniture_at(*reader.seat[:2])) > SEAT_M else None
    if reader.lies_raised:  # then they must be gone from the bed, on their way over its edge
        dx, dy = last.x - lately[0].x, last.y - lately[0].y
        if (way_m := math.hypot(dx, dy)) < ROLLED_M or remains:
            return None
        x, y = last.x + dx * (ROLLED_M + SANK_M) / way_m, last.y + dy * (ROLLED_M + SANK_M) / way_m
    elif reader.resting or (body.is_seated and not sank and (seat or remains)):
        return None
    clear = found.sight(np.column_stack([np.full((len(LEVELS_M), 2), (x, y)), LEVELS_M])) == CLEAR
    going = sank or last.centre_m < DOWN_M or reader.lies_raised or not body.top_cut
    below_m = float(LEVELS_M[clear.argmax()])
    if seat and math.dist(seat[:2], (x, y)) < BED_M and below_m > seat[2]:
        return None  # they may as well be lying on what they sat on
    return below_m if going and clear[-1] and found.furniture_at(x, y) < SEAT_M else None
