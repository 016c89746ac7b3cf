"""What an observation's time says: how many ticks have passed, or why it cannot be used."""

import math

from acbf_filter.safety.basics.reasons import Reason
from acbf_filter.safety.sampling.tick_order import TickOrder

STEP_TOLERANCE = 1e-3  # the share by which the plant's step may differ from the filter's
_LONG_RUN = 20  # intervals in a row that are all too long or all too short


class Pace:
    """Tells a plant with another step from one whose time stamps only jitter.

    The step is `wrong` if every interval so far has been the same wrong one, or after a long run
    of errors to one side.
    """

    def __init__(self, step: float) -> None:
        self._step, self._allowed = step, STEP_TOLERANCE * step
        self._time, self._rising = math.nan, True
        self._first: float | None = None  # the first error, or NaN once another has come
        self._run = 0  # negative if the intervals are too short
        self.wrong = False

    def hear(self, time: float) -> None:
        interval, self._time = time - self._time, time
        if not (self._rising and interval > 0):  # it is old, or follows one that was
            self._rising = not interval <= 0
            return
        error = interval - self._step
        if -self._allowed <= error <= self._allowed:
            self._first, self._run, self.wrong = math.nan, 0, False
            return
        side = 1 if error > 0 else -1
        self._run = self._run + side if self._run * side > 0 else side
        steady = self._first is not None and abs(error - self._first) <= self._allowed
        self._first = error if self._first is None else self._first if steady else math.nan
        self.wrong = steady or abs(self._run) >= _LONG_RUN


class Timekeeper:
    """Ticks count from t0, the first engaged observation. Until then only old ones are refused."""

    def __init__(self, step: float) -> None:
        self._step, self._pace = step, Pace(step)
        self._t0: float | None = None
        self._order = TickOrder(0)
        self._newest = self._accepted = -math.inf  # before t0
        self._refused = math.nan  # the time of the last observation, if it was old
        self.time_passes = True  # the last one admitted was later than any before it

    def is_old(self, time: float) -> bool:
        """Whether it is from the last tick that was admitted, or before."""
        return self._t0 is None or (time - self._t0) / self._step < self._order.last + 0.5

    def refuse(self, time: float) -> None:
        """Count an observation that is broken. Its time may be NaN."""
        self._pace.hear(time)
        self._order.refuse()

    def admit(self, time: float, engaged: bool) -> int | Reason:
        """The ticks since the last that was admitted, which are 0 up to t0, or else why not."""
        self._pace.hear(time)
        if self._pace.wrong:
            self._order.refuse()
            return Reason.WRONG_STEP
        if self._t0 is None:
            return self._admit_before_t0(time, engaged)
        tick, self.time_passes = round((time - self._t0) / self._step), True
        elapsed = tick - self._order.last
        return self._order.admit(tick) or elapsed

    def _admit_before_t0(self, time: float, engaged: bool) -> int | Reason:
        """A clock may be set back while nothing depends on it. That takes two ticks in a row."""
        half = self._step / 2
        follows_on = abs(time - self._refused - self._step) < half
        if time < self._accepted - half and not follows_on:
            self._refused = time
            return Reason.OUT_OF_ORDER
        self.time_passes = time > self._newest + half
        self._accepted, self._refused = time, math.nan
        if self.time_passes:
            self._newest = time
        if engaged:
            self._t0, self._order = time, TickOrder(0)
        return 0
