"""Reasons from the depth about where someone went whom no body was found for."""

from dataclasses import dataclass

import numpy as np

from agent.core.body import Body, Contact, Detections
from agent.core.view import (
    AT_PERSON,
    BEHIND_PERSON,
    BEHIND_THING,
    CLEAR,
    FAINT_M,
    NO_READING,
    OUTSIDE,
    SIGHTS,
)
from agent.settings.places import Area, inside_any
from agent.track import reliability as rates
from agent.track.continuity import LYING_M, SINKING_M_PER_S, Lately

Place = tuple[float, float]
RING = np.array([(0, 0), (0.15, 0), (-0.15, 0), (0, 0.15), (0, -0.15)])  # a body's breadth
LYING_HEIGHTS_M = (0.15, 0.25)
NEARLY_ALL = 0.85  # of the places probed; noise spoils one in ten
TRUNK_RADIUS_M, TRUNK_AREA_M2 = 0.35, 0.08  # the least of someone that shows beside another
THICKEST_M = 0.6  # what stands out more from a bed is in front of it
DOOR_REACH_M = 0.6
BEYOND_M = 0.3  # this far beyond a wall, someone is outside its door
LEANING_M = 0.75  # on the floor plan, someone who walks is shorter
LEANS = (0, 1, 2.5)  # where someone who toppled may lie, in times the way that their head led


@dataclass(slots=True)
class Absence:
    found: Detections
    lately: Lately
    predicted: Place

    def columns_among(self, others: list[Place]) -> np.ndarray:
        """The voxel columns that show this person inside someone else's body; none if they do not."""
        voxels, height = self.found.voxels, self.lately.height
        assert voxels
        distance = np.hypot(*(voxels.xy - self.predicted).T)
        reach = max(TRUNK_RADIUS_M, self.lately.body.length / 2)
        columns = np.flatnonzero((distance < reach) & (voxels.tops < height + 0.25))
        for other in others:
            theirs = np.hypot(*(voxels.xy[columns] - other).T)
            columns = columns[theirs > np.minimum(distance[columns], TRUNK_RADIUS_M)]
        enough = voxels.area_m2[columns].sum() > TRUNK_AREA_M2 and voxels.tops[columns].max() > height - 0.3
        return columns if enough else columns[:0]

    def is_faintly_there(self) -> bool:
        """A sleeper under a blanket, or someone deep in a sofa, may stand out too little to be foreground."""
        lately, view = self.lately, self.found.view_of(self.lately.body)
        if view is None or lately.contact is Contact.HIDDEN or not lately.is_at_rest:
            return False
        return FAINT_M < view.stands_out_m(lately.body.pixels) < THICKEST_M

    def way_to_where_they_lie(self, here: Place) -> np.ndarray | None:
        """For someone who was low, or going down, and could be lying out of sight."""
        lately, body = self.lately, self.lately.body
        going_down = self._was_sinking() or self._has_dropped()
        low = lately.contact is Contact.SUNK or going_down or lately.is_stooped or lately.is_low
        if not self.found.floor_known or not low or self._is_beyond_a_wall(body.x, body.y):
            return None
        to_the_head = np.subtract((body.head_x, body.head_y), here)
        most_clear = 0.8 if lately.height < LYING_M else 0.4  # who lay already needs little cover
        for lean in LEANS if going_down and lately.contact is Contact.SEEN else LEANS[:1]:
            if _look(self.found, LYING_HEIGHTS_M, here + lean * to_the_head)[CLEAR] <= most_clear:
                return lean * to_the_head
        return None

    def patience_s(
        self, here: Place, heights: tuple[float, float], hidden: float, doors: list[Area]
    ) -> float:
        """For someone upright. `hidden` is the share of their likely places that the camera cannot see."""
        lately, sights = self.lately, _look(self.found, heights, here)
        out_of_the_picture = sights[OUTSIDE] > (0 if lately.body.edge_share > 0.1 else 0.4)
        at_a_door = inside_any(doors, *lately.place, DOOR_REACH_M) and not sights[BEHIND_PERSON]
        outside = self._is_beyond_a_wall(lately.body.x, lately.body.y) or self._is_beyond_a_wall(
            *lately.place
        )
        if out_of_the_picture or at_a_door or outside:
            return rates.EXIT_S
        if not self.found.views:  # every colour camera at once has no box for them
            return 1.5 * rates.VANISHED_S
        if hidden < 1 - NEARLY_ALL:
            return rates.VANISHED_S
        if lately.speed < rates.STILL_M_PER_S:
            return rates.STILL_HIDDEN_S
        behind_someone = sights[BEHIND_PERSON] + sights[AT_PERSON] > 0.3
        return rates.BEHIND_PERSON_S if behind_someone else rates.BEHIND_THING_S

    def _was_sinking(self) -> bool:
        lately, top = self.lately, self.lately.usual_top
        toppling = lately.body.length > LEANING_M
        if lately.sinking <= SINKING_M_PER_S or lately.height >= top - (0.15 if toppling else 0.2):
            return False
        # A door post hides a head just as fast, but hides its place too.
        return lately.is_low or _look(self.found, (top - 0.1, top - 0.3), self.predicted)[BEHIND_THING] < 0.5

    def _has_dropped(self) -> bool:
        """In plain view a frame ago, and now the air is clear where they stood, above a floor that is hidden."""
        found, body, place = self.found, self.lately.body, self.predicted
        if self.lately.contact is not Contact.SEEN or not body.has_head or body.at_edge:
            return False
        assert found.voxels
        if found.voxels.area_m2[np.hypot(*(found.voxels.xy - place).T) < 0.5].sum() > TRUNK_AREA_M2:
            return False  # they are there, though in no shape that passes for a body
        clear = _look(found, (body.top - 0.2, body.top - 0.4), place, 2.0)[CLEAR] > NEARLY_ALL
        return bool(clear and _look(found, LYING_HEIGHTS_M, place)[BEHIND_THING] > 0.6)

    def _is_beyond_a_wall(self, x: float, y: float) -> bool:
        view = self.found.view_of(self.lately.body)
        return view is not None and view.inside_m(x, y) < -BEYOND_M


def is_clear_above(found: Detections, body: Body, height: float) -> bool:
    """The body's top is cut off, but the camera sees empty air wherever someone of that height could be."""
    if body.top > height - 0.5:
        return False
    over = found.sight(np.array([(body.head_x, body.head_y, body.top + 0.2)]))[0]
    if body.length < 0.5 and over in (AT_PERSON, BEHIND_PERSON):
        return False  # legs, under someone who passes in front
    sights = _look(found, (height - 0.15, height - 0.4), (body.x, body.y), 2.5)
    return bool(sights[CLEAR] + sights[NO_READING] > NEARLY_ALL)


def _look(
    found: Detections, heights: tuple[float, float], place: Place | np.ndarray, spread: float = 1.0
) -> np.ndarray:
    """The share of each kind of sight around a place."""
    probes = np.empty((2, len(RING), 3))
    probes[..., :2] = spread * RING + place
    probes[0, :, 2], probes[1, :, 2] = heights
    return np.bincount(found.sight(probes.reshape(-1, 3)), minlength=SIGHTS) / (2 * len(RING))
