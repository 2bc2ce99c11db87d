"""The pipeline's time, which comes from the frames."""

from agent.errors import InputError

# Depth gets no more looks than this in a second, whatever the camera's rate. Falls are caught as well at 4.
LOOKS_PER_S = 8
# A room that is unchanged gets a full look this often: after that share of the time that it has been empty.
QUIET_S, QUIET_SHARE = (0.24, 10.0), 0.3
MAX_STEP_S = 1.0  # a longer gap between frames teaches the filters no more than this


class Clock:
    def __init__(self) -> None:
        self.frame = -1
        self.t = 0.0  # since the first frame, or the first wait
        self.fresh_s = 0.0  # how long whatever is new in this frame can have been there
        self._start_t: float | None = None
        self._frame_t = self._worked_t = self._occupied_t = 0.0

    @property
    def earliest_t(self) -> float:
        """For the next frame, which may come from another camera than the last."""
        return (self._start_t or 0.0) + self.t + 1e-3

    def wait(self, until_t: float) -> float:
        """Time passes without a frame. `until_t` is on the frames' clock."""
        if self._start_t is None:
            self._start_t = until_t
        self.t = max(self.t, until_t - self._start_t)
        return self.t

    def advance(self, frame_t: float) -> float:
        if self._start_t is None:
            self._start_t = frame_t
        t = frame_t - self._start_t
        if self.frame < 0:
            self._frame_t = self._worked_t = self._occupied_t = t
        elif not t > self.t:
            raise InputError(f"frame times must increase, but {t:g} s follows {self.t:g} s")
        self.fresh_s = max(t - self._frame_t, 1 / LOOKS_PER_S)
        self.frame, self.t, self._frame_t = self.frame + 1, t, t
        return t

    @property
    def is_early(self) -> bool:
        """Whether this frame's turn has had its look."""
        return int(LOOKS_PER_S * self.t + 0.01) == int(LOOKS_PER_S * self._worked_t + 0.01)

    def may_rest(self, occupied: bool) -> bool:
        if occupied:
            self._occupied_t = self.t
        quiet_s = min(max(QUIET_SHARE * (self.t - self._occupied_t), QUIET_S[0]), QUIET_S[1])
        return self.t - self._worked_t < quiet_s

    def work(self) -> float:
        """This frame gets a full look. Returns the seconds that it stands for."""
        dt, self._worked_t = min(self.t - self._worked_t, MAX_STEP_S), self.t
        return dt
