"""A constant-velocity Kalman filter."""

import math

ACCELERATION = 1.5  # m/s² per root second: people indoors turn and stop within a step or two
BOX_ACCELERATION = 0.45  # boxes jitter more than depth does, so their motion is smoothed more
FIRST_SPEED = 1.0  # m/s, the uncertainty of a newcomer's velocity
MAX_SPEED = 3.0
COAST_S = 1.5  # an unseen person's velocity fades with this time constant


class Motion:
    """Both axes share one covariance, which is in metres. Position and velocity are in `scale` units a metre."""

    def __init__(self, x: float, y: float, scale: float) -> None:
        self.x, self.y, self.scale = x, y, scale
        self.acceleration, self.coast_s = ACCELERATION, COAST_S
        self.vx = self.vy = 0.0
        self._pp, self._pv, self._vv = 0.1**2, 0.0, FIRST_SPEED**2

    @property
    def speed(self) -> float:
        return math.hypot(self.vx, self.vy) / self.scale

    @property
    def spread(self) -> float:
        """The standard deviation of the position."""
        return math.sqrt(self._pp)

    def distance_to(self, other: "Motion") -> float:
        return math.hypot(self.x - other.x, self.y - other.y) / self.scale

    def predict(self, dt: float) -> None:
        self.x += self.vx * dt
        self.y += self.vy * dt
        noise = self.acceleration**2 * dt
        self._pp += dt * (2 * self._pv + dt * self._vv) + noise * dt * dt / 3
        self._pv += dt * self._vv + noise * dt / 2
        self._vv = min(self._vv + noise, 2 * FIRST_SPEED**2)

    def correct(self, x: float, y: float, error: float) -> None:
        total = self._pp + error**2
        position_gain, velocity_gain = self._pp / total, self._pv / total
        dx, dy = x - self.x, y - self.y
        self.x += position_gain * dx
        self.y += position_gain * dy
        self.vx += velocity_gain * dx
        self.vy += velocity_gain * dy
        if (excess := self.speed / MAX_SPEED) > 1:  # a jump of the body's centre, and no movement
            self.vx, self.vy = self.vx / excess, self.vy / excess
        self._vv = max(self._vv - velocity_gain * self._pv, 0.01)
        self._pv *= 1 - position_gain
        self._pp *= 1 - position_gain

    def adopt(self, x: float, y: float, vx: float, vy: float) -> None:
        """Another filter's word, while it follows them."""
        self.x, self.y, self.vx, self.vy = x, y, vx, vy

    def narrow(self, error: float) -> None:
        """That filter knows the position this well."""
        if (share := error**2 / self._pp) < 1:
            self._pp, self._pv, self._vv = error**2, self._pv * share, min(self._vv, FIRST_SPEED**2)

    def coast(self, x: float, y: float, dt: float) -> None:
        """Follow a guess at where an unseen person is, and learn nothing from it."""
        self.x, self.y = x, y
        fade = math.exp(-dt / self.coast_s)
        self.vx *= fade
        self.vy *= fade
