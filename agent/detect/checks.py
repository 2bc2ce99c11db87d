"""Asks the person classifier about tracks that depth alone leaves in doubt. It can only add evidence."""

import math

import numpy as np

from agent.compute.crop import Box, share_inside
from agent.core.body import Contact, Detections, Target
from agent.core.view import View
from agent.detect.classifier import PersonClassifier

CHECK_S = 0.45
MAX_TRIES = 6  # for one track; a fan does not become a person by being looked at all day
CONVINCING = 0.5  # the SVM's margin
MIN_HEIGHT_PX = 40
SHARED = 0.25  # with more of its box in a known person's, the classifier may be seeing that one


class PersonCheck:
    def __init__(self, classifier: PersonClassifier) -> None:
        self._classifier = classifier
        self._checked_t = -math.inf
        self._tries: dict[int, int] = {}

    def confirm(self, targets: list[Target], found: Detections, t: float) -> set[int]:
        """The keys of the tracks that are surely people. One is looked at a time."""
        # Depth confirms most newcomers by their second frame, so a track waits one turn.
        known, self._tries = self._tries, {target.key: self._tries.get(target.key, 0) for target in targets}
        if t - self._checked_t < CHECK_S:
            return set()
        doubtful = [k for k in targets if known.get(k.key, MAX_TRIES) < MAX_TRIES and _could_be_judged(k)]
        if not doubtful:
            return set()
        target = min(doubtful, key=lambda target: self._tries[target.key])
        self._checked_t = t
        self._tries[target.key] += 1
        view, picture = found.view_of(target.body), found.picture_of(target.body)
        if view is None or picture is None:
            return set()
        box = _box_around(target, view)
        if not MIN_HEIGHT_PX < box[3] < 1.3 * len(picture):
            return set()
        others = (_box_around(other, view) for other in targets if other.person)
        if any(share_inside(box, other) > SHARED for other in others):
            return set()
        margin = self._classifier.margins(picture, [box])[0]
        return {target.key} if margin > CONVINCING else set()


def _box_around(target: Target, view: View) -> Box:
    head, foot = view.color_pixels(np.array([(target.x, target.y, target.height), (target.x, target.y, 0.0)]))
    height = max(foot[1] - head[1], 1)
    return (head[0] + foot[0]) / 2 - height / 6, head[1], height / 3, height


def _could_be_judged(target: Target) -> bool:
    unproven = target.person is None and target.contact is Contact.SEEN and target.body.is_sure
    return unproven and target.body.posture == "standing"  # the classifier knows no other
