"""Tells a child, who may play on the floor for a long time, from an adult."""

from agent.core.body import MOVING_M_PER_S, USUAL_STATURE_M, Contact, Target

CHILD_M = 1.2  # the shortest adults are taller, even with a stoop
# The depth model must agree, since a stooping adult can measure as little. It guesses up to 1.5 m for toddlers.
CHILD_LIKE_M = 1.5
MEASURED_S = 0.5  # of walking upright in plain view, before a stature excuses anyone
HAIR_M = 0.06  # a top that is higher above the model's crown is a limb, or something else
GROWING_S, GUESSED_OVER_S = 0.5, 10.0


class Stature:
    def __init__(self) -> None:
        self._walked_s = self._seen_s = self._top_m = 0.0
        self._guess_m = USUAL_STATURE_M

    @property
    def is_a_childs(self) -> bool:
        """Only a stature that was measured on their feet says so. In doubt they are an adult."""
        return self._walked_s >= MEASURED_S and self._top_m < CHILD_M and self._guess_m < CHILD_LIKE_M

    def follow(self, target: Target, dt: float) -> None:
        """Only while they stand. Of anyone on the floor, the depth model guesses the usual stature."""
        body = target.body
        is_plain = target.contact is Contact.SEEN and body.is_sure
        if not is_plain or body.shape is None or body.posture != "standing":
            return
        self._seen_s = min(self._seen_s + dt, GUESSED_OVER_S)
        self._guess_m += dt / max(self._seen_s, GROWING_S, dt) * (body.shape.stature_m - self._guess_m)
        if target.speed > MOVING_M_PER_S and not body.top_cut:
            crown_m = body.shape.crown_m
            self._measure(min(max(body.top, crown_m - HAIR_M), crown_m + HAIR_M), dt)

    def _measure(self, top_m: float, dt: float) -> None:
        """It only ever grows, so that neither a stoop nor going down can make a child of anyone."""
        self._walked_s += dt
        if top_m > self._top_m:
            rate = min(dt / GROWING_S, 1) if self._top_m else 1
            self._top_m += rate * (top_m - self._top_m)
