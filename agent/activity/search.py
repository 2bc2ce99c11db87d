"""Looks for the people of incidents that have lost their track. An alarm that has rung never ends that way."""

from collections.abc import Callable

from agent.activity.incidents import Incidents
from agent.activity.report import Report
from agent.core.incident import Incident
from agent.core.state import Person

EMPTY_S = 5.0  # of seeing nobody there, which ends an incident that has not rung
WITHDRAWN_S = 25.0  # or of the judge finding nobody there, where the floor cannot be seen to be bare
NEXT_LOOK_S = 1.5  # if none comes within this time, the camera has gone blind


class Search:
    """All that it keeps goes by the incident's id. None of that is stored, so after a restart it takes the worst."""

    def __init__(self, incidents: Incidents) -> None:
        self._incidents = incidents
        self._empty_s: dict[str, float] = {}
        # Someone was down, and nobody was seen up since. They may have crawled off, so bare floor says nothing.
        self._vanished: set[str] = set()
        self._withdrawn: set[str] = set()  # the judge was never sure of a person, and has given them up
        self._sleepers: dict[str, set[int]] = {}  # the tracks of others who were at rest meanwhile
        self._unwatched: set[str] = set()  # all tracks began anew since, so anyone may have been there before
        self._tracks: set[int] = set()  # at this look
        self.begin_for_all()

    def begin_for_all(self) -> None:
        """When every track is lost at once, as in a restart."""
        self._vanished.update(self._incidents.open)
        self._unwatched.update(self._incidents.open)

    def begin(self, ids: list[str], surely_someone: bool) -> None:
        (self._vanished if surely_someone else self._withdrawn).update(ids)

    def end(self, incident: Incident) -> None:
        """It has a track again."""
        self._withdrawn.discard(incident.id)
        self._vanished.discard(incident.id)
        self._unwatched.discard(incident.id)
        self._empty_s.pop(incident.id, None)

    def forget_the_closed(self) -> None:
        still_open = self._incidents.open.keys()
        self._vanished &= still_open
        self._withdrawn &= still_open
        self._unwatched &= still_open
        self._sleepers = {key: tracks for key, tracks in self._sleepers.items() if key in still_open}
        self._empty_s = {key: seconds for key, seconds in self._empty_s.items() if key in still_open}

    def is_for_someone(self, incident: Incident) -> bool:
        return incident.id not in self._withdrawn

    def note_a_sleeper(self, report: Report, own_ids: list[str]) -> None:
        if not report.rests:
            return
        for key, incident in self._incidents.open.items():
            if report.first_t < incident.landed_t and key not in own_ids:
                self._sleepers.setdefault(key, set()).add(report.key)

    def has_come_since(self, report: Report, incident: Incident) -> bool:
        """A new track need not be a newcomer. It may be a sleeper, who was lost and is found again."""
        has_only_rested = not (report.has_been_about or report.may_be_risen)
        is_a_sleeper_lost = not self._sleepers.get(incident.id, set()) <= self._tracks
        may_be_a_sleeper = has_only_rested and (is_a_sleeper_lost or incident.id in self._unwatched)
        return incident.landed_t < report.first_t and not may_be_a_sleeper

    def note_who_is_there(self, reports: list[Report]) -> None:
        """Whoever has turned up since someone vanished, and is all right, is most likely that one."""
        self._tracks = {report.key for report in reports}
        for key, incident in self._incidents.open.items():
            if key in self._vanished and any(
                one.up_s and self.has_come_since(one, incident) for one in reports
            ):
                self._vanished.remove(key)
                if key not in self._unwatched:  # or else it may be a housemate, and only bare floor will do
                    self._withdrawn.add(key)

    def go_on(
        self,
        incident: Incident,
        people: list[Person],
        is_bare: Callable[[float, float], bool],
        t: float,
        dt: float,
    ) -> None:
        """One look. It closes the incident once there is reason to think that nobody is there."""
        around = self._incidents.around[incident.id]
        around.alone, around.seen = all(person.on_floor for person in people), False
        if incident.has_rung or incident.place_lost or incident.x is None or incident.y is None:
            return
        withdrawn = incident.id in self._withdrawn and incident.fell_s is None
        bare = is_bare(incident.x, incident.y)
        if incident.id in self._vanished or not (withdrawn or bare):
            self._empty_s.pop(incident.id, None)
            return
        self._empty_s[incident.id] = self._empty_s.get(incident.id, 0.0) + dt
        if incident.fell_s is None:
            around.hold_until_t = max(around.hold_until_t, t + NEXT_LOOK_S)
        if self._empty_s[incident.id] >= (EMPTY_S if bare else WITHDRAWN_S):
            self._incidents.close(incident, "nobody_there")
