"""What an observation's time says: how many ticks have passed, or why it cannot be used."""

import math

from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.datatypes.tick import STEP_TOLERANCE, is_whole
from acbf_filter.safety.model.sampled import LONGEST_HOLD
from acbf_filter.safety.timing.tick_order import TickOrder

_LONG_RUN = 20  # intervals in a row that are all too long or all too short

# From one tick that was admitted to the next: the steps for which the first one's assistance stood,
# the steps that had none, and whether it may really have stood for any time up to LONGEST_HOLD.
Hold = tuple[float, float, bool]


class StepCheck:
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

    def hear(self, time: float) -> None:
        interval, self.time = time - self.time, time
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
        self._step, self._check = step, StepCheck(step)
        self.t0: float | None = None
        self._order = TickOrder(0)
        self._newest = self._accepted = -math.inf  # the latest time admitted, and the last
        self._interrupted = False  # a later time than that has been refused
        self._jitters = False  # a time has been off the steps
        self._refused = math.nan  # the time of the last observation, if it was old
        self.time_passes = True  # the last one admitted was later than any before it
        self.hold: Hold = 1.0, 0.0, False  # up to the last one admitted

    def is_old(self, time: float) -> bool:
        """Whether it is from the last tick that was admitted, or before."""
        return self.t0 is None or (time - self.t0) / self._step < self._order.last + 0.5

    def refuse(self, time: float) -> None:
        """Count an observation that is broken. Its time may be NaN."""
        self._check.hear(time)
        self._order.refuse()
        self._interrupt(time)

    def admit(self, time: float, engaged: bool) -> int | Reason:
        """The ticks since the last that was admitted, which are 0 up to t0, or else why not."""
        self._check.hear(time)
        if self._check.wrong:
            self._order.refuse()
            self._interrupt(time)
            return Reason.WRONG_STEP
        if self.t0 is None:
            return self._admit_before_t0(time, engaged)
        tick, self.time_passes = round((time - self.t0) / self._step), True
        elapsed = tick - self._order.last
        if refusal := self._order.admit(tick):
            self._interrupt(time)
            return refusal
        self.hold = self._hold_until(time, elapsed)
        self._accepted, self._interrupted = time, False
        return elapsed

    def _interrupt(self, time: float) -> None:
        """The zero that answers it may have ended the last assistance. Its time may be NaN."""
        steps = (time - self._accepted) / self._step
        if self.t0 is not None and not steps <= 0:
            self._interrupted = True
            self._jitters |= steps < LONGEST_HOLD and not is_whole(steps, round(steps))

    def _hold_until(self, time: float, elapsed: int) -> Hold:
        """Where a tick was lost or refused, the assistance ended with its own step.

        Only a steady clock says when that was.
        """
        steps = (time - self._accepted) / self._step
        if abs(steps - 1) > STEP_TOLERANCE:  # which is seldom, and quicker to ask
            self._jitters |= not is_whole(steps, round(steps))
        if elapsed == 1 and not self._interrupted:
            return steps, 0.0, False
        return min(steps, 1.0), max(steps - 1.0, 0.0), self._jitters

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
