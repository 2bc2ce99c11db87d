"""Follows one person's height, and notes when they come down as fast as in a fall.

People who lie down on purpose drop quickly too, but only to their knees or hands, and go on slowly from
there. What marks a fall is covering the last stretch, from sitting height to the floor, without that pause.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from agent.activity.posture import PostureReader
from agent.core.body import Detections, Target
from agent.core.shift import Shift
from agent.core.view import BARE_M, CLEAR, FAINT_M, SEAT_M

UPRIGHT_M, LANDED_M = 0.68, 0.425  # the centre of mass on a chair, and just above the floor
ON_A_SIDE_M = 0.72  # the top of someone who lies on a shoulder, whose mass seems higher from above
SURE_DESCENT_S = 0.55  # recorded falls take up to this long between the two
MAX_DESCENT_S = 0.85  # and lying down takes 1.2 s or more
PAUSE_S, PROPPED_M, LOWERED_M = (
    0.7,
    0.65,
    0.2,
)  # so long, so high, and then so much lower: a pause on all fours
ALL_FOURS_M = 0.95  # the top of someone on hands and knees is lower
IN_BED_S = 8.0  # lying off the floor for this long, someone can fall from there
GLIMPSE_S = 0.3  # what was upright for no longer may have been the edge of a swinging door
ROLLED_M, ROLL_S = 0.35, 2.0  # farther than turning over takes someone
TIPPED_M = 0.15  # a top that sinks this much during a roll has gone over the edge
HIDDEN_UNDER_M = 0.95  # where the camera sees down to this height, someone sitting would show
HIDDEN_DROP_M_PER_S = 1.25  # of the top, for a fall that ends out of sight; sitting down reaches 1
DROP_S = 3.0  # how far back the start of a hidden drop is looked for
HISTORY_S = 10.0  # long enough to show the installer a fall from before it began


class Moment(NamedTuple):
    t: float
    x: float
    y: float
    mass_m: float
    top_m: float
    in_bed: bool


class Descent:
    def __init__(self) -> None:
        self.history: deque[Moment] = deque()
        self.landed_t = -math.inf  # when they last reached the floor at a fall's speed
        self.paused = False  # that landing has turned out to be a pause on the way down
        self._upright_t = -math.inf  # when they were last somewhere to fall from
        self._upright_s = self._raised_s = 0.0
        self._propped_m = 0.0  # their top just after a doubtful landing

    @property
    def _in_bed(self) -> bool:
        return self._raised_s > IN_BED_S

    def see(self, target: Target, reader: PostureReader, found: Detections, t: float, dt: float) -> None:
        mass = reader.mass_m
        raised = reader.lies_raised and mass > LANDED_M
        # A dog is as flat and as high as someone in bed, but has bare floor under it.
        raised = raised and (self._in_bed or not 0 <= found.furniture_at(target.x, target.y) < BARE_M)
        self._raised_s = self._raised_s + dt if raised else 0.0
        # On all fours, seen from above or over furniture, the mass seems as high as on a chair. The top does not.
        upright = mass >= UPRIGHT_M and target.height > ALL_FOURS_M * reader.scale
        flat = reader.flat_on_floor and (mass < LANDED_M + 0.025 or target.height < ON_A_SIDE_M)
        if upright or (self._in_bed and reader.up):
            self._upright_s += dt
            self._upright_t = t if self._upright_s > GLIMPSE_S else -math.inf
        elif mass < LANDED_M or flat:
            # Half a frame's slack at each end keeps the measure the same at every frame rate.
            if (took_s := t - self._upright_t - min(dt, 0.25)) < MAX_DESCENT_S:
                self._land(t - dt / 2)
                self._propped_m = target.height if took_s > SURE_DESCENT_S else 0.0
            self._upright_t = -math.inf
        self._look_for_a_pause(target.height, t)
        self.history.append(Moment(t, target.x, target.y, mass, target.height, self._in_bed))
        while t - self.history[0].t > HISTORY_S:
            self.history.popleft()

    def miss(self, target: Target, reader: PostureReader, found: Detections, t: float, dt: float) -> None:
        """For someone who went down behind furniture, below the picture or into a bed. Guesses their posture."""
        if not self.history:
            return
        if reader.posture != "lying":
            self._judge_hidden_drop(target, reader, found, t)
        elif reader.lies_raised and self._has_rolled_off(target, found, t):
            reader.assume("lying", True)
            self._land(t)
        elif reader.lies_raised:
            self._raised_s += dt  # however little of them shows
            self._upright_t = t if self._in_bed else self._upright_t

    def carry(self, shift: Shift) -> None:
        for at, moment in enumerate(list(self.history)):
            x, y, mass_m = shift.point(moment.x, moment.y, moment.mass_m)
            self.history[at] = moment._replace(
                x=x, y=y, mass_m=mass_m, top_m=moment.top_m + mass_m - moment.mass_m
            )
        if self.history and self.history[-1].mass_m < LANDED_M and self.history[-1].t == self._upright_t:
            self._upright_t = -math.inf  # they were never upright: the old floor made them seem so

    def _land(self, t: float) -> None:
        self.landed_t, self.paused = t, False

    def _look_for_a_pause(self, top_m: float, now: float) -> None:
        """A doubtful landing was only onto hands and knees, if they held there and then went on down."""
        if now - self.landed_t < PAUSE_S:
            self._propped_m = min(self._propped_m, top_m)
        elif self._propped_m > PROPPED_M and top_m < self._propped_m - LOWERED_M:
            self.landed_t, self.paused, self._propped_m = -math.inf, True, 0.0

    def _has_rolled_off(self, target: Target, found: Detections, now: float) -> bool:
        """Was moving across a bed, and is gone from it and from the air beyond, above a floor that is hidden."""
        last, view = self.history[-1], found.view_of(target.body)
        if view is None or now - last.t > ROLL_S / 2:
            return False
        first = next(
            (moment for moment in self.history if moment.in_bed and last.t - moment.t < ROLL_S), last
        )
        way = np.array([last.x - first.x, last.y - first.y])
        if (length := math.hypot(*way)) < ROLLED_M or view.stands_out_m(target.body.pixels) > FAINT_M:
            return False
        x, y = 0.45 * way / length + (last.x, last.y)  # where their middle would have landed
        air, floor = found.sight(np.array([(x, y, target.body.top), (x, y, 0.2)]))
        gone = air == CLEAR or last.top_m < first.top_m - TIPPED_M
        return bool(gone and floor != CLEAR and found.furniture_at(x, y) < SEAT_M)

    def _judge_hidden_drop(
        self, target: Target, reader: PostureReader, found: Detections, now: float
    ) -> None:
        seat = reader.resting or found.furniture_at(target.x, target.y) > SEAT_M
        would_show = found.sight(np.array([(target.x, target.y, HIDDEN_UNDER_M)]))[0] == CLEAR
        last = self.history[-1]
        recent = [moment for moment in self.history if last.t - moment.t <= DROP_S]
        drops = [(moment.top_m - last.top_m, last.t - moment.t) for moment in recent]
        drops += [(moment.top_m - HIDDEN_UNDER_M, now - moment.t) for moment in recent]
        speed = max(metres / max(seconds, GLIMPSE_S) for metres, seconds in drops)
        # The less of them was seen to get near the floor, the faster they must have been going.
        down = reader.mass_m < LANDED_M + 0.1 or speed > (0.5 if target.body.bottom < 0.5 else 1.0)
        if would_show and down and not seat:
            reader.assume("lying", True)
            if speed > HIDDEN_DROP_M_PER_S * reader.scale:
                self._land(last.t)
        else:
            reader.assume("unknown", False)
