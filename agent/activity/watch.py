"""All that is kept of one track, and what it tells the incidents."""

import math
from dataclasses import dataclass, field

from agent.activity.accounting import SURE, Account
from agent.activity.clearings import Clearings
from agent.activity.falls import FallWatch
from agent.activity.gait import Gait
from agent.activity.heights import Heights
from agent.activity.posture import PostureReader
from agent.activity.report import Report
from agent.activity.riding import Riding
from agent.activity.stature import Stature
from agent.activity.stays import RISEN_S
from agent.activity.still_down import StillDown
from agent.core.body import FLOOR_M, Contact, Target
from agent.core.state import Face, Person
from agent.core.verdict import Verdict

RISING_M = 0.7  # whoever is first seen with their centre lower has not walked in
LAIN_S = 1.0  # a helper or a sleeper may seem to be on the floor for a look or two
MOVING_FROM, MOVING_UNTIL = 0.35, 0.2  # m/s
SPEED_S = 0.3
PLAY_S = 1800.0  # on the floor, for a child. A small adult may be taken for one.


@dataclass
class Watch:
    target: Target  # at the last look
    first_t: float
    reader: PostureReader = field(default_factory=PostureReader)
    falls: FallWatch = field(default_factory=FallWatch)
    account: Account = field(default_factory=Account)
    still_down: StillDown = field(default_factory=StillDown)
    clearings: Clearings = field(default_factory=Clearings)
    heights: Heights = field(default_factory=Heights)
    stature: Stature = field(default_factory=Stature)
    gait: Gait = field(default_factory=Gait)
    speed: float = 0.0
    person: Person | None = None
    present: bool = False
    has_been_up: bool = False  # on their feet, or on a seat or a bed
    has_been_about: bool = False  # on their feet, or on the move
    on_floor_s: float = 0.0  # in all
    has_come_back: bool = False  # by where someone went missing
    was_dismissed: bool = False  # someone has looked, and said that it is nobody

    def __post_init__(self) -> None:
        self.first_place = self.target.x, self.target.y
        self.riding = Riding(self.first_place, self.target.body.top)
        self.began_on_the_floor = self.target.body.centre_m < RISING_M and self.target.verdict.on_floor > 0.5

    def follow(self, verdict: Verdict, in_a_drawn_bath: bool, t: float, dt: float) -> None:
        """`verdict` takes in what is known of the place. That has no say in whether they fell."""
        verdict = self.riding.weighed(verdict, self.target, dt)
        verdict = self.still_down.weighed(verdict, self.target.body, dt)
        self.reader.update(verdict)
        self.heights.follow(self.target, t)
        self.stature.follow(self.target, dt)
        is_in_the_room = self.target.proven and not self.target.body.at_edge
        self.account.follow(verdict, is_in_the_room, in_a_drawn_bath, t, dt)
        self.clearings.follow(self.account)
        self.has_been_up |= self.account.all_right_s >= RISEN_S
        self.on_floor_s += dt if verdict.on_floor > 0.5 else 0.0
        self.has_been_about |= self.account.upright_s > 0 or self.target.mobile
        if self.account.doubt_t is None:
            self.falls.end_the_stay()
        self.falls.update(self.target.verdict, self.target.proven, t)

    def take_for_a_thing(self) -> None:
        """Whatever it has seemed to do so far."""
        self.has_been_up, self.was_dismissed = False, True
        self.falls.take_back()
        self.account.settle()

    def describe(self, number: int, face: Face | None, floor_known: bool, dt: float) -> Person:
        target, reader = self.target, self.reader
        self.speed += min(1.0, dt / SPEED_S) * (target.speed - self.speed)
        moving = self.speed > (MOVING_UNTIL if self.person and self.person.moving else MOVING_FROM)
        if not floor_known:
            return Person(number, None, None, None, moving=moving, face=face, box=target.box)
        facing = None if target.facing is None else round(math.degrees(target.facing))
        is_down_unseen = target.contact is Contact.HIDDEN_DOWN and reader.on_floor
        height = min(target.height, FLOOR_M) if is_down_unseen else target.height
        return Person(
            number, target.x, target.y, height, reader.posture, reader.on_floor, moving, face, facing
        )

    def report(self, t: float) -> Report:
        account, fall = self.account, self.falls.fall
        assert self.person
        down_t = account.unaccounted_t(t)
        if fall and down_t is None:
            down_t = fall.landed_t
        elif not fall and down_t is not None and self.stature.is_a_childs and t - down_t < PLAY_S:
            down_t = None
        return Report(
            key=self.target.key,
            person=self.person,
            down_t=down_t,
            fall=fall,
            up_s=account.all_right_s if account.doubt_t is None else 0.0,
            rising=account.upright_s > 0,
            seen=self.target.contact is Contact.SEEN,
            is_placed=self.target.verdict.in_view > SURE,
            bath_until_t=account.bath_until_t,
            quiet_until_t=-math.inf if fall else self.clearings.quiet_until_t,
            rests=account.doubt_t is None and account.all_right_s > 0 and not account.upright_s,
            has_been_about=self.has_been_about,
            seemed_on_the_floor=account.likeliest_down > 0.5,
            surely_someone=self.target.proven or account.likeliest_down > SURE,
            came_on_foot=self.has_been_up,
            first_t=self.first_t,
            first_place=self.first_place,
            may_be_risen=self.began_on_the_floor or self.has_come_back,
            may_end_an_alarm=self.on_floor_s >= LAIN_S or self.has_come_back,
            curve=self.heights.curve,
        )
