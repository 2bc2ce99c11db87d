"""Looks for faces where the tracker puts heads, and pools what they show over each person's track."""

import math
from dataclasses import dataclass, field

import numpy as np

from agent.body import Contact, Detections, FaceSighting, Target
from agent.config import FaceSettings, ModelSettings
from agent.face.attributes import AttributeReader
from agent.face.cascade import FaceBox, FaceFinder
from agent.face.evidence import Evidence
from agent.face.search import SIZES, head_in_picture, sighting_of
from agent.models import load_model
from agent.state import Face

SEARCH_S = 0.4  # between searches of one head
SEARCHES_PER_S, BURST = 1.5, 2.0  # of all heads together
IDLE_SEARCH_S = 1.5  # for someone who stands still and has shown no face lately
KNOWN_LOOKS = 3  # after these, only the pan is news
TURNED_AWAY = -0.3  # the cosine between someone's way and the way to the camera
EXPECTED = 0.4  # where a head is known to be, this share of the usual strength will do


@dataclass
class Watched:
    person: int | None
    searched_t: float = -math.inf
    failures: int = 0
    evidence: Evidence = field(default_factory=Evidence)


class Faces:
    def __init__(self, settings: FaceSettings, models: ModelSettings) -> None:
        self._finder = FaceFinder(load_model("face_cascade", models))
        self._finder.min_strength *= EXPECTED
        self._reader = AttributeReader(load_model("face_attributes", models), settings.age_and_gender)
        self._watched: dict[int, Watched] = {}
        self._allowance, self._t = BURST, 0.0

    def look(self, targets: list[Target], found: Detections, t: float) -> dict[int, FaceSighting]:
        """Searches one head at most, so that the cost of a frame does not grow with the crowd."""
        self._watched = {target.key: self._watched_for(target) for target in targets}
        self._allowance = min(self._allowance + SEARCHES_PER_S * (t - self._t), BURST)
        self._t = t
        due = [target for target in targets if self._is_due(target, found, t)] if self._allowance >= 1 else []
        for target in sorted(due, key=self._turn):
            self._watched[target.key].searched_t = t
            self._watched[target.key].failures += 1
            if head := head_in_picture(target, found):
                self._allowance -= 1
                picture = found.picture_of(target.body)
                assert picture is not None
                for face in self._finder.in_region(
                    picture, head.region, [head.width * size for size in SIZES]
                ):
                    if sighting := self._accept(face, picture, target, found, t):
                        return {target.key: sighting}
                break
        return {}

    def _turn(self, target: Target) -> tuple[bool, bool, float]:
        """Newcomers come first, and heads in the background that have shown no face last."""
        watched = self._watched[target.key]
        return (
            target.person is not None or target.key < 0,
            target.key < 0 < watched.failures,
            watched.searched_t,
        )

    def describe(self, t: float) -> dict[int, Face]:
        """By track key, for everyone whose face has been seen."""
        return {key: w.evidence.face(self._reader, t) for key, w in self._watched.items() if w.evidence.looks}

    def _accept(
        self, face: FaceBox, picture: np.ndarray, target: Target, found: Detections, t: float
    ) -> FaceSighting | None:
        if (
            sighting := sighting_of(
                face, face.strength * EXPECTED >= self._finder.min_strength, target, found
            )
        ) is None:
            return None
        evidence = self._watched[target.key].evidence
        self._watched[target.key].failures = 0
        evidence.add(self._reader.read(picture, face.box), face.box[2], t)
        return sighting.turned(evidence.face(self._reader, t).pan)

    def _watched_for(self, target: Target) -> Watched:
        watched = self._watched.get(target.key)
        if watched is None or watched.person not in (None, target.person, target.merged_from):
            watched = Watched(None)  # the track has turned out to be on someone else
        watched.person = target.person
        return watched

    def _is_due(self, target: Target, found: Detections, t: float) -> bool:
        watched = self._watched[target.key]
        if target.key < 0:  # most such heads are furniture, and are looked at less and less often
            spare = self._allowance >= BURST or watched.evidence.looks > 0
            return spare and t - watched.searched_t >= SEARCH_S * 3 ** min(watched.failures, 4)
        if target.person is None and t - watched.searched_t < SEARCH_S * min(watched.failures - 2, 10):
            return False
        lively = target.person is None or target.speed > 0.3 or t - watched.evidence.last_t < IDLE_SEARCH_S
        lively_s = SEARCH_S if watched.evidence.looks < KNOWN_LOOKS else 2 * SEARCH_S
        if t - watched.searched_t < (lively_s if lively else IDLE_SEARCH_S) - 1e-6:
            return False
        view = found.view_of(target.body)
        if target.contact is not Contact.SEEN:  # a face may yet show a still person that depth has lost
            return view is not None and target.person is not None and target.speed < 0.3
        if view and target.speed > 0.5 and target.facing is not None:
            x, y = view.pose.origin[:2] - (target.x, target.y)
            return math.cos(target.facing - math.atan2(y, x)) > TURNED_AWAY
        return True
