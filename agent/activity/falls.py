"""Times one person's stay on the floor: whether it began with a fall, when it has lasted too long, and when it ends."""

import math

from agent.activity.descent import Descent, Moment
from agent.activity.posture import PostureReader
from agent.activity.unseen import LATELY_S, floor_hidden_below_m
from agent.compute.models import Model
from agent.core.body import USUAL_STATURE_M, Contact, Detections, Target
from agent.core.state import EventType
from agent.settings.config import FallSettings

SETTLE_S = 1.0  # from a new posture on the floor until the way there is judged
RISEN_S = 0.5  # surely up for this long, and the time on the floor starts again
RECOVERED_S = 2.0  # up for this long, and an alarm clears
# Of the classifier's confidence; it learned from as many falls as look-alikes, and life has fewer.
FELL = 0.8
# The mean log odds that something needs to ring, if it has only ever been a part of the room.
BEYOND_DOUBT = 1.2


class FallWatch:
    def __init__(self, settings: FallSettings, classifier: Model) -> None:
        self.descent = Descent()
        self.has_been_up = self._may_ring = False
        self.confidence = 0.0  # that this stay holds a fall
        self._settings, self._classifier = settings, classifier
        self._down_t: float | None = None
        self._landed_t = self._judge_t = math.inf
        self._lay = ""  # the posture on the floor, if they are on it
        self._raised: set[EventType] = set()
        self._up_s = self._surely_up_s = self._t = self._sure_t = self._proof = 0.0

    @property
    def down(self) -> bool:
        return self._down_t is not None

    @property
    def recovered(self) -> bool:
        return self._surely_up_s >= RECOVERED_S

    def update(self, target: Target, reader: PostureReader, found: Detections, t: float, dt: float) -> None:
        gap_s = t - self._t - dt  # nothing is known of a time without frames
        if self._down_t is not None and gap_s > 1e-6:
            self._down_t, self._landed_t = self._down_t + gap_s, self._landed_t + gap_s
        self._t = t
        if target.contact is Contact.SEEN and (shape := target.body.shape):
            # One wild guess at someone who is already down would read as a second fall.
            if target.body.is_sure or not self._lay or self._judge_t < math.inf:
                self.descent.add(Moment(t, target.x, target.y, shape.crown_m, shape.centre_m, shape.hips_m))
            gain = (shape.log_odds - BEYOND_DOUBT) * dt if target.body.is_stale else math.inf
            self._proof = max(self._proof + gain, -BEYOND_DOUBT)
            self._sure_t = t if target.body.is_sure else self._sure_t
        if target.contact is Contact.SEEN:
            self._up_s = self._up_s + dt if reader.up else 0.0
            self._surely_up_s = self._surely_up_s + dt * reader.surely_up if reader.up else 0.0
            self.descent.borne_t = t if reader.borne else self.descent.borne_t
            self.has_been_up |= self._up_s >= RISEN_S
        elif target.contact is Contact.SUNK and not reader.on_floor and self.descent.history:
            self._guess(target, reader, found)
        self._follow_the_stay(reader)
        at_play = reader.is_child and self.confidence < FELL
        self._may_ring = not (target.person is None or reader.up or self._proof < 0 or at_play)

    def due(self, t: float) -> list[EventType]:
        """The alarms that are due now, each once for a stay on the floor."""
        if self._down_t is None or not self._may_ring:
            return []
        due_t: dict[EventType, float] = {
            "fall": self._landed_t + self._settings.confirm_after_s,
            "long_lie": self._down_t + self._settings.long_lie_after_s,
        }
        due = [alarm for alarm, when in due_t.items() if t >= when and alarm not in self._raised]
        self._raised.update(due)
        return due

    def dismiss(self) -> None:
        """Their alarm was cleared by hand. If they stay down it is due again, a whole wait after a `long_lie`."""
        if self.down and "long_lie" in self._raised:
            self._down_t = self._t
        if self._raised:
            self._raised, self._landed_t = set(), math.inf
            self.descent.history.clear()

    def _guess(self, target: Target, reader: PostureReader, found: Detections) -> None:
        lately = self._t - self._sure_t < LATELY_S  # a doubtful body's heights are no ground for a guess
        if lately and (below_m := floor_hidden_below_m(target, reader, self.descent, found)):
            self.descent.add(self.descent.history[-1].sunk_below(below_m, self._t))
            reader.assume("lying", True)
        elif reader.posture == "standing":
            reader.assume("unknown", False)

    def _follow_the_stay(self, reader: PostureReader) -> None:
        lay, self._lay = self._lay, reader.posture if reader.on_floor else ""
        if reader.on_floor and self._down_t is None:
            self._down_t, self._up_s, self._surely_up_s = self._t, 0.0, 0.0
        elif self._surely_up_s >= RISEN_S or self._up_s >= RECOVERED_S:
            self._down_t, self._landed_t, self._judge_t, self.confidence = None, math.inf, math.inf, 0.0
        if self._lay and self._lay != lay:  # someone who goes down again while struggling up has fallen too
            self._judge_t = min(self._judge_t, self._t + min(SETTLE_S, self._settings.confirm_after_s))
        if self._t >= self._judge_t and self.descent.history:
            features, landed_t = self.descent.describe(
                self._t, reader.stature_m / USUAL_STATURE_M if reader.is_child else 1
            )
            confidence, self._judge_t = self._classifier(features[None])[0].item(), math.inf
            confidence *= reader.posture == "lying" or not reader.is_child  # toddlers sit down with a bump
            if confidence >= FELL:
                self._landed_t = min(self._landed_t, landed_t)
            self.confidence = max(self.confidence, confidence)
        if self.recovered:
            self._raised.clear()
