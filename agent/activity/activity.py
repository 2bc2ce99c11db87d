"""Keeps a watch on each track, and turns what it shows into people and events."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from agent.activity.incidents import Incidents, is_a_long_lie
from agent.activity.report import Report
from agent.activity.stays import SAME_PLACE_M, Stays
from agent.activity.things import Things
from agent.activity.watch import Watch
from agent.activity.ways_out import LastSeen, WaysOut
from agent.activity.zones import EDGE_M, Zones
from agent.core.body import DOOR_REACH_M, Contact, Target
from agent.core.habits import Habits
from agent.core.incident import Curve, Outcome
from agent.core.memory import Ledger
from agent.core.observation import Observation, Sight
from agent.core.shift import Shift
from agent.core.state import Event, Face, Person, RoomState
from agent.core.verdict import BED_ODDS, USUAL_ODDS, Verdict
from agent.settings.config import Config
from agent.settings.place_book import Renamed
from agent.settings.places import Area, inside_any

MISSING = -1  # in place of a track's key, for someone who went where nobody usually stays


class Activity:
    def __init__(self, config: Config, ledger: Ledger, run: str) -> None:
        self.incidents = Incidents(config.falls, ledger.incidents, run)
        self.stays = Stays(self.incidents)
        self.day = ledger.day
        self.zones = Zones(config, ledger.line_totals)
        self._ways_out, self._things = WaysOut(ledger.habits.places), Things(ledger.habits.things)
        self._watches: dict[int, Watch] = {}  # by track key
        self._present: dict[int, Person] = {}  # by id
        self.set_places(config, {}, 0.0)
        for incident in ledger.incidents:  # until a look says otherwise
            is_placed = incident.x is not None and incident.y is not None
            if is_placed and inside_any(config.baths, incident.x or 0.0, incident.y or 0.0):
                self.incidents.around[incident.id].bath_until_t = math.inf

    def report(self, t: float) -> dict[str, Any]:
        """Its fields of the room's state."""
        ringing = self.incidents.ringing
        return {
            "fall": bool(ringing),
            "acknowledged": bool(ringing) and all(incident.state == "answered" for incident in ringing),
            "zones": self.zones.states(t),
            "lines": dict(self.zones.totals),
            "beds": self.zones.beds(),
            "day": self.day,
        }

    def with_alarms(self, state: RoomState, t: float) -> RoomState:
        """With whatever has fallen due by now, and all that has happened to incidents since the last call."""
        self.incidents.advance(t)
        self.stays.end_those_replaced()
        events, changed = self.incidents.take_news()
        if not (changed or self.incidents.open or state.fall):
            return state
        changed = (*state.changed_incidents, *changed)
        return replace(state, events=(*state.events, *events), changed_incidents=changed, **self.report(t))

    def ledger(self) -> Ledger:
        habits = Habits(self._ways_out.places, self._things.known)
        return Ledger(
            tuple(self.incidents.open.values()), dict(self.zones.totals), day=self.day, habits=habits
        )

    def set_places(self, config: Config, renamed: Renamed, t: float) -> list[Event]:
        self._config, self.day = config, self.day.renamed(renamed.get("beds", {}))
        self._outline = Area(polygon=config.room.outline) if config.room.outline else None
        people = {key: watch.person for key, watch in self._watches.items() if watch.person}
        return self.zones.set_places(config, renamed, people, t)

    def clear(self, which: str | None, by: str | None, outcome: Outcome | None, t: float) -> bool:
        cleared = self.incidents.clear(which, by, outcome)
        for incident in cleared:
            self.stays.note_cleared(incident, t)
            for key in self.stays.tracks_of(incident):
                if key == MISSING:
                    self._ways_out.call_off(was_needless=outcome in ("false_alarm", "nobody_there"))
                elif outcome == "nobody_there" and (watch := self._watches.get(key)):
                    watch.take_for_a_thing()
                    self._things.add(watch.target)
                elif is_a_long_lie(incident) and (watch := self._watches.get(key)):
                    watch.account.note_cleared()
                    watch.clearings.note(self._config.falls.long_lie_after_s, t)
        return bool(cleared)

    def lose_sight(self) -> None:
        self.stays.lose_sight()
        self._ways_out.lose_sight()

    def lose_tracks(self, places_too: bool) -> None:
        self.stays.lose_tracks(places_too)
        self._ways_out.lose_sight()
        if places_too:
            self._ways_out, self._things = WaysOut(()), Things(())

    def curve(self, key: int, now: float) -> Curve:
        return self._watches[key].heights.curve(now) if key in self._watches else []

    def take(self, seen: Observation) -> tuple[list[Person], list[Event]]:
        """One look. Alarms that it leads to come from `with_alarms`."""
        for shift in seen.shifts:
            if shift:
                self._carry(*shift)
            else:
                self.lose_tracks(places_too=True)
        people, events = self._update(seen.targets, seen.faces, seen.sight, seen.t, seen.dt)
        if seen.blind:
            self.lose_sight()
        else:
            self._things.follow(seen.targets, seen.t)
            reports = self._reports(seen.t) if seen.sight.floor_known else []
            self.stays.look(reports, people, seen.sight.is_bare_floor, seen.t, seen.dt)
            self._add_to_the_day(events, seen.t, seen.dt)
        return people, events

    def _carry(self, shift: Shift, keys: set[int]) -> None:
        """These tracks are in new coordinates now, and so are the incidents that no other track holds."""
        for key in keys & self._watches.keys():
            self._watches[key].heights.carry(shift)
            self.zones.forget_sides(key)
        self.stays.carry(shift, self._watches.keys() - keys)
        if (
            len(self._config.all_cameras) == 1
        ):  # of several cameras, each is placed in the room's own coordinates
            self._ways_out.carry(shift)
            self._things.carry(shift)

    def _update(
        self, targets: list[Target], faces: dict[int, Face], sight: Sight, t: float, dt: float
    ) -> tuple[list[Person], list[Event]]:
        keys, events = {target.key for target in targets}, []
        for key in [key for key in self._watches if key not in keys]:
            events += self.zones.forget(key, self._watches.pop(key).person, t)
        before, self._present = self._present, {}
        renamed: dict[int, int] = {}
        later = []
        for target in targets:
            if target.key not in self._watches:
                self._watches[target.key] = Watch(target, t)
            watch = self._watches[target.key]
            watch.target = target
            if sight.floor_known:
                watch.follow(self._verdict_on(target), _is_in(self._config.baths, target), t, dt)
            if target.person is None:
                continue
            was = watch.person.id if watch.person and watch.person.id == target.merged_from else None
            person = watch.person = watch.describe(
                target.person, faces.get(target.key), sight.floor_known, dt
            )
            watch.present = self._is_in_the_room(person, watch.present) and not self._is_a_thing(watch)
            moves = self.zones.update(target.key, person, watch.present, t)
            if watch.present:
                zones = self.zones.zones_of(target.key)
                self._present[person.id] = replace(person, zones=zones) if zones else person
                renamed |= {was: person.id} if was else {}
                if person.id not in before:
                    later.append(Event.of("enter", person, **({"was": was} if was else {})))
                elif person.posture != before[person.id].posture:
                    later.append(Event.of("posture", person, posture=person.posture))
            later += moves
        for gone in (person for person in before.values() if person.id not in self._present):
            events.append(
                Event.of("leave", gone, **({"now": renamed[gone.id]} if gone.id in renamed else {}))
            )
        return sorted(self._present.values(), key=lambda person: person.id), events + later

    def _verdict_on(self, target: Target) -> Verdict:
        """With what is drawn, seen or learned of the place."""
        config, verdict = self._config, target.verdict
        lies_on_a_bed = target.on_a_mattress and target.contact is Contact.SEEN and target.body.is_lying
        if lies_on_a_bed or _is_in(config.beds + config.sofas, target):
            return verdict.with_likelier_rest(BED_ODDS)
        if _is_in(config.baths, target):
            return verdict._replace(resting=0, bathing=1 - verdict.upright, crouching=0, on_floor=0)
        if target.contact is not Contact.SEEN and self._ways_out.is_usual((target.x, target.y)):
            return verdict.with_likelier_rest(USUAL_ODDS).with_likelier_absence(USUAL_ODDS)
        return verdict

    def _is_a_thing(self, watch: Watch) -> bool:
        """Never someone who has walked or crawled there, or has fallen there."""
        has_come = watch.has_been_up or (watch.target.mobile and not watch.was_dismissed)
        return not (has_come or watch.falls.fall) and self._things.include(watch.target)

    def _reports(self, t: float) -> list[Report]:
        """A fall just outside the outline, as across a threshold, is still worth an alarm."""
        counted = [one for one in self._watches.values() if one.target.person and not self._is_a_thing(one)]
        missing = self._ways_out.missing(t)
        about = [watch for watch in counted if not self._is_a_bystander(watch)]
        if missing and not about:
            theirs = Report(MISSING, missing.person, missing.t, missing.t, missing.place, surely_someone=True)
            return [*(watch.report(t) for watch in counted), theirs]
        about.sort(key=lambda watch: watch.target.verdict.upright)  # whoever is on their feet is noted last
        for watch in (watch for watch in about if watch.target.contact is Contact.SEEN):
            # Visitors come by the usual ways.
            began_there = missing is not None and missing.is_within(SAME_PLACE_M, watch.first_place)
            watch.has_come_back |= began_there and watch.target.verdict.resting < 0.5
            self._ways_out.see(self._last_seen(watch, t), watch.first_place, not self.incidents.ringing)
        return [watch.report(t) for watch in counted]

    def _is_a_bystander(self, watch: Watch) -> bool:
        """A sleeper, or a thing that passes for a person. That they are in view says nothing of whoever has gone."""
        last, target = self._ways_out.last, watch.target
        was_there_too = last is not None and last.key != target.key and watch.first_t < last.t
        return was_there_too and (target.verdict.resting > 0.5 or not target.mobile)

    def _last_seen(self, watch: Watch, t: float) -> LastSeen:
        assert watch.person
        x, y = watch.target.x, watch.target.y
        is_excused = watch.target.verdict.resting > 0.5 or watch.stature.is_a_childs or not watch.present
        is_at_a_door = inside_any(self._config.doors, x, y, DOOR_REACH_M)
        return LastSeen(t, watch.target.key, watch.person, (x, y), is_excused or is_at_a_door)

    def _add_to_the_day(self, events: list[Event], t: float, dt: float) -> None:
        """Only an adult who is alone is timed, so that a carer's pace stays out of it."""
        walks = []
        for watch in self._watches.values():
            if watch.person:
                walking = watch.person.moving and watch.person.posture == "standing"
                timed = walking and len(self._present) == 1 and not watch.stature.is_a_childs
                walks.append(watch.gait.follow(watch.target, timed, t))
        left = [event.details["bed"] for event in events if event.event_type == "bed_exit"]
        active = any(person.moving for person in self._present.values())
        self.day = self.day.after(dt, self.zones.beds(), left, active, filter(None, walks))

    def _is_in_the_room(self, person: Person, was: bool) -> bool:
        if self._outline is None or person.x is None or person.y is None:
            return True
        return self._outline.depth_inside(person.x, person.y) > -2 * EDGE_M * was


def _is_in(furniture: Sequence[Area], target: Target) -> bool:
    """It may have been drawn too large. Whoever is on the floor beside it is not in it."""
    return inside_any(furniture, target.x, target.y) and not target.on_bare_floor
