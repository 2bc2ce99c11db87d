"""A track that follows a body in depth. Whether that is a person, and how they are, is for the judge to say."""

import cmath
import math
from dataclasses import replace

import numpy as np

from agent.core.body import (
    DOOR_REACH_M,
    DOWN_M,
    ENOUGH_M2,
    FLOOR_M,
    WALKING_M_PER_S,
    WORTH_WATCHING,
    Body,
    Contact,
    Detections,
    FaceSighting,
    Place,
    Support,
)
from agent.core.shift import Shift
from agent.core.verdict import DOOR_ODDS, WALKER, Verdict
from agent.core.view import AT_PERSON, BEHIND_PERSON, OUTSIDE, SEAT_M
from agent.settings.places import Area, inside_any
from agent.track import belief as rates
from agent.track.costs import MUST_NOT_MISS, weighed
from agent.track.head import next_facing, next_height
from agent.track.motion import BOX_ACCELERATION
from agent.track.particles import Particles
from agent.track.place import place_of
from agent.track.track import Track

UPRIGHT_ERROR_M, VAGUE_ERROR_M = 0.05, 0.13  # of a body's centre
SETTLED_ERROR_M = 0.25  # of someone who sat or lay when they were last seen, however long ago
SINKING_S, SINKING_M_PER_S = 0.2, 0.7  # a head that drops faster may be falling
SITTING_DOWN_M_PER_S = 0.25
SURELY = 2.0  # log odds of a body
BEYOND_DOUBT = 0.98  # of the judge's chance that someone is in view
GLIMPSE_M2 = ENOUGH_M2 / 2  # less of someone says that they are there, but not how
TRUNK_RADIUS_M, TRUNK_AREA_M2 = 0.35, 0.08  # the least of someone that shows beside another
# How far someone may be: fallen or stretched; still; behind another.
LIMB_M, IN_PLACE_M, SHADOW_M = 1.3, 0.6, 2.0
RISE_M = 0.6  # nobody lifts their centre by more between frames
JUST_NOW_S = 1.0
BETWEEN_FACES_S = 0.4
# The belief's time constants while colour cameras find someone, which they may do wrongly for a frame; and while
# they all miss them.
CARVED_S, UNCARVED_S = 0.45, 0.6


class DepthTrack(Track):
    def __init__(self, key: int, body: Body, t: float, rng: np.random.Generator, doors: list[Area]) -> None:
        super().__init__(key, body, t)
        self._rng = rng
        self._particles: Particles | None = None  # while they are hidden or merged, and on their feet
        if body.camera is None:
            self.motion.acceleration = BOX_ACCELERATION
        self.memory: np.ndarray | None = None  # the judge's
        self.dt = 0.0  # what this look stands for
        self.gap_s = 0.0  # since the last look before this one that saw them
        self.is_anew = True  # its heights cannot be compared with those of the look before
        self.is_confirmed = False  # by a face, or by the person classifier
        self.was_there_from_the_start = False
        self.is_where_someone_vanished = False  # it began there, and has not been seen to stand up
        self.shares_an_outline = False  # at this look, with someone in the same bed
        self._doors = doors
        self._sinking = 0.0
        self._settled = 0.0  # the chance that they sat or lay, when they were last believed to be there
        self._behind_someone = False
        self._most_m2 = body.area_m2  # that has ever shown of them
        self._whole = body  # as last seen in more than a glimpse

    @property
    def is_down(self) -> bool:
        return self._whole.centre_m < DOWN_M or self._whole.is_lying

    def predict(self, t: float, dt: float) -> None:
        super().predict(t, dt)
        self.dt, self.gap_s = dt, t - self.seen_t

    def from_the_prediction(self, places: np.ndarray, dt: float) -> np.ndarray:
        if self._particles:
            return self._particles.distances_m(places, dt)
        return super().from_the_prediction(places, dt)

    def possible_places(self) -> np.ndarray:
        if self._particles:
            return self._particles.states[:, :2].copy()
        return np.array([(self.motion.x, self.motion.y)])

    def carry(self, shift: Shift) -> None:
        motion, body = self.motion, shift.body(self.body)
        dx, dy, rise = body.x - self.body.x, body.y - self.body.y, body.top - self.body.top
        self.body, self._whole, self.height = body, shift.body(self._whole), self.height + rise
        self.place, self.first_place = (shift.place(*at, body.level) for at in (self.place, self.first_place))
        velocity = complex(motion.vx, motion.vy) * cmath.rect(1, shift.turn)
        motion.x, motion.y, motion.vx, motion.vy = motion.x + dx, motion.y + dy, velocity.real, velocity.imag
        self._particles, self.is_anew = None, True
        if self.facing is not None:
            self.facing = math.remainder(self.facing + shift.turn, math.tau)

    def may_take(self, body: Body) -> bool:
        place, rise = (body.x, body.y), body.centre_m - self._whole.centre_m
        distance = math.dist(self.place, place)
        if body.is_stale and not (
            self._whole.is_stale or self.is_down or (distance < IN_PLACE_M and body.is_sure)
        ):
            return False  # nobody turns into a part of the room
        if (
            self.contact is Contact.HIDDEN_DOWN
            and self.is_down
            and not (body.centre_m < DOWN_M or body.is_lying or body.log_odds > SURELY)
        ):
            return False  # only what is plainly someone can be them, up again
        if body.is_sure:  # a visitor who took the track of someone who is down would clear their alarm
            unwatched = self.gap_s >= JUST_NOW_S / 2 and not (
                body.at_edge and self.contact is Contact.HIDDEN_DOWN
            )
            return not self.is_down or rise < RISE_M or (unwatched and distance < LIMB_M)
        # Of doubtful bodies, only one that goes on from them: in their place, or where they have just fallen.
        assert body.shape
        grounded, log_odds = body.centre_m < FLOOR_M, body.shape.log_odds
        if body.area_m2 < min(GLIMPSE_M2, self._whole.area_m2) / 2 or (log_odds < -SURELY and not grounded):
            return False
        off_a_bed = self.is_down and grounded and body.likeness > WORTH_WATCHING and body.area_m2 > ENOUGH_M2
        near = min(distance, math.dist((self.motion.x, self.motion.y), place)) < IN_PLACE_M
        fallen = (self._sinking > SINKING_M_PER_S or off_a_bed) and distance < LIMB_M and rise < -FLOOR_M / 2
        return (near and abs(rise) < RISE_M) or fallen

    def may_reach(self, body: Body) -> bool:
        lately = self.gap_s < JUST_NOW_S or self.contact is Contact.HIDDEN_DOWN
        reach = SHADOW_M if self._behind_someone and not body.at_edge else LIMB_M * lately
        return math.dist(self.place, (body.x, body.y)) < reach and self.may_take(body)

    def is_in_plain_view(self, tracks: list[Track]) -> bool:
        """A sliver of someone who is behind another has other colours than the whole, and some of that one's."""
        return self.body.is_sure and self.body.area_m2 > min(ENOUGH_M2, self._most_m2 / 2)

    def covers(self, body: Body) -> bool:
        """Whatever lies beside someone on the floor is taken for a piece of them."""
        own = self.body
        level = self.contact is Contact.SEEN and own.is_lying and abs(body.centre_m - own.centre_m) < SEAT_M
        piece = own.centre_m < FLOOR_M or body.area_m2 < ENOUGH_M2
        return level and math.dist((own.x, own.y), (body.x, body.y)) < (
            LIMB_M if piece else IN_PLACE_M / (1 + body.likeness)
        )

    def begin(self, found: Detections, at_the_start: bool, dt: float) -> None:
        self.dt, self.was_there_from_the_start = dt, at_the_start
        self.support = found.support_of(self.body)

    def see(self, found: Detections, index: int, t: float, dt: float) -> None:
        body = found.bodies[index]
        self._particles, self._most_m2 = None, max(self._most_m2, body.area_m2)
        if self._tells_how_they_are(body):
            before, self._whole = self.height, body
            self.height = next_height(before, body.height_m, self.gap_s)
            self._sinking += min(1.0, dt / SINKING_S) * ((before - self.height) / self.gap_s - self._sinking)
        self.body, self.contact, self.seen_t, self._behind_someone = body, Contact.SEEN, t, False
        self.support = Support() if body.posture == "standing" else found.support_of(body)
        assert found.voxels
        self._follow_the_way(place_of(body, index, found.voxels), dt)

    def _tells_how_they_are(self, body: Body) -> bool:
        """A doubtful look at a part of someone, as they pass behind something, must not seem a fall."""
        if body.is_sure:
            less = body.area_m2 < self._whole.area_m2 / 2
            return not less or (
                body.area_m2 > GLIMPSE_M2 and not (body.top_cut and body.posture == "standing")
            )
        return body.area_m2 > GLIMPSE_M2 and (
            body.centre_m < DOWN_M or not (body.at_edge or body.posture == "standing")
        )

    def confirm(self) -> None:
        super().confirm()
        self.is_confirmed = True

    def see_face(self, sighting: FaceSighting) -> None:
        super().see_face(sighting)
        if sighting.place:
            self.facing = next_facing(self.facing, sighting.facing, BETWEEN_FACES_S)
        if sighting.place and self._particles:
            self._particles.weigh_face(*sighting.place, sighting.strength)
            self.motion.adopt(*self._particles.mean)

    def miss(self, found: Detections, seen: list[Track], t: float, dt: float) -> None:
        if self.verdict.upright < 0.5:
            self.contact = Contact.HIDDEN_DOWN if self.person else Contact.HIDDEN
            self.motion.adopt(*self.place, 0.0, 0.0)
            self.motion.narrow(SETTLED_ERROR_M)
            self._particles = None
            if self.verdict.on_floor > 0.5 and not self.is_down and (shape := self._whole.shape):
                self._whole = replace(self._whole, shape=replace(shape, centre_m=FLOOR_M))
        elif self.person and len(columns := self._columns_among(found, seen)):
            self._merge(found, columns, dt)
        else:
            self._hide(found, dt)

    def accept(self, verdict: Verdict, floor_known: bool) -> None:
        """Once for each look."""
        self.is_proven |= verdict.in_view > BEYOND_DOUBT
        self.is_where_someone_vanished &= verdict.in_view * verdict.upright < BEYOND_DOUBT
        self.verdict, self.is_anew = self._weighed(verdict, floor_known), False
        if verdict.present > rates.RELIABLE:
            self._settled = 1 - verdict.upright if floor_known else 0.0
        self.belief.update(self.verdict.present, self._time_constant_s(), self.dt)
        if self.person is None and self.contact is Contact.SEEN and self.body.is_worth_watching(floor_known):
            self.belief.keep(rates.ELIMINATE)

    def _time_constant_s(self) -> float:
        """A glimpse of a newcomer says little, and whoever sits or lies is not given up at once."""
        is_rising = self.verdict.present > self.belief.value
        if self.person is None and is_rising:
            return rates.CONFIRM_S * max(ENOUGH_M2 / max(self.body.area_m2, 1e-3), 1)
        if self.person is not None and not is_rising:
            is_at_an_exit = self.contact is not Contact.SEEN and self.body.at_edge
            return (rates.EXIT_S if is_at_an_exit else rates.CONFIRM_S) + rates.SETTLED_S * self._settled
        return rates.CONFIRM_S

    def _weighed(self, verdict: Verdict, floor_known: bool) -> Verdict:
        if self.shares_an_outline:
            return verdict._replace(hidden=1 - verdict.in_view, absent=0.0)
        if self.contact is Contact.HIDDEN and not self._behind_someone and self._is_at_a_door():
            return verdict.with_likelier_absence(DOOR_ODDS)
        if (
            self.is_where_someone_vanished
            and floor_known
            and verdict.on_floor > 0.5
            and not self.body.is_stale
        ):
            return verdict.with_likelier_absence(MUST_NOT_MISS.least)
        body = self.body if self.contact is Contact.SEEN else None
        return weighed(verdict, body, floor_known, self.person is not None, self.was_there_from_the_start)

    def go_without_the_judge(self, found: Detections) -> None:
        """For a look in which it has nothing to go by: only colour cameras have found them, or only those work."""
        if self.contact is Contact.SEEN:
            self.verdict, self.is_anew = WALKER, True
            self.belief.update(True, CARVED_S, self.dt)
            self.is_proven |= self.belief.value > BEYOND_DOUBT
        elif self.contact is not Contact.HIDDEN_DOWN:
            self.belief.update(False, self._patience_s(found), self.dt)

    def _patience_s(self, found: Detections) -> float:
        if self.contact is Contact.MERGED:
            return rates.BEHIND_PERSON_S
        if self.person is None:
            return rates.VANISHED_S
        has_left = self._is_at_a_door() or OUTSIDE in self._sights(found)
        return rates.EXIT_S if has_left else UNCARVED_S

    def _is_at_a_door(self) -> bool:
        return inside_any(self._doors, self.body.x, self.body.y, DOOR_REACH_M)

    def _columns_among(self, found: Detections, seen: list[Track]) -> np.ndarray:
        """The voxel columns that show this person inside someone or something else; none if they do not."""
        voxels = found.voxels
        assert voxels
        distance = np.hypot(*(voxels.xy - (self.motion.x, self.motion.y)).T)
        columns = np.flatnonzero((distance < TRUNK_RADIUS_M) & (voxels.tops < self.height + TRUNK_RADIUS_M))
        for other in seen:
            from_the_other = np.hypot(*(voxels.xy[columns] - (other.motion.x, other.motion.y)).T)
            columns = columns[from_the_other > distance[columns]]
        is_large = voxels.area_m2[columns].sum() > TRUNK_AREA_M2
        return (
            columns if is_large and voxels.tops[columns].max() > self.height - TRUNK_RADIUS_M else columns[:0]
        )

    def _follow_the_way(self, place: Place, dt: float) -> None:
        motion, body = self.motion, self.body
        vague = body.is_lying or body.camera is None or not body.is_sure
        motion.correct(*place, VAGUE_ERROR_M if vague else UPRIGHT_ERROR_M)
        if body.is_lying:  # pieces come and go, and move the centre of someone who lies still
            motion.coast(motion.x, motion.y, 4 * dt)
        if motion.speed > WALKING_M_PER_S and not body.is_lying:
            self.facing = next_facing(self.facing, math.atan2(motion.vy, motion.vx), self.gap_s)
        elif body.is_seated and self._sinking > SITTING_DOWN_M_PER_S:
            self.facing = None  # people turn round to sit down

    def _merge(self, found: Detections, columns: np.ndarray, dt: float) -> None:
        assert found.voxels
        self.contact, particles = Contact.MERGED, self._cloud()
        particles.follow(dt, found.voxels, columns)
        self.motion.adopt(*particles.mean)
        self.motion.narrow(VAGUE_ERROR_M)
        # What is nobody's, and no person to the model, is most likely a door.
        self._behind_someone = bool(np.mean(found.voxels.owners[columns] >= 0) > 0.5)

    def _hide(self, found: Detections, dt: float) -> None:
        self.contact, particles = Contact.HIDDEN, self._cloud()
        particles.hide(dt, found, self._head_and_chest())
        self.motion.adopt(*particles.mean)
        self._behind_someone = not {AT_PERSON, BEHIND_PERSON}.isdisjoint(self._sights(found))

    def _cloud(self) -> Particles:
        self._particles = self._particles or Particles(*self.place, self.motion.vx, self.motion.vy, self._rng)
        return self._particles

    def _sights(self, found: Detections) -> list[int]:
        return found.sight(
            np.array([(self.motion.x, self.motion.y, z) for z in self._head_and_chest()])
        ).tolist()

    def _head_and_chest(self) -> tuple[float, float]:
        return self.height - 0.15, 0.7 * self.height
