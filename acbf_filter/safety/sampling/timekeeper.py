"""What an observation's time says: how many ticks have passed, or why it cannot be used."""

import math

import numpy as np

from acbf_filter._build.compiling import compilable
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
        self.time, self._rising = math.nan, True
        self._first: float | None = None  # the first error, or NaN once another has come
        self._run = 0  # negative if the intervals are too short
        self.wrong = False

    def hear(self, time: float) -> bool:
        """Whether it is one step after the last."""
        interval, self.time = time - self.time, time
        if not (self._rising and interval > 0):  # it is old, or follows one that was
            self._rising = not interval <= 0
            return False
        error = interval - self._step
        if -self._allowed <= error <= self._allowed:
            self._first, self._run, self.wrong = math.nan, 0, False
            return True
        side = 1 if error > 0 else -1
        self._run = self._run + side if self._run * side > 0 else side
        steady = self._first is not None and abs(error - self._first) <= self._allowed
        self._first = error if self._first is None else self._first if steady else math.nan
        self.wrong = steady or abs(self._run) >= _LONG_RUN
        return False


class Timekeeper:
    """Ticks count from t0, the first engaged observation. Until then only old ones are refused."""

    def __init__(self, step: float) -> None:
        self._step, self._pace = step, Pace(step)
        self.t0: float | None = None
        self._order = TickOrder(0)
        self._newest = self._accepted = -math.inf  # before t0
        self._refused = math.nan  # the time of the last observation, if it was old
        self.time_passes = True  # the last one admitted was later than any before it
        self.beat: float | None = None  # the last one's time, if it was on pace and admitted

    def is_old(self, time: float) -> bool:
        """Whether it is from the last tick that was admitted, or before."""
        return self.t0 is None or (time - self.t0) / self._step < self._order.last + 0.5

    def refuse(self, time: float) -> None:
        """Count an observation that is broken. Its time may be NaN."""
        self._pace.hear(time)
        self._order.refuse()
        self.beat = None

    def admit(self, time: float, engaged: bool) -> int | Reason:
        """The ticks since the last that was admitted, which are 0 up to t0, or else why not."""
        on_pace, self.beat = self._pace.hear(time), None
        if self._pace.wrong:
            self._order.refuse()
            return Reason.WRONG_STEP
        if self.t0 is None:
            return self._admit_before_t0(time, engaged)
        tick, self.time_passes = round((time - self.t0) / self._step), True
        elapsed = tick - self._order.last
        refusal = self._order.admit(tick)
        if on_pace and not refusal:
            self.beat = time
        return refusal or elapsed

    def admit_next(self, time: float) -> None:
        """All that `admit` would change, for a time that `is_next`."""
        self._pace.time = self.beat = time
        self._order.last += 1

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
            self.t0, self._order = time, TickOrder(0)
        return 0


@compilable
def is_next(t0: float, beat: float, time: float, step: float) -> bool:
    """Whether it is on pace after the Timekeeper's `beat`, and counts as the very next tick."""
    ticks = np.rint((time - t0) / step) - np.rint((beat - t0) / step)
    return bool(abs(time - beat - step) <= STEP_TOLERANCE * step and ticks == 1)
