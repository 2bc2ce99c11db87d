"""One look's pairs of a track and a body, and how far apart each is by each feature."""

import math

import numpy as np

from agent.compute.arrays import F64_2D
from agent.compute.kernel import kernel
from agent.core.body import MOVING_M_PER_S, Contact, Detections
from agent.track.affinities import PRIORS
from agent.track.identity import AWAY, LEFT, RIGHT, TOWARDS
from agent.track.look import Looks
from agent.track.sparse import reconstruct
from agent.track.track import Track

GEOMETRY = ("position", "motion", "height")
SPARSE = "sparse"
PLANES = len(GEOMETRY) + len(PRIORS)
STALE_S = 0.45  # unseen for longer, a track has to look right to take a body, even with no rival


class Pairs:
    """Tracks are rows, and bodies are columns."""

    def __init__(self, tracks: list[Track], found: Detections, looks: Looks, t: float, dt: float) -> None:
        self.tracks, self.bodies, self._found, self._looks = tracks, found.bodies, found, looks
        seen = np.array([(b.x, b.y, b.height_m, b.top_cut, b.likeness, b.length) for b in self.bodies])
        pasts = [
            (
                *(*k.place, k.motion.spread, k.motion.scale, k.height),
                *(t - k.seen_t, k.contact is Contact.HIDDEN, not k.person, k.body.length),
            )
            for k in tracks
        ]
        misses = np.array([track.from_the_prediction(seen, dt) for track in tracks])
        planes = _compare(np.array(pasts, float), seen, misses)
        self.geometry = dict(zip(GEOMETRY, planes, strict=False))
        self.priors = planes[len(GEOMETRY) :]  # a plane for each of PRIORS
        self.stale = [
            row for row, k in enumerate(tracks) if t - k.seen_t > STALE_S and k.contact is Contact.HIDDEN
        ]

    def distances(self, name: str, rows: np.ndarray, columns: np.ndarray, possible: np.ndarray) -> np.ndarray:
        """NaN where there is nothing to compare. Looks are compared only where a link is `possible`."""
        if name in self.geometry:
            return self.geometry[name][rows][:, columns]
        out = np.full((len(rows), len(columns)), np.nan)
        for at, column in enumerate(columns.tolist()):
            rivals = np.flatnonzero(possible[rows, column])
            tracks = [self.tracks[row] for row in rows[rivals].tolist()]
            if name == SPARSE:
                out[rivals, at] = self._residuals(tracks, column)
            else:
                out[rivals, at] = self._looks_apart(name, tracks, column)
        return out

    def residual(self, row: int, column: int) -> float:
        """What that track's templates alone leave unexplained of the body."""
        return self.tracks[row].identity.residual(self._looks.of(self.bodies[column]))

    def _looks_apart(self, name: str, tracks: list[Track], column: int) -> list[float]:
        look = self._looks.of(self.bodies[column]) if tracks else None
        return [track.identity.distance(name, look, direction(track, self._found)) for track in tracks]

    def _residuals(self, tracks: list[Track], column: int) -> np.ndarray:
        """The body is rebuilt from the templates of all the tracks that want it."""
        residuals = np.full(len(tracks), np.nan)
        known = [at for at, track in enumerate(tracks) if track.identity.basis.templates]
        if known and (look := self._looks.of(self.bodies[column])):
            residuals[known] = reconstruct(look.template(), [tracks[at].identity.basis for at in known])[1]
        return residuals


def direction(track: Track, found: Detections) -> int | None:
    """Which way a track is walking, as the camera sees it (Liu 4.3). None when it stands."""
    motion = track.motion
    if motion.speed < MOVING_M_PER_S:
        return None
    # In a picture, up is away.
    view = found.view_of(track.body)
    camera_x, camera_y, _ = view.pose.origin.tolist() if view else (motion.x, motion.y + 1, 0)
    x, y = motion.x - camera_x, motion.y - camera_y
    away, right = motion.vx * x + motion.vy * y, motion.vx * y - motion.vy * x
    if abs(away) > abs(right):
        return AWAY if away > 0 else TOWARDS
    return RIGHT if right > 0 else LEFT


@kernel
def _compare(pasts: F64_2D, bodies: F64_2D, misses: F64_2D) -> np.ndarray:
    """A plane for each of GEOMETRY, and then for each of PRIORS."""
    out = np.empty((PLANES, len(pasts), len(bodies)))
    for row, column in np.ndindex(len(pasts), len(bodies)):
        last_x, last_y, spread, scale, height, unseen_s, missed, unproven, last_length = pasts[row]
        x, y, top, cut, likeness, length = bodies[column]
        slack = 0.2 * max(max(last_length, length) - 0.6, 0)  # a long body's centre is vague
        position = math.hypot(x - last_x, y - last_y) / scale / (0.15 + slack + min(0.6 * unseen_s, 0.3))
        vagueness = min(spread, 0.5) + 0.08 + slack
        motion = misses[row, column] / scale / vagueness
        rise = max(top - height, 0.0) if cut else abs(top - height)
        values = position, motion, rise, 1.0, unproven, 1 - likeness, math.log(vagueness / 0.1), missed
        for plane in range(PLANES):
            out[plane, row, column] = values[plane]
    return out
