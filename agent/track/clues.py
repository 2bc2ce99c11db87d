"""What the judge is told of a track at each look. It is all in metres and seconds, with no pixels."""

import math
from collections.abc import Iterable

import numpy as np

from agent.compute.arrays import F32_2D, F64_1D, F64_2D, I64_1D, U8_1D
from agent.compute.kernel import kernel
from agent.core.body import DOWN_M, ENOUGH_M2, Body, Contact, Detections, Place, Voxels
from agent.core.view import SIGHTS
from agent.track.depth_track import DepthTrack
from agent.track.track import Track

HISTORY = ("dt", "gap_s", "age_s", "anew", "seen", "merged", "confirmed", "there_from_the_start")
MOTION = ("speed", "step", "from_the_start_m", "travelled_m")
SHAPE = ("log_odds", "stale", "standing", "sitting", "lying", "low", "on_floor", "stature")
HEIGHTS = ("crown", "centre", "hips", "top", "level", "bottom")
EXTENT = ("length", "width", "size", "lean", "top_cut", "edge_share")
ROOM = ("floor_known", "room_is_new", "range", "camera_height", "inside_the_walls")
BENEATH = ("surface_known", "surface", "highest_surface_near", "on_a_mattress")
CHANGE = ("low_change", "high_change")
OTHERS = ("older_near", "younger_near", "anyone_else", "successor", "lost_near")
PROBED = ("floor", "floor_around", "seat", "chest", "chest_around", "last_surface")
SIGHTINGS = tuple(f"{part}_{sight}" for part in PROBED for sight in range(SIGHTS))
NAMES = (*HISTORY, *MOTION, *SHAPE, *HEIGHTS, *EXTENT, *ROOM, *BENEATH, *CHANGE, *OTHERS, *SIGHTINGS)

LONG_S = 20.0  # longer times are all the same to it
FAR_M = 2.0  # and so are longer ways
AROUND_M = 0.9  # change this near may be a part of them
BESIDE_M, NEARBY_M = 0.8, 1.5  # over which the weight of another person falls off; and of one who was lost
SURFACE_PROBES = 24
TRUNK = [(0, 0), (0.15, 0), (-0.15, 0), (0, 0.15), (0, -0.15)]
CIRCLE = [(0.6 * math.cos(turn), 0.6 * math.sin(turn)) for turn in np.arange(8) * math.tau / 8]
_RINGS = (
    (TRUNK, (0.15, 0.25)),
    (CIRCLE, (0.2,)),
    (TRUNK, (0.6, 0.8)),
    (TRUNK, (1.1, 1.35)),
    (CIRCLE, (1.1,)),
)
PROBES = np.array([(x, y, z) for ring, heights in _RINGS for z in heights for x, y in ring])
BENEATH_PROBES = np.array([(2 * x, 2 * y, 0) for x, y in TRUNK])
COUNTS = np.array([len(ring) * len(heights) for ring, heights in _RINGS] + [SURFACE_PROBES])
FIRST_BINS = np.repeat(SIGHTS * np.arange(len(PROBED)), COUNTS)
SHARES = np.repeat(1 / COUNTS, COUNTS)


def clues_of(
    judged: list[DepthTrack],
    tracks: list[Track],
    lost: Iterable[tuple[float, Place]],
    found: Detections,
    t: float,
) -> np.ndarray:
    """A row for each of the `judged`, in the order of NAMES.

    `lost` has when and where people were last seen whose tracks have ended.
    """
    voxels, points = found.voxels, np.empty((len(judged), len(FIRST_BINS), 3))
    assert voxels
    for track, own in zip(judged, points, strict=True):
        _place_probes(track.motion.x, track.motion.y, track.body.xyz, own)
    around = (points[:, :1] + BENEATH_PROBES).reshape(-1, 3)
    surfaces_m = found.furniture_at(around).reshape(len(judged), -1).tolist()
    sightings = _shares(found.sight(points.reshape(-1, 3)))
    rows = [
        [
            *_history(track, t),
            *_motion(track),
            *_body(track),
            *_room(track, found),
            *_beneath(track, own_m),
            *_change(track, found.bodies, voxels),
            *_others(track, tracks, lost, t),
        ]
        for track, own_m in zip(judged, surfaces_m, strict=True)
    ]
    return np.concatenate([rows, sightings], axis=1, dtype=np.float32)


def _history(track: DepthTrack, t: float) -> tuple[float, ...]:
    gap_s, age_s = min(track.gap_s, LONG_S), min(t - track.first_t, LONG_S)
    contact = track.contact is Contact.SEEN, track.contact is Contact.MERGED
    return track.dt, gap_s, age_s, track.is_anew, *contact, track.is_confirmed, track.was_there_from_the_start


def _motion(track: DepthTrack) -> tuple[float, ...]:
    place = track.motion.x, track.motion.y
    ways_m = math.dist(track.place, place), math.dist(track.first_place, place), track.travelled_m
    return track.motion.speed, *(min(way_m, FAR_M) for way_m in ways_m)


def _body(track: DepthTrack) -> tuple[float, ...]:
    """As it was last seen."""
    body, shape = track.body, track.body.shape
    assert shape
    lean_m = math.hypot(body.head_x - body.x, body.head_y - body.y)
    return (
        *(shape.log_odds, shape.stale, *shape.postures, shape.on_floor, shape.stature_m),
        *(shape.crown_m, shape.centre_m, shape.hips_m, body.top, body.level, body.bottom),
        *(body.length, body.width, math.sqrt(body.area_m2), lean_m, body.top_cut, body.edge_share),
    )


def _room(track: DepthTrack, found: Detections) -> tuple[float, ...]:
    view, x, y = found.view_of(track.body) or found.views[0], track.motion.x, track.motion.y
    camera_x, camera_y, camera_m = view.pose.origin.tolist()
    inside_m = min(max(view.inside_m(x, y), -1), 1)
    return found.floor_known, view.room_is_new, math.hypot(x - camera_x, y - camera_y), camera_m, inside_m


def _beneath(track: DepthTrack, surfaces_m: list[float]) -> tuple[float, ...]:
    return surfaces_m[0] >= 0, max(surfaces_m[0], 0), max(*surfaces_m, 0), track.support.mattress


def _change(track: DepthTrack, bodies: list[Body], voxels: Voxels) -> tuple[float, float]:
    """The sizes of what has changed around them, and is not plainly anyone."""
    is_taken = np.array([body.is_sure or body is track.body for body in bodies], np.uint8)
    place = track.motion.x, track.motion.y
    return _loose_sizes(voxels.xy, voxels.tops, voxels.area_m2, voxels.owners, is_taken, place)


@kernel
def _loose_sizes(
    xy: F64_2D, tops: F64_1D, area_m2: F64_1D, owners: I64_1D, is_taken: U8_1D, place: tuple[float, float]
) -> tuple[float, float]:
    low_m2 = high_m2 = 0.0
    for column in range(len(xy)):
        is_near = (xy[column, 0] - place[0]) ** 2 + (xy[column, 1] - place[1]) ** 2 < AROUND_M**2
        if not is_near or (owners[column] >= 0 and is_taken[owners[column]]):
            continue
        if tops[column] > DOWN_M:
            high_m2 += area_m2[column]
        else:
            low_m2 += area_m2[column]
    return math.sqrt(low_m2), math.sqrt(high_m2)


def _others(
    track: DepthTrack, tracks: list[Track], lost: Iterable[tuple[float, Place]], t: float
) -> tuple[float, ...]:
    """Each from 0 to 1. A successor is someone who has turned up since, near to where this one was last seen."""
    older = younger = anyone = successor = 0.0
    place, missing = (track.motion.x, track.motion.y), list(lost)
    for other in tracks:
        if other is track:
            continue
        if other.contact is not Contact.SEEN:
            if other.person and other.key < track.key:
                missing.append((other.seen_t, other.place))
            continue
        weight = other.body.likeness * min(other.body.area_m2 / ENOUGH_M2, 1)
        nearness = weight * math.exp(-track.motion.distance_to(other.motion) / BESIDE_M)
        anyone = max(anyone, weight)
        if other.key < track.key:
            older = max(older, nearness)
            continue
        younger = max(younger, nearness)
        if other.first_t > track.seen_t - 1:
            apart_m = math.dist(other.first_place, (track.body.x, track.body.y))
            successor = max(successor, weight * math.exp(-apart_m / NEARBY_M))
    fading = (math.dist(where, place) / NEARBY_M + 2 * (t - when) / LONG_S for when, where in missing)
    return older, younger, anyone, successor, math.exp(-min(fading, default=math.inf))


@kernel
def _place_probes(x: float, y: float, surface: F32_2D, points: F64_2D) -> None:
    """The PROBES around that place, and then points of the body's last surface."""
    for at in range(len(PROBES)):
        points[at, 0], points[at, 1], points[at, 2] = PROBES[at, 0] + x, PROBES[at, 1] + y, PROBES[at, 2]
    for at in range(SURFACE_PROBES):
        for axis in range(3):
            points[len(PROBES) + at, axis] = surface[at * len(surface) // SURFACE_PROBES, axis]


@kernel
def _shares(sights: I64_1D) -> np.ndarray:
    """For each track and each of PROBED, the share of its points that is clear, behind something, and so on."""
    probes = len(FIRST_BINS)
    shares = np.zeros((len(sights) // probes, len(PROBED) * SIGHTS))
    for track in range(len(shares)):
        for probe in range(probes):
            shares[track, FIRST_BINS[probe] + sights[track * probes + probe]] += SHARES[probe]
    return shares
