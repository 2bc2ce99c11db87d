"""Decides whose head is searched for a face in this frame, if anyone's. Searches are the dearest thing we do."""

import math
from dataclasses import dataclass, field

from agent.core.body import WALKING_M_PER_S, Contact, Detections, Target
from agent.face.evidence import Evidence
from agent.face.search import head_in_picture

SEARCHES_PER_S, BURST = 1.25, 2.0  # of all heads together
SEARCH_S = 0.4  # between searches of one head
IDLE_SEARCH_S = 1.5  # for someone who stands still and has shown no face lately
KNOWN_LOOKS = 3  # after these, only the pan is news
TURNED_AWAY, PROFILE = -0.3, 0.3  # see `_frontality`


@dataclass
class Watched:
    person: int | None
    searched_t: float = -math.inf
    failures: int = 0
    evidence: Evidence = field(default_factory=Evidence)


class Turns:
    def __init__(self) -> None:
        self._allowance, self._t = BURST, 0.0

    def take(
        self, targets: list[Target], watched: dict[int, Watched], found: Detections, t: float
    ) -> Target | None:
        self._allowance, self._t = min(self._allowance + SEARCHES_PER_S * (t - self._t), BURST), t
        due = [k for k in targets if self._allowance >= 1 and _is_due(k, watched[k.key], found, t)]
        due = _worth_a_search(due, targets, watched, found, self._allowance >= BURST)
        for target in sorted(
            due, key=lambda k: (_is_furniture(k), k.person is not None, watched[k.key].searched_t)
        ):
            chosen = watched[target.key]
            chosen.searched_t, chosen.failures = t, chosen.failures + 1
            if head_in_picture(target, found):
                self._allowance -= 1
                return target
        return None


def _worth_a_search(
    due: list[Target], targets: list[Target], watched: dict[int, Watched], found: Detections, plenty: bool
) -> list[Target]:
    """While searches are scarce, none goes to furniture or a profile, or to a known face if a new one is on its way."""
    due = [k for k in due if not _is_furniture(k) or _could_have_been_missed(k, found)]
    if plenty or not due:
        return due
    due = [k for k in due if not _is_furniture(k)]
    new = [k for k in targets if not watched[k.key].evidence.looks]
    awaited = any(k.person and k.speed > WALKING_M_PER_S and _frontality(k, found) > PROFILE for k in new)
    return [k for k in due if _frontality(k, found) > PROFILE and (k in new or not awaited)]


def _is_furniture(target: Target) -> bool:
    """Most likely: it is not counted, and it has never moved or the judge takes it for nobody."""
    return target.person is None and (target.body.is_stale or target.verdict.present < 0.5)


def _could_have_been_missed(target: Target, found: Detections) -> bool:
    """Once the room is known, what the judge takes for a part of it or for a speck is worth no search."""
    view = found.view_of(target.body)
    return view is None or view.room_is_new or target.may_be_someone


def _is_due(target: Target, watched: Watched, found: Detections, t: float) -> bool:
    if target.person is None:  # a fan is looked at less and less often
        wait_s = SEARCH_S * min(max(watched.failures - 2, 1), 10)
    elif target.speed > 0.3 or t - watched.evidence.last_t < IDLE_SEARCH_S:
        wait_s = SEARCH_S if watched.evidence.looks < KNOWN_LOOKS else 2 * SEARCH_S
    else:
        wait_s = IDLE_SEARCH_S
    if t - watched.searched_t < wait_s - 1e-6:
        return False
    view = found.view_of(target.body)
    if target.contact is not Contact.SEEN:  # a face may yet show a still person that depth has lost
        return view is not None and target.person is not None and target.speed < 0.3
    return _frontality(target, found) > TURNED_AWAY


def _frontality(target: Target, found: Detections) -> float:
    """The cosine between a walker's way and the way to the camera. Anyone else may be looking at it."""
    view = found.view_of(target.body)
    if view is None or target.speed <= WALKING_M_PER_S or target.facing is None:
        return 1.0
    x, y, _ = view.pose.origin.tolist()
    return math.cos(target.facing - math.atan2(y - target.y, x - target.x))
