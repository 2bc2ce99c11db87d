"""Follows people from frame to frame."""

import itertools
import math

import numpy as np

from agent.body import Body, Contact, Target, Voxels
from agent.track.association import associate
from agent.track.track import Track
from agent.view import View

MAX_TRACKS = 48
MERGE_M = 0.25  # two people cannot stand this close
MERGE_AFTER_S = 1.0
LIMB_M = 1.3
SHARE_RADIUS_M = 0.35
SHARE_AREA_M2 = 0.08


class Tracker:
    def __init__(self) -> None:
        self.tracks: list[Track] = []
        self._rng = np.random.default_rng(0)
        self._keys, self._people = itertools.count(), itertools.count(1)

    def update(self, bodies: list[Body], voxels: Voxels, view: View, t: float, dt: float) -> list[Target]:
        for track in self.tracks:
            track.motion.predict(dt)
        links = self._link(bodies, t)
        limbs = self._link_limbs(bodies, links)
        for row, column in links.items():
            self.tracks[row].see(bodies[column], voxels, np.flatnonzero(voxels.owners == column), t, dt)
        for row, track in enumerate(self.tracks):
            if row in links:
                continue
            if track.person is not None and len(columns := self._claim(track, voxels, links)):
                track.share(voxels, columns, dt)
            else:
                track.miss(view, dt)
        self._merge(dt)
        self.tracks = [track for track in self.tracks if not track.reliability.eliminated]
        for column, body in enumerate(bodies):
            if (
                column not in links.values()
                and column not in limbs
                and body.likeness > 0
                and len(self.tracks) < MAX_TRACKS
            ):
                self.tracks.append(Track(next(self._keys), body, t, self._rng))
        for track in self.tracks:
            if track.person is None and track.reliability.reliable:
                track.person = next(self._people)
        return [track.target() for track in self.tracks]

    def _link(self, bodies: list[Body], t: float) -> dict[int, int]:
        if not bodies or not self.tracks:
            return {}
        found = np.array([(b.x, b.y, b.top, b.top_cut, b.likeness, b.length) for b in bodies])
        known = np.array(
            [
                (
                    k.particles.x,
                    k.particles.y,
                    k.motion.x,
                    k.motion.y,
                    k.motion.spread,
                    k.height,
                    t - k.seen_t,
                    k.person is None,
                    k.body.length,
                )
                for k in self.tracks
            ]
        )
        gap = known[:, 6:7]
        slack = 0.2 * np.maximum(np.maximum(known[:, 8:9], found[:, 5]) - 0.6, 0)
        moved = np.hypot(known[:, 0:1] - found[:, 0], known[:, 1:2] - found[:, 1])
        position = (
            0.5 * (moved / (0.15 + slack + np.minimum(0.6 * gap, 0.3))) ** 2
            + 2.0 * known[:, 7:8]
            + 2.0 * (1 - found[:, 4])
        )
        off = np.hypot(known[:, 2:3] - found[:, 0], known[:, 3:4] - found[:, 1])
        spread = np.minimum(known[:, 4:5], 0.5) + 0.08 + slack
        motion = 0.5 * (off / spread) ** 2 + 2 * np.log(spread / 0.1)
        rise = found[:, 2] - known[:, 5:6]
        rise = np.where(found[:, 3] > 0, np.maximum(rise, 0), rise)
        height = np.log1p((rise / (0.06 + np.minimum(0.3 * gap, 0.1))) ** 2)
        return associate(position, [lambda r, c: motion[r][:, c], lambda r, c: height[r][:, c]])

    def _link_limbs(self, bodies: list[Body], links: dict[int, int]) -> set[int]:
        """A low, spare body within a body's length of someone is part of them, and never a newcomer.

        If that someone was missed, they have toppled farther than the gate allows, and it is theirs.
        """
        limbs = set()
        for column, body in enumerate(bodies):
            if column in links.values() or body.top > 1.0 or body.length < 0.6 * body.top:
                continue
            near = [
                (row in links, distance, row)
                for row, track in enumerate(self.tracks)
                if track.person is not None
                and (distance := math.dist((body.x, body.y), (track.particles.x, track.particles.y))) < LIMB_M
            ]
            if near:
                limbs.add(column)
                if body.likeness > 0:
                    links.setdefault(min(near)[2], column)
        return limbs

    def _claim(self, track: Track, voxels: Voxels, links: dict[int, int]) -> np.ndarray:
        """The voxel columns that show a missed track inside someone else's body; none if they do not."""
        distance = np.hypot(*(voxels.xy - (track.motion.x, track.motion.y)).T)
        mine = (distance < max(SHARE_RADIUS_M, track.body.length / 2)) & (voxels.tops < track.height + 0.25)
        for row in links:
            other = self.tracks[row].motion
            mine &= np.hypot(*(voxels.xy - (other.x, other.y)).T) > np.minimum(distance, SHARE_RADIUS_M)
        columns = np.flatnonzero(mine)
        enough = (
            voxels.area_m2[columns].sum() > SHARE_AREA_M2 and voxels.tops[columns].max() > track.height - 0.3
        )
        return columns if enough else columns[:0]

    def _merge(self, dt: float) -> None:
        """Of two tracks that stay in one place, the older takes over (Aalborg 8.5.3)."""
        for at, younger in reversed(list(enumerate(self.tracks))):
            twins = [
                older
                for older in self.tracks[:at]
                if math.dist((older.motion.x, older.motion.y), (younger.motion.x, younger.motion.y)) < MERGE_M
                and abs(older.height - younger.height) < 0.5
                and Contact.SEEN in (older.contact, younger.contact)
            ]
            younger.overlap_s = younger.overlap_s + dt if twins else 0.0
            if younger.overlap_s > MERGE_AFTER_S:
                del self.tracks[at]
