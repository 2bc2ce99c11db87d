"""Reasons from the depth about where someone went whom the model has missed."""

from dataclasses import dataclass

import numpy as np

from agent.core.body import Body, Detections
from agent.core.view import AT_PERSON, AT_THING, BEHIND_PERSON, BEHIND_THING, CLEAR, OUTSIDE, SIGHTS
from agent.settings.places import Area, inside_any
from agent.track import belief as rates

Place = tuple[float, float]
RING = 0.15 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])  # a body's breadth
LYING_HEIGHTS_M = (0.15, 0.25)
SOME, NEARLY_ALL = 0.4, 0.85  # of the places probed; noise spoils one in ten
TRUNK_RADIUS_M, TRUNK_AREA_M2 = 0.35, 0.08  # the least of someone that shows beside another
DOOR_REACH_M = 0.6
BEYOND_M = 0.3  # this far beyond a wall, someone is outside its door
LEANS = (0, 1, 3)  # where someone who toppled may lie, in times the way that their head led


@dataclass(slots=True)
class Absence:
    found: Detections
    body: Body  # as last seen
    predicted: Place

    def remains(self) -> bool:
        """Whether something that is not the room is still where their surface was."""
        xyz = self.body.xyz[:: 1 + len(self.body.xyz) // 40]
        return len(xyz) > 0 and bool(np.mean(self.found.sight(xyz) == AT_PERSON) > SOME)

    def columns_among(self, others: list[Place], height: float) -> np.ndarray:
        """The voxel columns that show this person inside someone or something else; none if they do not."""
        voxels = self.found.voxels
        assert voxels
        distance = np.hypot(*(voxels.xy - self.predicted).T)
        columns = np.flatnonzero((distance < TRUNK_RADIUS_M) & (voxels.tops < height + TRUNK_RADIUS_M))
        for other in others:
            columns = columns[np.hypot(*(voxels.xy[columns] - other).T) > distance[columns]]
        enough = (
            voxels.area_m2[columns].sum() > TRUNK_AREA_M2
            and voxels.tops[columns].max() > height - TRUNK_RADIUS_M
        )
        return columns if enough else columns[:0]

    def where_they_lie(self, here: np.ndarray, toppled: bool) -> np.ndarray | None:
        """A place where the floor is hidden, or has something on it."""
        to_the_head = np.subtract((self.body.head_x, self.body.head_y), here)
        for lean in LEANS if toppled else LEANS[:1]:
            if self._look(LYING_HEIGHTS_M, here + lean * to_the_head)[CLEAR] <= (
                SOME if toppled else NEARLY_ALL
            ):
                return here + lean * to_the_head
        return None

    def has_dropped(self, unseen_s: float) -> bool:
        """In plain view a frame ago; now the air is clear wherever they could have walked, but not the floor."""
        body, place = self.body, self.predicted
        if body.top_cut or body.at_edge or not body.is_sure:
            return False
        floor = self._look(LYING_HEIGHTS_M, place)
        air = self._look(head_and_chest(body.top), place, max(10 * unseen_s, 2))
        clear = air[CLEAR] + air[AT_THING] > NEARLY_ALL  # where the room itself shows, nobody stands
        return bool(clear and floor[[BEHIND_THING, BEHIND_PERSON, AT_PERSON]].sum() > 1 - SOME)

    def is_beyond_a_wall(self) -> bool:
        view = self.found.view_of(self.body)
        return view is not None and view.inside_m(self.body.x, self.body.y) < -BEYOND_M

    def patience_s(
        self, here: Place, heights: tuple[float, float], hidden: float, still: bool, doors: list[Area]
    ) -> tuple[float, bool]:
        """For someone upright, and whether they are behind someone. `hidden` is the share of their likely places."""
        sights = self._look(heights, here)
        at_a_door = inside_any(doors, self.body.x, self.body.y, DOOR_REACH_M) and not sights[BEHIND_PERSON]
        if sights[OUTSIDE] > (0 if self.body.at_edge else SOME) or at_a_door or self.is_beyond_a_wall():
            return rates.EXIT_S, False
        if not self.found.views:  # every colour camera at once has no box for them
            return 1.5 * rates.VANISHED_S, False
        if hidden < 1 - NEARLY_ALL:
            return rates.VANISHED_S, False
        behind_someone = bool(sights[BEHIND_PERSON] + sights[AT_PERSON] >= SOME)
        passing_s = rates.BEHIND_PERSON_S if behind_someone else rates.BEHIND_THING_S
        return rates.STILL_HIDDEN_S if still else passing_s, behind_someone

    def _look(self, heights: tuple[float, float], place: Place | np.ndarray, spread: float = 1) -> np.ndarray:
        """The share of each kind of sight around a place."""
        probes = np.empty((2, len(RING), 3))
        probes[..., :2] = spread * RING + place
        probes[0, :, 2], probes[1, :, 2] = heights
        return np.bincount(self.found.sight(probes.reshape(-1, 3)), minlength=SIGHTS) / (2 * len(RING))


def head_and_chest(height: float) -> tuple[float, float]:
    return height - 0.15, 0.7 * height
