"""How far out the camera's noise lets someone who lies on the floor be told from it."""

import math

import numpy as np

from agent.core.margin import SIGMAS
from agent.core.state import DepthQuality

LYING_M = 0.25  # the height of a trunk on the floor
SHAPELESS_M = 0.2  # with more noise than a body is thick, it has no shape
LOW_M = 0.7  # the floor, and what someone could lie on
PLACES = 400
PERIOD_S = 1.0
TOLD_AT_M = 3.0
# A camera is too noisy if it reaches neither across an ordinary room, nor over most of the floor that it sees.
ACROSS_A_ROOM_M, MOST_OF_THE_FLOOR = 4.1, 0.5
RECOVERY = 1.05  # it must then do this much better, so that its word does not flicker


class Reach:
    def __init__(self) -> None:
        self.quality: DepthQuality | None = None
        self.is_too_short = False
        self._places = np.zeros(0, np.intp)  # a sample of the floor's pixels
        self._ranges_m = np.zeros(0, np.float32)
        self._shares = np.zeros(0, np.float32)  # of the floor's area
        self._height_m = self._still_noise = self._max_range_m = self._waited_s = 0.0

    def survey(
        self, room: np.ndarray, heights: np.ndarray, height_m: float, still_noise: float, max_range_m: float
    ) -> None:
        low = np.flatnonzero((room > 0) & (room < max_range_m) & (heights < LOW_M))
        self._places = low[:: 1 + len(low) // PLACES]
        self._ranges_m = room.take(self._places)
        self._shares = self._ranges_m**2 / max(float(self._ranges_m @ self._ranges_m), 1e-6)
        self._height_m, self._still_noise, self._max_range_m = height_m, still_noise, max_range_m

    def follow(self, by_pixel: np.ndarray, dt: float) -> None:
        self._waited_s += dt
        if self._waited_s < PERIOD_S or not len(self._places):
            return
        self._waited_s = 0.0
        flicker = float(by_pixel.take(self._places) @ self._shares)
        noise = max(math.hypot(flicker, self._still_noise), 1e-4)
        # Along a ray to the floor, a trunk comes this share nearer in inverse depth.
        nearer = LYING_M / max(self._height_m - LYING_M, LYING_M)
        stands_out_m = nearer / (SIGMAS * max(flicker, 1e-4))
        lying_m = min(stands_out_m, math.sqrt(SHAPELESS_M / noise), self._max_range_m)
        self.quality = DepthQuality(round(100 * noise * TOLD_AT_M**2, 1), round(lying_m, 1))
        beyond = float((self._ranges_m > lying_m) @ self._shares)
        slack = RECOVERY if self.is_too_short else 1.0
        self.is_too_short = lying_m < slack * ACROSS_A_ROOM_M and slack * beyond > MOST_OF_THE_FLOOR
