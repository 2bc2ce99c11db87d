"""Decides whose head is searched for a face in this frame, if anyone's. Searches are the dearest thing we do."""

import math
from dataclasses import dataclass, field

import numpy as np

from agent.core.body import WALKING_M_PER_S, Contact, Detections, Target
from agent.face.evidence import Evidence
from agent.face.search import head_in_picture

SEARCHES_PER_S, BURST = 1.25, 2.0  # of all heads together
SEARCH_S = 0.4  # between searches of one head
IDLE_SEARCH_S = 1.5  # for someone who stands still and has shown no face lately
KNOWN_LOOKS = 3  # after these, only the pan is news
TURNED_AWAY, PROFILE = -0.3, 0.3  # see `_frontality`
STIRRED = 7.0  # grey levels, on average over a head: more than noise, and less than a turn of the head
FREE_TRIES, BACK_OFF_S = 4, 4.0  # after so many searches in vain, each waits this much longer
UNSTIRRED_S = 30.0  # between searches of a head in the background that has not changed


@dataclass
class Watched:
    person: int | None
    searched_t: float = -math.inf
    failures: int = 0
    evidence: Evidence = field(default_factory=Evidence)
    glanced_t: float = -math.inf
    patch: np.ndarray | None = None  # a few pixels of a head in the background, as last glanced at
    stirred: float = 0.0  # how much they have changed since it was last searched


class Turns:
    def __init__(self) -> None:
        self._allowance, self._t = BURST, 0.0

    def take(
        self, targets: list[Target], watched: dict[int, Watched], found: Detections, t: float
    ) -> Target | None:
        self._allowance, self._t = min(self._allowance + SEARCHES_PER_S * (t - self._t), BURST), t
        # A face in the background is followed up at once, on credit.
        due = [
            k for k in targets if k.key < 0 and watched[k.key].evidence.looks and not watched[k.key].failures
        ]
        if not due and self._allowance >= 1:
            due = [k for k in targets if k.key >= 0 and _is_due(k, watched[k.key], found, t)]
            due = _worth_a_search(due, targets, watched, found, self._allowance >= BURST)
            spare = self._allowance >= BURST and not due
            heads = [k for k in targets if k.key < 0 and (spare or watched[k.key].evidence.looks)]
            due += [k for k in heads if _has_stirred(k, watched[k.key], found, t)]
        for target in sorted(due, key=lambda k: _rank(k, watched[k.key])):
            chosen = watched[target.key]
            chosen.searched_t, chosen.failures, chosen.stirred = t, chosen.failures + 1, 0.0
            if head_in_picture(target, found):
                self._allowance -= 1
                return target
        return None


def _worth_a_search(
    due: list[Target], targets: list[Target], watched: dict[int, Watched], found: Detections, plenty: bool
) -> list[Target]:
    """While searches are scarce, none goes to a profile, or to a known face if a new one is on its way."""
    if plenty or not due:
        return due
    new = [k for k in targets if not watched[k.key].evidence.looks]
    awaited = any(k.person and k.speed > WALKING_M_PER_S and _frontality(k, found) > PROFILE for k in new)
    return [k for k in due if _frontality(k, found) > PROFILE and (k in new or not awaited)]


def _rank(target: Target, watched: Watched) -> tuple[int, float]:
    """Newcomers come first. A head in the background that has never stirred comes last."""
    if target.key >= 0:
        return int(target.person is not None), watched.searched_t
    return 1 if watched.stirred > STIRRED else 2, watched.searched_t


def _has_stirred(target: Target, watched: Watched, found: Detections, t: float) -> bool:
    """Most heads in the background are furniture, which never changes."""
    if t - watched.searched_t < BACK_OFF_S * (watched.failures - FREE_TRIES):
        return False  # what stirs and never shows a face is a screen or a flickering lamp
    if t - watched.glanced_t >= SEARCH_S and (head := head_in_picture(target, found)):
        picture, reach = found.picture_of(target.body), head.width / 2
        assert picture is not None
        rows, columns = (
            slice(max(int(at - reach), 0), int(at + reach), 1 + int(reach / 4))
            for at in (head.row, head.column)
        )
        patch = picture[rows, columns, 1].astype(np.int16)
        if watched.patch is not None and watched.patch.shape == patch.shape:
            watched.stirred = max(watched.stirred, int(np.abs(patch - watched.patch).sum()) / patch.size)
        watched.patch, watched.glanced_t = patch, t
    return watched.stirred > STIRRED or t - watched.searched_t >= UNSTIRRED_S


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
