"""Asks of everyone who is counted: is there good evidence that they are all right?

Upright, resting on a bed or a seat, and gone by a way out are the only answers. It needs no verdict on falling.
"""

import math
from dataclasses import dataclass

from agent.core.verdict import Verdict

DOUBT = 0.25  # a higher chance that someone is neither upright, resting nor gone is a doubt
CALMED = 0.2  # and it is over when the average is below this
SURE = 0.9
UPRIGHT_S = 0.5  # of being surely on their feet, which ends a doubt
RECOVERED_S = 2.0  # of being surely all right, for whoever has surely been on the floor
WORRY_S = 3.0  # over which the chance is averaged, so that a few wrong looks end no doubt
OUT_OF_A_BATH_S = 30.0  # for getting out of it, which looks much like being on the floor
REPORT_AFTER_S = 5.0  # a shorter doubt about someone who may only be crouching is not worth an incident


@dataclass
class Account:
    """One person's."""

    doubt_t: float | None = None  # since when there is no good evidence
    worry: float = 0.0  # the average chance that they are down. That they seem to vanish calms nobody.
    bathing: float = 0.0  # and that they are having a bath
    bath_until_t: float = -math.inf  # the wait is longer until then; infinite while they bathe
    upright_s: float = 0.0
    all_right_s: float = 0.0  # for how long they have surely been upright or resting
    likeliest_down: float = 0.0  # the highest chance of being on the floor, in this doubt
    has_gone_down: bool = False  # in this doubt, where they cannot have left

    def follow(
        self, verdict: Verdict, is_in_the_room: bool, in_a_drawn_bath: bool, t: float, dt: float
    ) -> None:
        """`is_in_the_room` is that they were surely someone, and were last seen well inside the picture."""
        rate = 1 - math.exp(-dt / WORRY_S)
        self.bathing += rate * (verdict.bathing - self.bathing)
        is_bathing = max(verdict.bathing, self.bathing) > 0.5
        down = verdict.down + (verdict.bathing if is_bathing else 0.0)
        self.worry += rate * (down - self.worry)
        self.upright_s = self.upright_s + dt if verdict.in_view * verdict.upright > SURE else 0.0
        is_all_right = verdict.in_view * (verdict.upright + verdict.resting) > SURE
        self.all_right_s = self.all_right_s + dt if is_all_right else 0.0
        has_gone_down = is_in_the_room and verdict.on_floor > 0.5  # and nobody leaves by going down
        if has_gone_down or verdict.present * down > DOUBT:
            self.doubt_t = t if self.doubt_t is None else self.doubt_t
            self.likeliest_down = max(self.likeliest_down, verdict.present * verdict.on_floor)
            self.has_gone_down |= has_gone_down
        elif self._is_reassured():
            self.settle()
        self._follow_the_bath(in_a_drawn_bath, t)

    def _is_reassured(self) -> bool:
        """What was sure is undone only by what is sure. Their track may have strayed to a cushion."""
        if self.upright_s >= UPRIGHT_S:
            return True
        return self.worry < CALMED and (self.likeliest_down <= SURE or self.all_right_s >= RECOVERED_S)

    def _follow_the_bath(self, in_a_drawn_bath: bool, t: float) -> None:
        """One that is not drawn never begins for someone who seemed to be on the floor."""
        may_bathe = in_a_drawn_bath or self.likeliest_down < 0.5 or self.bath_until_t > t
        if self.bathing > 0.5 and may_bathe:
            self.bath_until_t = math.inf
        else:
            self.bath_until_t = min(self.bath_until_t, t + OUT_OF_A_BATH_S)

    def unaccounted_t(self, t: float) -> float | None:
        """Since when they are not accounted for, once that is worth an incident."""
        seemed_down = self.has_gone_down or self.likeliest_down > 0.5
        is_worth_it = self.doubt_t is not None and (seemed_down or t - self.doubt_t >= REPORT_AFTER_S)
        return self.doubt_t if is_worth_it else None

    def note_cleared(self) -> None:
        """Someone has looked. If the judge too thinks that they are all right, it need no longer be sure of it."""
        if self.worry < CALMED:
            self.settle()

    def settle(self) -> None:
        self.doubt_t, self.worry = None, min(self.worry, CALMED)
        self.likeliest_down, self.bath_until_t = 0.0, -math.inf
        self.has_gone_down = False
