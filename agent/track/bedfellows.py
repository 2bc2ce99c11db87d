"""Two who lie close in one bed may show as one body. The judge follows each track alone, and would give one up."""

import math

from agent.core.body import Contact
from agent.track.depth_track import LIMB_M
from agent.track.missing import HANDOVER_S
from agent.track.track import Track


def shares_an_outline(track: Track, tracks: list[Track]) -> bool:
    """Whether this one lay down beside a sleeper, went out of sight there, and has not turned up since."""
    is_lost_at_rest = track.contact is Contact.HIDDEN_DOWN and track.verdict.resting > 0.5
    if not (track.is_proven and is_lost_at_rest) or any(_has_turned_up_as(track, one) for one in tracks):
        return False
    return any(_are_two(track, other) and _lies_at(other, track) for other in tracks)


def _has_turned_up_as(track: Track, other: Track) -> bool:
    is_newer = other.key > track.key and other.first_t + HANDOVER_S >= track.seen_t
    return is_newer and other.person is not None and math.dist(other.first_place, track.place) < LIMB_M


def _are_two(track: Track, other: Track) -> bool:
    return other.key in track.seen_beside or track.key in other.seen_beside


def _lies_at(sleeper: Track, track: Track) -> bool:
    is_asleep = sleeper.contact is Contact.SEEN and sleeper.body.is_lying and sleeper.verdict.resting > 0.5
    return is_asleep and math.dist((sleeper.body.x, sleeper.body.y), track.place) < LIMB_M
