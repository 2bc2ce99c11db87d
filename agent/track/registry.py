"""Gives out ids, and gives them back: to people who return, and to two tracks that changed places."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from agent.core.body import Contact, Detections
from agent.track.belief import ELIMINATE
from agent.track.features import Feature, FeaturePool
from agent.track.identity import Identity
from agent.track.look import Look, Looks
from agent.track.pairs import direction
from agent.track.sparse import reconstruct
from agent.track.track import Track

REFRESH_S, CALM_REFRESH_S = 0.75, 2.0  # between looks at one person: near a conflict, and far from any
CONFLICT_M = 2.5  # two who are this near may meet before the next look
FIRST_LOOKS = 6  # a newcomer's are taken in quick succession
FIRST_REFRESH_S = 0.12
MAX_REMEMBERED, REMEMBERED_TEMPLATES = 32, 4
UNDECIDED_S = 0.5  # how long `enter` may wait while a newcomer resembles someone who left
MERGE_WITHIN_S = 10.0  # after this a new id is final
BOX_MERGE_WITHIN_S = 1.0
STRIDE_M = 0.05  # how much a stride lowers and lifts a head
FEWEST_TOPS = 3  # one glimpse of a stature is no reason to doubt who someone is
STOOPING_M = 0.25  # so far under their stature, someone is sitting down, and their parts are out of place
SAME_COST, MAYBE_COST = 3.0, 6.0
ALIKE, DISTINCT = 0.22, 1.6  # a colour distance, and a ratio of two
MET_M, MET_WITHIN_S = 1.2, 8.0  # only people who have just passed each other can have been swapped
SWAP_EVIDENCE = 9.0
AT_EDGE = 0.15
RISK_S = 3.0  # after being unseen or at the picture's edge, a track may have been taken over by a newcomer
STRANGER = -1  # in place of another track's key
STRANGER_MISFIT, STRANGER_EVIDENCE = 2.0, 4.0


@dataclass(frozen=True)
class Sighting:
    look: Look | None
    heading: int | None
    top: float  # NaN unless it tells the person's stature


@dataclass
class Record:
    """What the registry notes about one track."""

    looked_t: float = -math.inf
    reliable_t: float = math.inf
    met_t: dict[int, float] = field(default_factory=dict)  # by the other track's key
    evidence: dict[int, float] = field(default_factory=dict)  # that it is really the other track's person
    risk_t: float = -math.inf
    trusted_t: float = -math.inf

    @property
    def suspect(self) -> bool:
        return any(evidence > 1 for evidence in self.evidence.values())


class Registry:
    def __init__(self, pool: FeaturePool, forget_after_s: float) -> None:
        self.departed: list[Identity] = []
        self.seen = 0  # distinct people
        self._pool = pool
        # How well people match themselves depends on the room's light and the camera, so these are learned too.
        self._residual, self._stature = Feature(0.25, 0.7), Feature(0.015, 0.1)
        self._forget_after_s = forget_after_s
        self._numbers = itertools.count(1)
        self._records: dict[int, Record] = {}

    def retire(self, track: Track) -> None:
        self._records.pop(track.key, None)
        if track.person is not None and self._forget_after_s > 0:
            track.identity.basis.keep_the_most_used(REMEMBERED_TEMPLATES)
            self.departed = [*self.departed, track.identity][-MAX_REMEMBERED:]

    def update(self, tracks: list[Track], found: Detections, looks: Looks, t: float) -> None:
        self.departed = [gone for gone in self.departed if t - gone.last_t < self._forget_after_s]
        for track in tracks:
            record = self._records.setdefault(track.key, Record())
            # A box that was hidden comes back with the occluder in it, so its look proves nothing.
            if (track.contact is not Contact.SEEN and not track.body.box) or track.body.edge_share > AT_EDGE:
                record.risk_t = t
            if track.contact is not Contact.SEEN:
                continue
            track.identity.last_t = t
            due = self._is_due(track, tracks, t) and track.is_in_plain_view(tracks)
            if due and (track.body.box or track.belief.value > ELIMINATE):
                self._look_at(track, tracks, found, looks, t)
            if track.belief.reliable and (due or track.person is None):
                record = self._records[track.key]
                record.reliable_t = min(record.reliable_t, t)
                self._name(track, t - record.reliable_t, tracks, t)

    def _is_due(self, track: Track, tracks: list[Track], t: float) -> bool:
        record, identity = self._records[track.key], track.identity
        waited_s = t - record.looked_t
        if record.suspect or (identity.looks < FIRST_LOOKS and t - identity.first_t < MERGE_WITHIN_S):
            return waited_s >= FIRST_REFRESH_S
        if not REFRESH_S <= waited_s < CALM_REFRESH_S:
            return waited_s >= CALM_REFRESH_S
        others = (other for other in tracks if other.person and other is not track)
        is_near_another = any(track.motion.distance_to(other.motion) < CONFLICT_M for other in others)
        return is_near_another or t - record.risk_t < RISK_S

    def _look_at(self, track: Track, tracks: list[Track], found: Detections, looks: Looks, t: float) -> None:
        record, body = self._records[track.key], track.body
        dt, record.looked_t = min(t - record.looked_t, CALM_REFRESH_S), t
        stooping = body.top < track.identity.stature - STOOPING_M and not body.top_cut
        if stooping and track.identity.looks >= FIRST_LOOKS:
            return
        heading, look = direction(track, found), looks.of(body)
        measurable = found.floor_known and found.view_of(body) and body.upright and not body.top_cut
        sighting = Sighting(look, heading, body.top if measurable and heading is not None else math.nan)
        others = [other for other in tracks if other is not track and other.person]
        if track.person and self._is_in_doubt(track, sighting, others, t):
            return  # a model must not learn someone else
        if body.edge_share > AT_EDGE and track.identity.looks >= FIRST_LOOKS:
            return
        sampled = track.identity.looks % 2 == 0 and track.identity.looks > 0  # every other look is enough
        if body.upright and (sampled or found.picture_of(body) is None):
            dt *= 2
            stranger = others[int(t * 7) % len(others)].identity if others else Identity(t)
            own = track.identity
            for name in self._pool.APPEARANCE:
                self._pool[name].learn(
                    own.distance(name, look, heading), stranger.distance(name, look, heading), dt
                )
            self._residual.learn(own.residual(look), stranger.residual(look), dt)
            self._stature.learn(abs(own.stature - sighting.top), abs(stranger.stature - sighting.top), dt)
        if look:
            track.identity.learn(look, heading)
        if not math.isnan(sighting.top):
            track.identity.measure(sighting.top)

    def _is_in_doubt(self, track: Track, sighting: Sighting, others: list[Track], t: float) -> bool:
        """Weighs whether the track has slipped onto someone else, and puts that right once it is sure."""
        record = self._records[track.key]
        record.met_t |= {other.key: t for other in others if track.motion.distance_to(other.motion) < MET_M}
        record.met_t = {key: met_t for key, met_t in record.met_t.items() if t - met_t < MET_WITHIN_S}
        rivals = [other for other in others if other.key in record.met_t]
        at_risk = t - record.risk_t < RISK_S and track.identity.looks >= FIRST_LOOKS
        own = self._misfit(track.identity, sighting) if rivals or at_risk else 0.0
        misfits = {other.key: self._misfit(other.identity, sighting) for other in rivals}
        # Looking little like oneself is no reason to be taken for someone whom one looks little like either.
        gains = {key: (own - misfit) * (misfit < STRANGER_MISFIT) - 0.5 for key, misfit in misfits.items()}
        if at_risk and track.body.edge_share <= AT_EDGE:
            gains[STRANGER] = own - STRANGER_MISFIT
        record.evidence = {
            key: min(max(record.evidence.get(key, 0.0) + gain, 0.0), 2 * SWAP_EVIDENCE)
            for key, gain in gains.items()
        }
        for other in rivals:
            if self._changed_places(track, other):
                track.identity, other.identity = other.identity, track.identity
                record.evidence, self._records[other.key].evidence = {}, {}
                return True
        strange = record.evidence.get(STRANGER, 0.0)
        if strange > STRANGER_EVIDENCE and not any(record.evidence[other.key] > strange for other in rivals):
            track.identity.last_t = record.trusted_t
            self.retire(track)
            track.identity, self._records[track.key] = Identity(t), Record(reliable_t=-math.inf)
            return False
        if not record.suspect:
            record.trusted_t = t
        return record.suspect

    def _misfit(self, identity: Identity, sighting: Sighting) -> float:
        stature = identity.stature if len(identity.tops) >= FEWEST_TOPS else math.nan
        by_stature = self._stature.misfit(abs(sighting.top - stature))
        return (self._look_cost(identity, sighting.look, sighting.heading) + by_stature) / 2

    def _look_cost(self, identity: Identity, look: Look | None, heading: int | None) -> float:
        return sum(
            self._pool[name].misfit(identity.distance(name, look, heading)) for name in ("color", "parts")
        )

    def _changed_places(self, track: Track, other: Track) -> bool:
        mine = self._records[track.key].evidence[other.key]
        theirs = self._records[other.key].evidence.get(track.key, 0.0)
        unseen = other.contact is Contact.HIDDEN and other.body.edge_share <= AT_EDGE
        return other.body.upright and mine + theirs > SWAP_EVIDENCE and (unseen or min(mine, theirs) > 1)

    def _name(self, track: Track, waited_s: float, tracks: list[Track], t: float) -> None:
        identity = track.identity
        # Without depth there is no stature to wait for, so later looks would only add chances to be wrong.
        if t - identity.first_t < MERGE_WITHIN_S and not (
            track.body.box and identity.person and t - identity.first_t > BOX_MERGE_WITHIN_S
        ):
            known, maybe = self._recognise(identity, tracks)
            if known:
                known.absorb(identity)
                track.merged_from = identity.person
                self.seen -= identity.person is not None
                for other in tracks:
                    if other.identity is known:  # lost from sight, and now found somewhere else
                        other.identity = Identity(t)
                        other.belief.eliminate()
                self.departed = [gone for gone in self.departed if gone is not known]
                track.identity = known
                return
            if maybe and waited_s < UNDECIDED_S:
                return
        if identity.person is None:
            identity.person = next(self._numbers)
            self.seen += 1

    def _recognise(self, newcomer: Identity, tracks: list[Track]) -> tuple[Identity | None, bool]:
        """Long-term merging (Di Fina 4.1.3). Returns who it is, and otherwise whether it may yet be someone."""
        lost = [track.identity for track in tracks if track.person and track.contact is Contact.HIDDEN]
        # Two tracklets that were seen at the same time are two people.
        absent = [known for known in self.departed + lost if known.last_t < newcomer.first_t and known.model]
        if len(newcomer.tops) >= FIRST_LOOKS:  # asked again and again, a near miss would pass in the end
            unlike = (
                k for k in absent if self._stature.misfit(abs(newcomer.stature - k.stature)) >= SAME_COST
            )
            newcomer.ruled_out.update(known.person for known in unlike)
        absent = [known for known in absent if known.person not in newcomer.ruled_out]
        if not absent or newcomer.model is None:
            return None, bool(absent)
        costs = [self._merge_cost(newcomer, known) for known in absent]
        likely = [(known, cost) for known, cost in zip(absent, costs, strict=True) if cost < MAYBE_COST]
        if not likely:
            return None, newcomer.looks < 2  # a first look may have been at an arm
        coefficients, _ = reconstruct(
            newcomer.model.template(), [known.basis for known, _ in likely], weighted=True
        )
        known, cost = likely[int(np.argmax([np.abs(own).sum() for own in coefficients]))]
        # Shares add up to 1 whoever it is, so the best must also rebuild the newcomer by themselves.
        cost += self._residual.misfit(known.residual(newcomer.model))
        measured = not math.isnan(newcomer.stature - known.stature)
        # One stride's height cannot tell people apart who are dressed alike, and the choice is final.
        is_close = (
            sum(other < SAME_COST for other in costs) > 1 or abs(newcomer.stature - known.stature) > STRIDE_M
        )
        if measured and len(newcomer.tops) < FIRST_LOOKS and is_close:
            return None, True
        sure = cost < SAME_COST and (
            measured or (newcomer.looks > 1 and _is_distinct(newcomer, known, tracks))
        )
        return known if sure else None, True

    def _merge_cost(self, newcomer: Identity, known: Identity) -> float:
        by_stature = self._stature.misfit(abs(newcomer.stature - known.stature))
        return self._look_cost(known, newcomer.model, None) + by_stature


def _is_distinct(newcomer: Identity, known: Identity, tracks: list[Track]) -> bool:
    """With no stature to go by, clothes must be a far better match than those of the others who are here."""
    match = known.distance("color", newcomer.model, None)
    others = [track.identity for track in tracks if track.identity not in (newcomer, known)]
    return match < ALIKE and not any(
        other.distance("color", newcomer.model, None) < DISTINCT * match for other in others
    )
