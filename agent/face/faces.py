"""Gives one head a frame its search, and keeps each track's evidence."""

import numpy as np

from agent.compute.models import load_model
from agent.core.body import Detections, FaceSighting, Target
from agent.core.state import Face
from agent.face.attributes import AttributeReader
from agent.face.cascade import FaceBox, FaceFinder
from agent.face.search import SIZES, head_in_picture, sighting_of
from agent.face.turns import Turns, Watched
from agent.settings.config import FaceSettings, ModelSettings

EXPECTED = 0.4  # where a head is known to be, this share of the usual strength will do


class Faces:
    def __init__(self, settings: FaceSettings, models: ModelSettings) -> None:
        self._finder = FaceFinder(load_model("face_cascade", models))
        self._finder.min_strength *= EXPECTED
        self._reader = AttributeReader(load_model("face_attributes", models), settings.age_and_gender)
        self._watched: dict[int, Watched] = {}
        self._turns = Turns()

    def look(self, targets: list[Target], found: Detections, t: float) -> dict[int, FaceSighting]:
        """Searches one head at most, so that the cost of a frame does not grow with the crowd."""
        self._watched = {target.key: self._watched_for(target) for target in targets}
        if (target := self._turns.take(targets, self._watched, found, t)) is None:
            return {}
        head, picture = head_in_picture(target, found), found.picture_of(target.body)
        assert head and picture is not None
        for face in self._finder.in_region(picture, head.region, [head.width * size for size in SIZES]):
            if sighting := self._accept(face, picture, target, found, t):
                return {target.key: sighting}
        return {}

    def describe(self, t: float) -> dict[int, Face]:
        """By track key, for everyone whose face has been seen."""
        return {key: w.evidence.face(self._reader, t) for key, w in self._watched.items() if w.evidence.looks}

    def _accept(
        self, face: FaceBox, picture: np.ndarray, target: Target, found: Detections, t: float
    ) -> FaceSighting | None:
        if (sighting := sighting_of(face, target, found)) is None:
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
