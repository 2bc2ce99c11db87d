"""Opens an incident for each stay on the floor that is seen, and closes it on evidence that the stay is over."""

import math
from collections.abc import Callable, Container
from dataclasses import dataclass, field

from agent.activity.accounting import RECOVERED_S
from agent.activity.incidents import Incidents, is_a_long_lie
from agent.activity.report import Report
from agent.activity.search import NEXT_LOOK_S, Search
from agent.core.incident import Incident, Outcome
from agent.core.shift import Shift
from agent.core.state import Person

SAME_PLACE_M = 1.2  # someone who is found on the floor this near an incident is its person
MOVED_M = 0.5  # a stored place is brought up to date when they have crawled this far
HELPER_M = 1.5  # whoever is this near when they get up has helped
RISEN_S = 0.5  # up for this long, and an incident that has not rung is over. One that has takes RECOVERED_S.
TOGETHER_S = 2.0  # two tracks that go down in one place within this time get one alarm
CURVE_S = 6.0  # after the landing, the height curve is complete


@dataclass
class Link:
    """Between a track and the incidents that are its person's."""

    incidents: list[str] = field(default_factory=list)  # the newest last
    fall: int | None = None  # the number of the last one that was taken in
    fall_incident: str | None = None  # and the incident that took it
    count_from_t: float = -math.inf  # time on the floor before this has had its alarm
    surely_someone: bool = False
    came_on_foot: bool = False

    def forget_the_fall(self) -> None:
        """So that it can be taken in again."""
        assert self.fall is not None
        self.fall, self.fall_incident = self.fall - 1, None


class Stays:
    def __init__(self, incidents: Incidents) -> None:
        self._incidents = incidents
        self._links: dict[int, Link] = {}  # by track key
        self._search = Search(incidents)

    def look(
        self,
        reports: list[Report],
        people: list[Person],
        is_bare: Callable[[float, float], bool],
        t: float,
        dt: float,
    ) -> None:
        """`is_bare` says whether the camera sees the floor at a place, with nothing on it."""
        for key in self._links.keys() - {report.key for report in reports}:
            link = self._links.pop(key)
            self._search.begin(link.incidents, link.surely_someone)
        self._search.note_who_is_there(reports)
        for report in reports:
            self._follow(report, people, t)
            self._search.note_a_sleeper(report, self._links[report.key].incidents)
        for incident in self._without_a_track():
            self._search.go_on(incident, people, is_bare, t, dt)
        self._search.forget_the_closed()

    def lose_sight(self) -> None:
        for around in self._incidents.around.values():
            around.seen = False

    def lose_tracks(self, places_too: bool) -> None:
        """Through no fault of theirs, so it says nothing about their people."""
        self._search.begin_for_all()
        self._links.clear()
        for incident in list(self._incidents.open.values()) if places_too else ():
            self._incidents.change(incident, place_lost=True)

    def carry(self, shift: Shift, elsewhere: Container[int]) -> None:
        """Into a camera's new coordinates, but for the incidents of tracks that are `elsewhere`."""
        staying = {key for track, link in self._links.items() if track in elsewhere for key in link.incidents}
        for incident in list(self._incidents.open.values()):
            if incident.id not in staying and incident.x is not None and incident.y is not None:
                x, y = shift.place(incident.x, incident.y, 0)
                self._incidents.change(incident, x=x, y=y)

    def note_cleared(self, incident: Incident, t: float) -> None:
        """If they stay down, `long_lie` comes at its usual time; if it had come, a whole wait from now."""
        if is_a_long_lie(incident):
            for link in self._links.values():
                if incident.id in link.incidents:
                    link.count_from_t = t

    def tracks_of(self, incident: Incident) -> list[int]:
        return [key for key, link in self._links.items() if incident.id in link.incidents]

    def end_those_replaced(self) -> None:
        """Once someone's second fall rings, it takes the place of their first."""
        for link in self._links.values():
            rung = [incident for incident in self._of(link) if incident.has_rung]
            for earlier in rung[:-1]:
                self._incidents.close(earlier, "fell_again", quietly=True)  # the alarm goes on

    def _of(self, link: Link) -> list[Incident]:
        link.incidents = [key for key in link.incidents if key in self._incidents.open]
        return [self._incidents.open[key] for key in link.incidents]

    def _without_a_track(self) -> list[Incident]:
        linked = {key for link in self._links.values() for key in link.incidents}
        return [incident for key, incident in self._incidents.open.items() if key not in linked]

    def _follow(self, report: Report, people: list[Person], t: float) -> None:
        link = self._links.setdefault(report.key, Link())
        self._adopt(link, report.first_place, self._lost_before(report))
        link.surely_someone |= report.surely_someone
        link.came_on_foot = report.came_on_foot
        others = [person for person in people if person.id != report.person.id]
        if report.down_t is not None:
            if not self._of(link) and report.seemed_on_the_floor and not report.came_on_foot:
                self._adopt(link, (report.person.x or 0.0, report.person.y or 0.0), self._without_a_track())
            if not self._of(link) and self._is_told_already(report):
                return
            if not self._of(link):
                self._open(link, report, max(report.down_t, link.count_from_t))
            self._take_in_the_fall(link, report)
        for incident in self._of(link):
            is_adopted = incident.landed_t < report.first_t  # then a lack of doubt is not enough
            is_up = report.up_s >= (RECOVERED_S if incident.has_rung else RISEN_S)
            if is_up and (report.may_end_an_alarm or not _rang_before(incident, report.first_t)):
                helped = any(_apart_m(report.person, other) < HELPER_M for other in others)
                self._end(link, incident, "helped_up" if helped else "got_up")
            elif report.down_t is None and not incident.has_rung and not is_adopted:
                self._end(link, incident, "got_up")
            else:
                self._keep_up_with(incident, report, not others, t)

    def _end(self, link: Link, incident: Incident, outcome: Outcome) -> None:
        """A fall that never rang still can, should they turn out to be down after all."""
        if incident.id == link.fall_incident and not incident.alarms:
            link.forget_the_fall()
        self._incidents.close(incident, outcome)

    def _is_told_already(self, report: Report) -> bool:
        """By another track that went down there with it, as when one body is found in two pieces."""
        return any(
            abs(incident.landed_t - (report.down_t or 0.0)) < TOGETHER_S
            and incident.distance_m(report.person.x or 0.0, report.person.y or 0.0) < SAME_PLACE_M
            and (incident.fell_s is not None or report.fall is None)
            and self._incidents.around[incident.id].bath_until_t <= report.bath_until_t
            for link in self._links.values()
            if not (link.came_on_foot and report.came_on_foot)  # then they are two
            for incident in self._of(link)
        )

    def _lost_before(self, report: Report) -> list[Incident]:
        """Those whose person this may be, found again. Someone who walks in may be a visitor, and ends no alarm."""
        return [
            incident
            for incident in self._without_a_track()
            if self._search.has_come_since(report, incident)
            and (report.may_be_risen or (not incident.alarms and incident.fell_s is None))
        ]

    def _adopt(self, link: Link, place: tuple[float, float], incidents: list[Incident]) -> None:
        for incident in incidents:
            if incident.distance_m(*place) < SAME_PLACE_M:
                link.incidents.append(incident.id)
                link.surely_someone |= self._search.is_for_someone(incident)
                self._search.end(incident)

    def _open(self, link: Link, report: Report, landed_t: float) -> Incident:
        person = report.person
        incident = self._incidents.begin(person.id, person.x, person.y, landed_t)
        link.incidents.append(incident.id)
        return self._incidents.change(incident, curve=tuple(report.curve(landed_t)))

    def _take_in_the_fall(self, link: Link, report: Report) -> None:
        """A verdict is stored at once, in case the camera dies, and is revised until they have settled."""
        fall, incident = report.fall, self._of(link)[-1]
        revisable = incident.id == link.fall_incident and not incident.alarms
        if fall is None:
            if revisable:
                self._take_back(link, incident)
            return
        if fall.number == link.fall:
            if revisable:
                self._incidents.refine(
                    incident, fell_s=fall.landed_t - incident.landed_t, confidence=fall.confidence
                )
            return
        if link.fall is not None and fall.number < link.fall:  # the one after it was no fall after all
            if revisable:
                self._take_back(link, incident)
            return
        link.fall = fall.number
        if incident.alarms:  # whoever answered those must hear of this one
            incident = self._open(link, report, fall.landed_t)
        if incident.fell_s is None:
            link.fall_incident = incident.id
            self._incidents.change(
                incident, fell_s=fall.landed_t - incident.landed_t, confidence=fall.confidence
            )

    def _take_back(self, link: Link, incident: Incident) -> None:
        link.forget_the_fall()
        incident = self._incidents.change(incident, fell_s=None, confidence=0.0)
        if len(link.incidents) > 1:  # it was opened for that fall alone
            self._incidents.close(incident, None)

    def _keep_up_with(self, incident: Incident, report: Report, alone: bool, t: float) -> None:
        person, around = report.person, self._incidents.around[incident.id]
        around.alone, around.seen, around.bath_until_t = alone, report.seen, report.bath_until_t
        if report.down_t is not None:  # or else they were found again, and may turn out to be all right
            around.hold_until_t = report.quiet_until_t
        if report.rising:
            around.hold_until_t = max(around.hold_until_t, t + NEXT_LOOK_S)
        if t - incident.landed_t < CURVE_S and not incident.recovered:
            curve = tuple(report.curve(incident.landed_t))
            before = tuple(point for point in incident.curve if not curve or point[0] < curve[0][0])
            around.curve = before + curve
        assert person.x is not None and person.y is not None
        unplaced = incident.x is None or incident.place_lost
        has_moved = report.down_t is not None and incident.distance_m(person.x, person.y) > MOVED_M
        if unplaced or (has_moved and report.is_placed):
            self._incidents.change(incident, person=person.id, x=person.x, y=person.y, place_lost=False)
        elif report.is_placed and not incident.alarms:
            self._incidents.refine(incident, person=person.id, x=person.x, y=person.y)
        elif incident.person != person.id:
            self._incidents.refine(incident, person=person.id)


def _rang_before(incident: Incident, t: float) -> bool:
    return any(alarm.rang_s is not None and incident.landed_t + alarm.rang_s < t for alarm in incident.alarms)


def _apart_m(one: Person, other: Person) -> float:
    return math.dist((one.x or 0.0, one.y or 0.0), (other.x or 0.0, other.y or 0.0))
