"""Incidents by themselves: a made-up camera reports one person, and a made-up disk keeps what is stored."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.activity.incidents import FIRST_LOOK_S, Incidents
from agent.activity.report import Fall, Report
from agent.activity.stays import Stays
from agent.core.incident import Incident
from agent.core.state import Person
from agent.settings.config import FallSettings

SETTINGS = FallSettings(long_lie_after_s=20)
STEP_S = 0.5


class Home:
    def __init__(self):
        self.t, self.told, self.disk = 0.0, [], {}
        self.is_down = self.blind = self.hidden = self.snoozed = False
        self._track = self._runs = self._falls = 0
        self._fall, self._since_t = None, 0.0
        self.restart()

    def restart(self):
        self._runs += 1
        stored = [Incident.from_dict(json.loads(text), t) for text, t in self.disk.values()]
        still_open = tuple(incident for incident in stored if incident.state != "closed")
        self.incidents = Incidents(SETTINGS, still_open, f"{self._runs}-")
        self._stays = Stays(self.incidents)
        self.new_track()

    def new_track(self):
        self._track, self._fall, self._since_t = self._track + 1, None, self.t

    def land(self, fell=True):
        self._falls += 1
        self._since_t = self._since_t if self.is_down else self.t
        self.is_down, self._fall = True, Fall(self._falls, self.t, 0.9) if fell else self._fall
        return self.wait(STEP_S)

    def get_up(self):
        self.is_down, self._fall, self._since_t = False, None, self.t

    def clear(self, which=None, by=None, outcome=None):
        for incident in self.incidents.clear(which, by, outcome):
            self._stays.note_cleared(incident, self.t)

    def wait(self, seconds):
        for _ in range(round(seconds / STEP_S)):
            self.t += STEP_S
            if not self.blind:
                self._look()
            self.incidents.snoozed = self.snoozed
            self.incidents.advance(self.t)
            self._stays.end_those_replaced()
            events, changed = self.incidents.take_news()
            self.told += events
            self.disk |= {one.id: (json.dumps(one.to_dict()), one.landed_t) for one in changed}
        return self

    def kinds(self):
        return [event.event_type for event in self.told]

    def stored(self):
        return [json.loads(text) for text, _ in self.disk.values()]

    def _look(self):
        person = Person(self._track, 0.0, 3.0, 0.3, "lying" if self.is_down else "standing", self.is_down)
        down_t, up_s = (self._since_t, 0.0) if self.is_down else (None, self.t - self._since_t)
        known = {"fall": self._fall, "up_s": up_s, "rising": not self.is_down, "surely_someone": self.is_down}
        report = Report(
            self._track, person, down_t, self._since_t, (0.0, 3.0), seen=True, came_on_foot=False, **known
        )
        seen = [] if self.hidden else [report]
        self._stays.look(seen, [one.person for one in seen], lambda *_: not self.is_down, self.t, STEP_S)


def test_a_landing_is_stored_at_once_and_rings_with_no_further_frame():
    home = Home().land()
    assert ([one["fell_s"] for one in home.stored()], home.told) == ([0], [])
    home.blind = True
    assert home.wait(30).kinds() == ["fall", "long_lie"]
    assert [alarm["rang_s"] for alarm in home.stored()[0]["alarms"]] == [3, 20]


def test_it_records_who_answered_and_what_came_of_it():
    home = Home().land().wait(9.5)
    home.incidents.answer(None, "Ann")
    home.wait(5).clear(None, "Bo", "helped_up")
    home.get_up()
    (stored,) = home.wait(1).stored()
    assert [stored[name] for name in ("answered_s", "answered_by", "closed_s", "closed_by", "outcome")] == [
        10,
        "Ann",
        15,
        "Bo",
        "helped_up",
    ]
    assert home.kinds() == ["fall", "acknowledged", "fall_cleared"]
    assert {event.details["incident"] for event in home.told} == {stored["id"]}


def test_a_command_for_an_older_incident_leaves_a_newer_one_alone():
    home = Home().land().wait(5)
    (older,) = home.incidents.open
    home.get_up()
    home.wait(5).land().wait(5)
    home.incidents.answer(older, "Ann")
    home.clear(older)
    assert [incident.state for incident in home.incidents.open.values()] == ["ringing"]


@pytest.mark.parametrize("mishap", [Home.restart, Home.new_track])
def test_the_time_on_the_floor_goes_on_over_a_restart_and_a_new_track(mishap):
    home = Home().land(fell=False).wait(15)
    mishap(home)
    assert (home.wait(5).kinds(), len(home.disk)) == (["long_lie"], 1)


def test_not_seeing_anyone_never_ends_an_alarm():
    home = Home().land().wait(5)
    home.get_up()
    home.hidden = True
    assert home.wait(600).incidents.ringing


STEPS = {
    "fall": lambda home: home.land(),
    "sink": lambda home: home.land(fell=False),
    "get up": Home.get_up,
    "restart": Home.restart,
    "new track": Home.new_track,
    "answer": lambda home: home.incidents.answer(None, None),
    "clear": Home.clear,
    "snooze": lambda home: setattr(home, "snoozed", not home.snoozed),
    "gap": lambda home: setattr(home, "blind", not home.blind),
    "hide": lambda home: setattr(home, "hidden", not home.hidden),
}


@settings(max_examples=500)
@given(st.lists(st.tuples(st.sampled_from(sorted(STEPS)), st.sampled_from([0.5, 1, 3, 8, 25])), max_size=14))
def test_nobody_who_was_seen_down_and_stays_down_is_left_with_no_alarm(story):
    home, owed = Home(), False
    for step, seconds in story:
        STEPS[step](home)
        home.wait(seconds)
        in_view = not home.blind and not home.hidden
        owed = home.is_down and (in_view or (owed and step != "clear"))
    home.snoozed = False
    home.wait(SETTINGS.long_lie_after_s + FIRST_LOOK_S)
    assert home.incidents.ringing or not owed
    rung = [
        (one["id"], alarm["kind"])
        for one in home.stored()
        for alarm in one["alarms"]
        if alarm["rang_s"] is not None
    ]
    told = [(e.details["incident"], e.event_type) for e in home.told if e.event_type in ("fall", "long_lie")]
    assert sorted(told) == sorted(rung)
