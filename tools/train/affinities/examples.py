"""Plays a film to the product, and notes each pair of a track and a body with whether they are one person."""

from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from agent import Pipeline
from agent.core.body import Body
from agent.evaluate.clear_mot import best_pairs, box_distance, floor_distance
from agent.track.affinities import Affinities
from agent.track.linker import Linker
from agent.track.pairs import Pairs
from tools.stage.crowd_films import CrowdFilm

FEATURES = ("position", "motion", "height", "color", "texture", "parts", "sparse")
NOBODY = -1
WIDEST_REACH = 6.0  # no gate will be wider, so pairs beyond it teach nothing


class Examples(NamedTuple):
    """Each has a row for every pair."""

    same: np.ndarray
    priors: np.ndarray
    surprises: np.ndarray  # by each of FEATURES
    reach: np.ndarray
    rise_m: np.ndarray
    residual: np.ndarray  # only where they are one person, who has been hidden

    @classmethod
    def joined(cls, parts: list["Examples"]) -> "Examples":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, chosen: np.ndarray) -> "Examples":
        return Examples(*(column[chosen] for column in self))


def examples_of(film: CrowdFilm, every: int, affinities: Affinities) -> Examples:
    """With these affinities, and one frame in so many."""
    link, parts = Linker.link, list[Examples]()
    owners: dict[Body, int] = {}
    unowned: dict[int, list[Body]] = {}  # by frame, until a link needs them

    def noted(linker: Linker, pairs: Pairs, dt: float) -> dict[int, int]:
        for earlier, bodies in unowned.items():
            owners.update(_owners(bodies, film, earlier))
        unowned.clear()
        owners.update(_owners(pairs.bodies, film, number))
        parts.append(_examples(linker, pairs, owners))
        return link(linker, pairs, dt)

    with patch.object(Linker, "link", noted), patch("agent.track.linker.fitted", lambda _: affinities):
        pipeline = Pipeline()
        for number in range(0, len(film.frames), every):
            had_tracks = bool(pipeline.targets())
            pipeline.step(film.frames[number])
            if not had_tracks:
                unowned[number] = [target.body for target in pipeline.targets()]
    return Examples.joined(parts)


def _owners(bodies: list[Body], film: CrowdFilm, number: int) -> dict[Body, int]:
    if film.boxes:
        people = list(film.boxes[number])
        apart = box_distance(np.array(list(film.boxes[number].values())), np.array([b.box for b in bodies]))
    else:
        true = film.truth["people"][str(number)]
        people = [person["id"] for person in true]
        places = np.array([(person["x"], person["y"]) for person in true])
        apart = floor_distance(places, np.array([(body.x, body.y) for body in bodies]))
        apart = apart + [1 - body.likeness for body in bodies]
    return {bodies[column]: people[row] for row, column in best_pairs(apart)}


def _examples(linker: Linker, pairs: Pairs, owners: dict[Body, int]) -> Examples:
    """A person is the oldest track's that last saw them.

    What is nobody's may be a bad look at someone. So it is paired only with those whose own match is there.
    """
    rows, columns = np.arange(len(pairs.tracks)), np.arange(len(pairs.bodies))
    last = [owners.get(track.body, NOBODY) for track in pairs.tracks]
    theirs = np.array([who if last.index(who) == row else NOBODY for row, who in enumerate(last)])[:, None]
    whose = np.array([owners.get(body, NOBODY) for body in pairs.bodies])
    reach = np.minimum(pairs.geometry["position"], pairs.geometry["motion"])
    allowed = np.array([[track.may_take(body) for body in pairs.bodies] for track in pairs.tracks])
    possible, same = allowed & (reach < WIDEST_REACH), (theirs == whose) & (whose != NOBODY)
    has_a_match = same.any(axis=1, keepdims=True) | same.any(axis=0)
    known = possible & (has_a_match | ((theirs != NOBODY) & (whose != NOBODY)))
    surprises = [linker.surprises(name, pairs.distances(name, rows, columns, possible)) for name in FEATURES]
    residual = np.full(known.shape, np.nan)
    for row in pairs.stale:
        for column in np.flatnonzero(same[row] & known[row]).tolist():
            residual[row, column] = pairs.residual(row, column)
    priors, rise_m = np.dstack(list(pairs.priors)), pairs.geometry["height"]
    return Examples(same, priors, np.dstack(surprises), reach, rise_m, residual).where(known)
