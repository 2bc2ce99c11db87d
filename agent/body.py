"""What detection hands to tracking, and tracking to activity."""

import enum
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Body:
    """A piece of foreground that may be one person. Lengths are in metres."""

    x: float
    y: float
    top: float
    level: float  # the mean height of its surface
    bottom: float
    length: float  # on the floor plan, along its longest direction
    width: float
    head_x: float
    head_y: float
    area_m2: float  # of visible surface
    top_cut: bool  # its top meets the picture's edge or an occluder, so the person may be taller
    edge_share: float  # how much of its outline is the picture's edge
    points: np.ndarray  # indices into the view's points
    likeness: float  # 0 to 1: how surely its size alone says "a person"


@dataclass(frozen=True, eq=False)
class Voxels:
    """Occupied columns of floor-aligned voxels. With `tops` they are the height map."""

    cell_m: float
    xy: np.ndarray  # each column's centre
    counts: np.ndarray  # occupied voxels in the column
    tops: np.ndarray
    area_m2: np.ndarray
    owners: np.ndarray  # the index of the column's body, or -1


class Contact(enum.Enum):
    """How the camera holds a person in this frame."""

    SEEN = enum.auto()
    MERGED = enum.auto()  # visible, but in one piece of foreground with someone else
    HIDDEN = enum.auto()  # not found, and perhaps behind something or on the way out
    SUNK = enum.auto()  # went down out of sight: behind furniture, below the picture or into a bed


@dataclass(frozen=True, eq=False)
class Target:
    """One track in one frame."""

    key: int  # stays the same for the track's whole life
    person: int | None  # the published id; None until the track is reliable
    x: float
    y: float
    height: float
    speed: float
    contact: Contact
    body: Body  # as last seen
