"""The pipeline's time, which comes from the frames."""

from agent.errors import InputError

# Depth gets no more looks than this in a second, whatever the camera's rate. Falls are caught as well at 4.
LOOKS_PER_S = 8
# A room that is unchanged gets a full look this often: after a fifth of the time that it has been empty.
QUIET_S, QUIET_SHARE = (0.24, 2.0), 0.2
MAX_STEP_S = 1.0  # a longer gap between frames teaches the filters no more than this


class Clock:
    def __init__(self) -> None:
        self.frame = -1
        self.t = 0.0  # since the first frame
        self.fresh_s = 0.0  # how long whatever is new in this frame can have been there
        self._start_t = self._worked_t = self._occupied_t = 0.0

    @property
    def earliest_t(self) -> float:
        """For the next frame, which may come from another camera than the last."""
        return self._start_t + self.t + 1e-3

    def advance(self, frame_t: float) -> float:
        if self.frame < 0:
            self._start_t = frame_t
        elif not frame_t - self._start_t > self.t:
            raise InputError(
                f"frame times must increase, but {frame_t - self._start_t:g} s follows {self.t:g} s"
            )
        self.fresh_s = max(frame_t - self._start_t - self.t, 1 / LOOKS_PER_S)
        self.frame, self.t = self.frame + 1, frame_t - self._start_t
        return self.t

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
