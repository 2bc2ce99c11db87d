"""What detection hands to tracking, and tracking to activity."""

import enum
import math
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from agent.compute.crop import Box
from agent.core.frame import Frame
from agent.core.shape import POSTURES
from agent.core.verdict import WALKER, Verdict
from agent.core.view import BoxView, View

Place = tuple[float, float]  # on the floor plan

USUAL_STATURE_M = 1.7
DOWN_M, FLOOR_M = 0.6, 0.36  # someone whose centre is below the one is down, and below the other on the floor
MATTRESS_M = 0.12  # the thinnest
LEVEL_M = 0.05  # a lower surface is the floor itself, as the bottom of a bath is not
ENOUGH_M2 = 0.12  # of someone's surface, to judge them by
WORTH_WATCHING = 0.15  # of likeness: such a body keeps a track, so that a face or a movement can settle it
NOBODY = 0.2  # of the judge's chance that someone is there
DOOR_REACH_M = 0.6  # someone who vanishes this near to a drawn door has gone by it
MOVING_M_PER_S = 0.3  # from here a track's direction means something
WALKING_M_PER_S = 0.5  # and from here people face the way that they go


@dataclass(frozen=True)
class Shape:
    """What the depth model says of a body. Its heights hold even for parts that are hidden."""

    log_odds: float  # that it is a person
    stale: float  # 0 to 1: how far it is a part of the room as that is known
    centre_m: float
    crown_m: float
    hips_m: float
    postures: tuple[float, ...]  # the chance of each of POSTURES
    on_floor: float  # log odds
    stature_m: float


@dataclass(frozen=True, eq=False)
class Body:
    """Something that may be one person. Lengths are in metres.

    A box in a picture without depth is a body too. Its x and y are then its centre in pixels, `scale` says
    how many of them make a metre, and `top` is such that a difference between two tops is in metres.
    """

    x: float
    y: float
    top: float
    level: float = 0.0  # the mean height of its surface
    bottom: float = 0.0
    length: float = 0.0  # on the floor plan, along its longest direction
    width: float = 0.0
    head_x: float = 0.0
    head_y: float = 0.0
    area_m2: float = 0.0  # of visible surface
    top_cut: bool = False  # its top meets the picture's edge or an occluder, so the person may be taller
    edge_share: float = 0.0  # how much of its outline is the picture's edge
    likeness: float = 1.0  # 0 to 1: how surely it is a person
    scale: float = 1.0
    box: Box | None = None
    camera: str | None = ""  # the depth camera that sees most of it; None if only colour cameras do
    xyz: np.ndarray = field(default_factory=lambda: np.zeros((0, 3), np.float32))  # its surface
    pixels: np.ndarray = field(default_factory=lambda: np.zeros(0, np.intp))  # in that camera's view
    shape: Shape | None = None

    @property
    def log_odds(self) -> float:
        return math.log((self.likeness + 1e-6) / (1 - self.likeness + 1e-6))

    @property
    def is_sure(self) -> bool:
        return self.likeness > 0.5

    @property
    def is_stale(self) -> bool:
        return self.shape is not None and self.shape.stale > 0.5

    def is_worth_watching(self, floor_known: bool) -> bool:
        """However little it looks like anyone, so is what has come onto the floor and is as large as a body."""
        if self.box:
            return self.likeness > 0
        is_a_heap = self.centre_m < FLOOR_M and self.area_m2 > ENOUGH_M2 and not self.is_stale
        return self.likeness > WORTH_WATCHING or (floor_known and is_a_heap)

    @cached_property
    def posture(self) -> str:
        return POSTURES[self.shape.postures.index(max(self.shape.postures))] if self.shape else "standing"

    @property
    def is_lying(self) -> bool:
        return self.posture == "lying"

    @property
    def is_seated(self) -> bool:
        return self.posture == "sitting"

    @property
    def is_low(self) -> bool:
        return self.posture == "low"

    @property
    def centre_m(self) -> float:
        return self.shape.centre_m if self.shape else 2 * self.top / 3

    @property
    def height_m(self) -> float:
        """Its top, as measured if that can be seen."""
        return max(self.top, self.shape.crown_m) if self.shape and self.top_cut else self.top

    @property
    def at_edge(self) -> bool:
        return self.edge_share > 0.05

    @property
    def upright(self) -> bool:
        return self.posture in ("standing", "sitting")


@dataclass(frozen=True, eq=False)
class Voxels:
    """Occupied columns of floor-aligned voxels. With `tops` they are the height map."""

    cell_m: float
    xy: np.ndarray  # each column's centre
    counts: np.ndarray  # occupied voxels in the column
    tops: np.ndarray
    area_m2: np.ndarray
    owners: np.ndarray  # the index of the column's body, or -1


class Support(NamedTuple):
    """Shares of a body, by what the known room has just beneath it."""

    mattress: float = 0.0  # or any raised surface
    floor: float = 0.0


@dataclass(frozen=True, eq=False)
class Detections:
    """One moment's bodies, and what they were found in. For one uncalibrated colour camera, only the frame."""

    frame: Frame
    bodies: list[Body]
    views: tuple[View, ...] = ()
    box_views: tuple[BoxView, ...] = ()
    voxels: Voxels | None = None

    @cached_property
    def floor_known(self) -> bool:
        return self.voxels is not None and all(view.floor_known for view in self.views)

    @cached_property
    def has_much_changed(self) -> bool:
        """As much as a body. The room learns it only while it is looked at."""
        return self.voxels is not None and float(self.voxels.area_m2.sum()) > ENOUGH_M2

    def view_of(self, body: Body) -> View | None:
        for view in self.views:
            if view.frame.camera == body.camera:
                return view
        return None

    def picture_of(self, body: Body) -> np.ndarray | None:
        """The colour picture that shows the body, if it is light enough to use."""
        view = self.view_of(body)
        frame = view.frame if view else self.frame
        return frame.color if (view or body.box) and frame.lit else None

    def sight(self, xyz: np.ndarray) -> np.ndarray:
        views: tuple[View | BoxView, ...] = (*self.views, *self.box_views)
        return reduce(np.minimum, [view.sight(xyz) for view in views])

    def is_bare_floor(self, x: float, y: float) -> bool:
        """Whether a camera sees the floor around this place, with nothing on it."""
        return any(view.floor_known and view.shows_bare_floor(x, y) for view in self.views)

    def support_of(self, body: Body) -> Support:
        if not len(xyz := body.xyz[::4]):
            return Support()
        beneath = self.furniture_at(xyz)
        on_a_mattress = np.count_nonzero((beneath > MATTRESS_M) & (beneath < xyz[:, 2] + MATTRESS_M))
        on_the_floor = np.count_nonzero((beneath >= 0) & (beneath < LEVEL_M))
        return Support(on_a_mattress / len(xyz), on_the_floor / len(xyz))

    def furniture_at(self, points: np.ndarray) -> np.ndarray:
        """The height of the surface beneath each point; -1 if no camera sees it."""
        heights = [view.furniture_at(points) for view in self.views]
        return reduce(np.maximum, heights) if heights else np.full(len(points), -1.0)


@dataclass(frozen=True)
class FaceSighting:
    """What a face tells the tracker."""

    place: tuple[float, float] | None  # the body's, by the face; None without depth
    facing: float  # radians, anticlockwise from the x axis
    strength: float

    def turned(self, pan_deg: int | None) -> "FaceSighting":
        """A positive pan, to the picture's left, is a turn to the person's own right."""
        return replace(self, facing=self.facing - math.radians(pan_deg or 0))


class Contact(enum.Enum):
    """How the camera holds a person in this frame."""

    SEEN = enum.auto()
    MERGED = enum.auto()  # visible, but in one piece of foreground with someone else
    HIDDEN = enum.auto()  # not found, and perhaps behind something or on the way out
    HIDDEN_DOWN = enum.auto()  # not found, and taken to be sitting or lying where they were


@dataclass(frozen=True, eq=False)
class Target:
    """One track in one frame."""

    key: int  # stays the same for the track's whole life
    person: int | None  # the published id; None until the track is reliable
    x: float
    y: float
    height: float
    velocity: tuple[float, float]  # m/s
    contact: Contact
    body: Body  # as last seen
    mobile: bool = False  # has travelled since it was first seen
    facing: float | None = None  # radians, anticlockwise from the x axis
    merged_from: int | None = None  # the id that was published before the person was recognised
    box: Box | None = None  # only without depth, and only while it can be trusted
    proven: bool = False  # beyond doubt a person
    verdict: Verdict = WALKER
    on_a_mattress: bool = False  # most of their body has a raised surface of the known room just beneath it
    on_bare_floor: bool = False  # or the floor itself

    @property
    def may_be_someone(self) -> bool:
        """Or the judge takes it for nobody."""
        return self.person is not None or self.verdict.present > NOBODY

    @property
    def speed(self) -> float:
        return math.hypot(*self.velocity)
