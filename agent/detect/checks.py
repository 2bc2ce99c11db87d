"""Asks the person classifier about tracks that depth alone leaves in doubt. It can only add evidence."""

import math

import numpy as np

from agent.body import Contact, Detections, Target
from agent.detect.classifier import PersonClassifier

CHECK_S = 0.3
CONVINCING = 0.5  # the SVM's margin
MIN_HEIGHT_PX = 40


class PersonCheck:
    def __init__(self, classifier: PersonClassifier) -> None:
        self._classifier = classifier
        self._checked_t = -math.inf
        self._turn = 0

    def vouch(self, targets: list[Target], found: Detections, t: float) -> set[int]:
        """The keys of the tracks that are surely people. One is looked at a time."""
        doubtful = [k for k in targets if k.person is None and k.contact is Contact.SEEN and k.body.upright]
        if not doubtful or t - self._checked_t < CHECK_S:
            return set()
        self._checked_t, self._turn = t, self._turn + 1
        target = doubtful[self._turn % len(doubtful)]
        view, picture = found.view_of(target.body), found.picture_of(target.body)
        if view is None or picture is None:
            return set()
        head, foot = view.color_pixels(
            np.array([(target.x, target.y, target.height), (target.x, target.y, 0.0)])
        )
        height = foot[1] - head[1]
        if not MIN_HEIGHT_PX < height < 1.3 * len(picture):
            return set()
        box = ((head[0] + foot[0]) / 2 - height / 6, head[1], height / 3, height)
        return {target.key} if self._classifier.margins(picture, [box])[0] > CONVINCING else set()
