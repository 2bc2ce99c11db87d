"""Links bodies to tracks, and starts and ends tracks."""

import itertools
import logging
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from agent.compute.models import load_model
from agent.core.body import Body, Contact, Detections, FaceSighting, Target
from agent.core.incident import Curve
from agent.core.insight import TrackInsight
from agent.core.shift import Shift
from agent.settings.config import Config
from agent.settings.places import inside_any
from agent.track.bedfellows import shares_an_outline
from agent.track.box_track import BoxTrack
from agent.track.clues import clues_of
from agent.track.depth_track import DepthTrack
from agent.track.judge import Judge
from agent.track.linker import Linker
from agent.track.look import Looks
from agent.track.missing import Missing
from agent.track.pairs import Pairs
from agent.track.registry import Registry
from agent.track.track import Track

log = logging.getLogger(__name__)

MAX_TRACKS = 48
WARN_S = 600.0
MERGE_M = 0.25  # two people cannot stand this close
MERGE_AFTER_S = 1.0
BLIND_S = 4.0  # without a frame that can be trusted
START_S = 2.0  # whoever is found this soon after a start, or after a blind spell, was there before it


class Tracker:
    def __init__(self, config: Config, judge: Judge | None = None) -> None:
        self._judge = judge or Judge(load_model("judge", config.models, busy=True))
        self.tracks: list[Track] = []
        self.linker = Linker()
        self.registry = Registry(self.linker.pool, config.identity.forget_after_s)
        self._ignore, self._doors = config.ignore, list(config.doors)  # the tracks share this list
        self._rng = np.random.default_rng(0)
        self.crowded, self._warned_t = False, -math.inf
        self._missing, self._has_one_camera = Missing(), len(config.all_cameras) == 1
        self._t = self._blind_t = 0.0
        self._keys = itertools.count()

    def follow(self, found: Detections, t: float, dt: float, fresh_s: float) -> list[Target]:
        """The first half of a frame. Its targets say where to look for faces."""
        self.keep_watch(t)
        looks = self._looks = Looks(found)
        for track in self.tracks:
            track.predict(t, dt)
        links = {}
        if self.tracks and found.bodies:
            links = self.linker.link(Pairs(self.tracks, found, looks, t, dt), dt)
        parts = self._hand_over_parts(found, links) | set(links.values())
        for row, column in links.items():
            self.tracks[row].see(found, column, t, dt)
        seen = [self.tracks[row] for row in links]
        proven = {track.key for track in seen if track.is_proven}
        for row, track in enumerate(self.tracks):
            if track.key in proven and track.body.upright:
                track.seen_beside = (track.seen_beside | proven) & {other.key for other in self.tracks}
            if row not in links:
                track.miss(found, seen, t, dt)
        self._merge(dt)
        spare = [
            body
            for at, body in enumerate(found.bodies)
            if at not in parts and body.is_worth_watching(found.floor_known)
        ]
        self.crowded = len(spare) > (room := MAX_TRACKS - len(self.tracks))
        if self.crowded and t - self._warned_t > WARN_S:
            self._warned_t = t
            log.warning(
                "more than %d people or moving things are in view; the rest are not counted", MAX_TRACKS
            )
        for body in spare[:room]:
            self._start(body, found, t, min(dt, fresh_s))  # the rest before says nothing of a newcomer
        self._ask_the_judge(found, t)
        return [track.target() for track in self.tracks]

    def keep_watch(self, t: float) -> None:
        """The cameras see, whether or not this frame gets a look."""
        if t - self._t > BLIND_S:
            self._blind_t = t
        self._t = t

    def conclude(self, faces: dict[int, FaceSighting], confirmed: set[int], t: float) -> list[Target]:
        """The second half: takes in faces and the classifier's word, by track key, and gives out ids."""
        for track in self.tracks:
            if track.key in faces:
                track.see_face(faces[track.key])
            elif track.key in confirmed:
                track.confirm()
        self.registry.update(self.tracks, self._looks.found, self._looks, t)
        ended = [track for track in self.tracks if track.belief.eliminated]
        self._drop(ended, self._looks.found)
        self._missing.follow(self.tracks, t)
        return [track.target() for track in self.tracks]

    def report(self) -> dict[str, Any]:
        """Its fields of the room's state."""
        return {
            "feature_order": self.linker.pool.order(),
            "seen": self.registry.seen,
            "crowded": self.crowded,
        }

    def insight(self, curve_of: Callable[[int], Curve]) -> list[TrackInsight]:
        return [
            TrackInsight(
                track.target(),
                track.belief.value,
                track.possible_places() if isinstance(track, DepthTrack) else np.zeros((0, 2)),
                curve_of(track.key),
            )
            for track in self.tracks
        ]

    def feature_quality(self) -> dict[str, float]:
        return {name: self.linker.pool[name].quality for name in self.linker.pool.order()}

    def set_places(self, config: Config) -> None:
        self._ignore, self._doors[:] = config.ignore, config.doors

    def carry(self, shift: Shift) -> set[int]:
        """Takes that camera's tracks into its new coordinates, and returns their keys."""
        carried = [k for k in self.tracks if isinstance(k, DepthTrack) and k.body.camera == shift.camera]
        for track in carried:
            track.carry(shift)
        if self._has_one_camera:  # of several, each is placed in the room's own coordinates
            self._missing.carry(shift)
        return {track.key for track in carried}

    def restart(self) -> None:
        """The coordinates are lost. People get their ids back as if they had stepped out."""
        self._missing = Missing()
        self._drop(self.tracks, None)
        self._blind_t = self._t

    def _start(self, body: Body, found: Detections, t: float, dt: float) -> None:
        if body.box:
            self.tracks.append(BoxTrack(next(self._keys), body, t))
        elif not inside_any(self._ignore, body.x, body.y):
            track = DepthTrack(next(self._keys), body, t, self._rng, self._doors)
            track.begin(found, t - self._blind_t < START_S, dt)
            track.is_where_someone_vanished = self._missing.is_near(body)
            self.tracks.append(track)

    def _ask_the_judge(self, found: Detections, t: float) -> None:
        judged = []
        for track in self.tracks:
            if isinstance(track, DepthTrack) and track.body.shape and found.views:
                track.shares_an_outline = shares_an_outline(track, self.tracks)
                judged.append(track)
            elif isinstance(track, DepthTrack):
                track.go_without_the_judge(found)
        if judged:
            self._judge.consider(
                judged, clues_of(judged, self.tracks, self._missing.last_seen, found, t), found.floor_known
            )

    def _hand_over_parts(self, found: Detections, links: dict[int, int]) -> set[int]:
        """Finds the bodies that are only parts of known people, and so start and feed no new track.

        A person who was missed has toppled farther than the gate allows, and takes the part.
        """
        parts = set()
        holders = {column: row for row, column in links.items()}
        for column, body in enumerate(found.bodies):
            holder = self.tracks[holders[column]] if column in holders else None
            if holder and holder.person and not (body.box and holder.contact is Contact.HIDDEN):
                continue
            for row, track in enumerate(self.tracks):
                taken = track.person and row not in links and body.is_sure and track.may_reach(body)
                if taken or (track.person and track.covers(body)):
                    parts.add(column)
                    links.pop(holders.pop(column, -1), None)
                if taken:
                    links[row] = column
                    break
        return parts

    def _merge(self, dt: float) -> None:
        """Of two tracks that stay in one place, the older takes over (Aalborg 8.5.3)."""
        for at, younger in enumerate(self.tracks):
            if any(_are_one(older, younger) for older in self.tracks[:at]):
                younger.overlap_s += dt
            elif younger.contact is Contact.SEEN:  # a look that finds neither does not part them
                younger.overlap_s = 0.0
            if younger.overlap_s > MERGE_AFTER_S and not younger.body.box:  # boxes overlap when one is behind
                younger.belief.eliminate()

    def _drop(self, ended: list[Track], found: Detections | None) -> None:
        for track in ended:
            self.registry.retire(track)
            self._missing.note(track, found)
        self.tracks = [track for track in self.tracks if track not in ended]


def _are_one(older: Track, younger: Track) -> bool:
    seen, known_apart = younger.contact is Contact.SEEN, older.key in younger.seen_beside
    if seen and younger.body.is_lying and older.person and not known_apart and older.covers(younger.body):
        return True
    if (older.contact is Contact.SEEN) == seen or (
        known_apart and Contact.HIDDEN_DOWN in (older.contact, younger.contact)
    ):
        return False
    return younger.motion.distance_to(older.motion) < MERGE_M and abs(older.height - younger.height) < 0.5
