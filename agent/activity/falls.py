"""Decides when one person has fallen, has lain too long, or is up again.

People who lie down on purpose drop quickly too, but only to their knees or hands, and go on slowly from
there. What marks a fall is covering the last stretch, from sitting height to the floor, without that pause.
"""

from collections import deque

import numpy as np

from agent.activity.posture import PostureReader
from agent.body import Contact, Detections, Target
from agent.config import FallSettings
from agent.state import EventType
from agent.view import CLEAR

UPRIGHT_M, LANDED_M = 0.68, 0.425  # the centre of mass on a chair, and just above the floor
MAX_DESCENT_S = 0.85  # recorded falls take up to 0.55 s between the two, and lying down takes 1.2 s or more
ALL_FOURS_M = 0.95
IN_BED_S = 8.0  # lying off the floor for this long, someone can fall from there
SETTLE_S = 2.0  # from landing until the body has to be seen on the floor
HIDDEN_DROP_M_PER_S = 1.25  # of the top, for a fall that ends out of sight; sitting down reaches 1
HIDDEN_UNDER_M = 0.95  # where the camera sees down to this height, someone sitting would show
GLIMPSE_S = 0.3  # what was upright for no longer may have been the edge of a swinging door
RISEN_S = 0.5  # up for this long, and the time on the floor starts again
RECOVERED_S = 2.0  # up for this long, and an alarm clears
ROLLED_M, ROLL_S = 0.35, 2.0  # farther than turning over takes someone
DROP_S = 3.0  # how far back the start of a hidden drop is looked for
HISTORY_S = 10.0  # long enough to show the installer a fall from before it began


class FallWatch:
    def __init__(self, settings: FallSettings) -> None:
        self._settings = settings
        self.history: deque[tuple[float, float, float]] = deque()  # time, centre of mass and top
        self._upright_t = self._fast_landing_t = -np.inf
        self._down_t: float | None = None
        self._way: list[tuple[float, float, float]] = []  # time and place, of someone in bed
        self._fell = False
        self._raised: set[EventType] = set()
        self._upright_s = self._up_s = self._off_the_floor_s = self._in_bed_s = 0.0
        self._t = 0.0
        self.has_been_up = False

    @property
    def down(self) -> bool:
        return self._down_t is not None

    @property
    def recovered(self) -> bool:
        return self._off_the_floor_s >= RECOVERED_S

    @property
    def awaits_confirmation(self) -> bool:
        return self._fell and not self._raised and not self._up_s

    def update(
        self, target: Target, reader: PostureReader, found: Detections, t: float, dt: float
    ) -> list[EventType]:
        """The alarms that are due now, each once for a stay on the floor."""
        if self._down_t is not None:
            self._down_t += max(t - self._t - dt - 1e-6, 0.0)  # nothing is known of a time without frames
        self._t = t
        if target.contact is Contact.SEEN:
            self._follow_descent(target, reader, found, t, dt)
            self._up_s = self._up_s + dt if reader.up else 0.0
            # Lying within a sofa's polygon is rest, but at floor level it is no recovery.
            self._off_the_floor_s = (
                self._off_the_floor_s + dt if reader.up and reader.mass_m > LANDED_M else 0.0
            )
            self.has_been_up |= self._off_the_floor_s >= RISEN_S
        elif target.contact is Contact.SUNK and not self.down:
            self._judge_unseen(target, reader, found, t)
            if reader.posture == "lying" and not reader.on_floor:
                self._in_bed_s += dt  # however little of them shows
                self._upright_t = t if self._in_bed_s > IN_BED_S else self._upright_t
        just_landed = t - self._fast_landing_t < SETTLE_S
        if self._up_s >= RISEN_S and not reader.on_floor:
            self._down_t, self._fell = None, False
        elif reader.on_floor and self._down_t is None:
            self._down_t, self._fell, self._up_s = (
                self._fast_landing_t if just_landed else t,
                just_landed,
                0.0,
            )
            self._off_the_floor_s = 0.0
        elif reader.on_floor and just_landed and not self._fell:  # went down again while struggling up
            self._fell = True
        if self.recovered:
            self._raised.clear()
        if self._down_t is None or target.person is None or reader.up:
            return []
        due: list[EventType] = []
        if self._fell and t - self._down_t >= self._settings.confirm_after_s:
            due.append("fall")
        if t - self._down_t >= self._settings.long_lie_after_s:
            due.append("long_lie")
        due = [alarm for alarm in due if alarm not in self._raised]
        self._raised.update(due)
        return due

    def _follow_descent(
        self, target: Target, reader: PostureReader, found: Detections, t: float, dt: float
    ) -> None:
        mass = reader.mass_m
        raised = reader.posture == "lying" and not reader.on_floor and mass > LANDED_M
        # A dog is as flat and as high as someone in bed, but has bare floor under it.
        raised = raised and (
            self._in_bed_s > IN_BED_S
            or not 0 <= found.furniture_height(np.array([(target.x, target.y)]))[0] < 0.12
        )
        self._in_bed_s = self._in_bed_s + dt if raised else 0.0
        # On all fours, seen from above or over furniture, the mass seems as high as on a chair. The top does not.
        if (mass >= UPRIGHT_M and target.height > ALL_FOURS_M * reader.scale) or (
            raised and self._in_bed_s > IN_BED_S and reader.up
        ):
            self._upright_s += dt
            self._upright_t = t if self._upright_s > GLIMPSE_S else -np.inf
        elif mass < LANDED_M or (reader.flat_on_floor and (mass < LANDED_M + 0.025 or target.height < 0.72)):
            # Half a frame's slack at each end keeps the measure the same at every frame rate.
            if t - self._upright_t - min(dt, 0.25) < MAX_DESCENT_S:
                self._fast_landing_t = t - dt / 2
            self._upright_t = -np.inf
        lying = [*self._way, (t, target.x, target.y)] if self._in_bed_s > IN_BED_S else []
        self._way = [place for place in lying if t - place[0] < ROLL_S]
        self.history.append((t, mass, target.height))
        while t - self.history[0][0] > HISTORY_S:
            self.history.popleft()

    def _has_rolled_off(self, target: Target, found: Detections, now: float) -> bool:
        """Was moving across a bed, and is gone from it and from the air beyond, above a floor that is hidden."""
        if not self._way or now - self._way[-1][0] > 1.0 or (view := found.view_of(target.body)) is None:
            return False
        way = np.subtract(self._way[-1][1:], self._way[0][1:])
        if (length := float(np.hypot(*way))) < ROLLED_M or view.stands_out_m(target.body.pixels) > 0.04:
            return False
        beyond = np.add(self._way[-1][1:], 0.45 * way / length)
        air, floor = found.sight(np.array([(*beyond, target.body.top), (*beyond, 0.2)]))
        return bool(air == CLEAR and floor != CLEAR and found.furniture_height(beyond[None])[0] < 0.25)

    def _judge_unseen(self, target: Target, reader: PostureReader, found: Detections, now: float) -> None:
        """Someone who went down behind furniture or below the picture."""
        if reader.posture == "lying" and not reader.on_floor and self._has_rolled_off(target, found, now):
            reader.assume("lying", True)
            self._fast_landing_t = now
        if reader.posture == "lying" or not self.history:
            return
        place = np.array([[target.x, target.y]])
        seat = reader.resting or found.furniture_height(place)[0] > 0.25
        would_show = found.sight(np.array([[target.x, target.y, HIDDEN_UNDER_M]]))[0] == CLEAR
        last_t, _, last_top = self.history[-1]
        drop = max(
            ((top - last_top) / max(last_t - t, 0.3) for t, _, top in self.history if last_t - t <= DROP_S),
            default=0.0,
        )
        drop = max(drop, (last_top - HIDDEN_UNDER_M) / max(now - last_t, 0.3))
        if (
            would_show
            and not seat
            and (reader.mass_m < LANDED_M + 0.1 or (drop > 0.5 and target.body.bottom < 0.5) or drop > 1.0)
        ):
            reader.assume("lying", True)
            if drop > HIDDEN_DROP_M_PER_S * reader.scale:
                self._fast_landing_t = last_t
        else:
            reader.assume("unknown", False)
