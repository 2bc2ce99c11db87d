"""Decides which body is whose: builds the levels of the hierarchy for one frame, and learns from the result."""

import math
from functools import partial

import numpy as np

from agent.compute.arrays import F64_2D
from agent.compute.kernel import kernel
from agent.core.body import MOVING_M_PER_S, Body, Contact, Detections
from agent.track.association import Level, associate
from agent.track.features import FeaturePool
from agent.track.identity import AWAY, LEFT, RIGHT, TOWARDS
from agent.track.look import Looks
from agent.track.sparse import reconstruct
from agent.track.track import Track

REACH = 3.7  # in units of the position feature; a body farther off is someone else
BOX_REACH, BOX_MISFIT_M = 2.4, 0.7  # nor can a box topple; 0.7 m is a size ratio of 1.5
UNPROVEN_COST = 2.0  # a track that is no person yet, or a body that hardly looks like one, yields to others
MISSED_COST = 2.0  # whoever was hidden a frame ago most likely still is
STALE_S = 0.45  # unseen for longer, a track has to look right to take a body, even with no rival
STRANGER_COST = 8.0  # of colour and parts together
SPARSE_COST = 3.0  # for a residual of 1


class Linker:
    def __init__(self) -> None:
        self.pool = FeaturePool()
        self._turn = 0

    def link(
        self, tracks: list[Track], found: Detections, looks: Looks, t: float, dt: float
    ) -> dict[int, int]:
        """For the index of each linked track, the index of its body."""
        if not tracks or not found.bodies:
            return {}
        geometry, gate = _geometry(tracks, found.bodies, t)

        def cost(name: str, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            if name in geometry:
                return self.pool[name].cost(geometry[name][rows][:, columns])
            distances = [
                [
                    tracks[row].identity.distance(
                        name, looks.of(found.bodies[column]), direction(tracks[row], found)
                    )
                    if gate[row, column] < np.inf
                    else math.nan
                    for column in columns
                ]
                for row in rows
            ]
            return self.pool[name].cost(np.array(distances))

        for row, (track, priors) in enumerate(zip(tracks, gate.tolist(), strict=True)):
            for column, body in enumerate(found.bodies):
                if priors[column] < math.inf and not track.may_take(body):
                    gate[row, column] = np.inf
            if t - track.seen_t > STALE_S and track.contact is Contact.HIDDEN:
                rows, columns = np.array([row]), np.flatnonzero(gate[row] < np.inf)
                strange = (cost("color", rows, columns) + cost("parts", rows, columns))[0] > STRANGER_COST
                gate[row, columns[strange]] = np.inf
        levels: list[Level] = [partial(cost, name) for name in self.pool.order()]
        levels.append(partial(_sparse_cost, tracks, found.bodies, looks))
        # Doubtful bodies go only to the tracks that find no sure one.
        sure = np.array([body.is_sure or body.box is not None for body in found.bodies])
        links = associate(np.where(sure, gate, np.inf), levels)
        if len(links) < len(tracks) and not sure.all():
            gate[list(links)] = np.inf
            links |= associate(np.where(sure, np.inf, gate), levels)
        self._learn(geometry, [(row, column) for row, column in links.items() if tracks[row].person], dt)
        return links

    def _learn(self, geometry: dict[str, np.ndarray], links: list[tuple[int, int]], dt: float) -> None:
        """One person a frame is sample enough, and keeps the cost level however many there are."""
        if not links:
            return
        self._turn += 1
        row, column = links[self._turn % len(links)]
        rival = links[(self._turn + 1) % len(links)][1]
        for name, distances in geometry.items():
            self.pool[name].learn(
                distances.item(row, column), distances.item(row, rival) if rival != column else math.nan, dt
            )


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


def _geometry(tracks: list[Track], bodies: list[Body], t: float) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The cheap features' distances for every pair, and each pair's cost before any feature."""
    seen = np.array([(b.x, b.y, b.height_m, b.top_cut, b.likeness, b.length) for b in bodies])
    places = np.array(
        [(*k.place, k.motion.x, k.motion.y, k.motion.spread, k.motion.scale) for k in tracks], float
    )
    pasts = [
        (k.height, t - k.seen_t, k.contact is Contact.HIDDEN, not k.person, k.body.length) for k in tracks
    ]
    position, motion, rise, gate = _compare(places, np.array(pasts, float), seen, bool(bodies[0].box))
    return {"position": position, "motion": motion, "height": rise}, gate


@kernel
def _compare(places: F64_2D, pasts: F64_2D, bodies: F64_2D, boxes: bool) -> np.ndarray:
    out = np.empty((4, len(places), len(bodies)))
    for row, column in np.ndindex(len(places), len(bodies)):
        last_x, last_y, next_x, next_y, spread, scale = places[row]
        height, unseen_s, missed, unproven, last_length = pasts[row]
        x, y, top, cut, likeness, length = bodies[column]
        slack = 0.2 * max(max(last_length, length) - 0.6, 0)  # a long body's centre is vague
        position = np.hypot(x - last_x, y - last_y) / scale / (0.15 + slack + min(0.6 * unseen_s, 0.3))
        vagueness = min(spread, 0.5) + 0.08 + slack
        motion = np.hypot(x - next_x, y - next_y) / scale / vagueness
        rise = max(top - height, 0) if cut else abs(top - height)
        prior = UNPROVEN_COST * (unproven + 1 - likeness) + 2 * np.log(vagueness / 0.1) + MISSED_COST * missed
        # A body in depth may drop a metre between frames, but a box keeps its size.
        possible = min(position, motion) < (BOX_REACH if boxes else REACH) and not (
            boxes and rise >= BOX_MISFIT_M
        )
        out[0, row, column], out[1, row, column], out[2, row, column] = position, motion, rise
        out[3, row, column] = prior if possible else np.inf
    return out


def _sparse_cost(
    tracks: list[Track], bodies: list[Body], looks: Looks, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """The last level: each body is rebuilt from the templates of all the tracks that want it."""
    cost = np.full((len(rows), len(columns)), SPARSE_COST / 2)
    known = [at for at, row in enumerate(rows) if tracks[row].identity.basis.templates]
    for at, column in enumerate(columns):
        if len(known) > 1 and (look := looks.of(bodies[column])):
            _, residuals = reconstruct(look.template(), [tracks[rows[k]].identity.basis for k in known])
            cost[known, at] = SPARSE_COST * residuals
    return cost
