"""How the states come: their usual interval, and the stalls in which no new one does."""

import math
from collections.abc import Sequence
from statistics import fmean

from acbf_filter.safety.inline.filter import differ
from acbf_filter.safety.inline.margin import Timing

_ENOUGH = 0.5  # s of states in a period, to know their rate by
_KEPT = 0.8  # of the time in stalls, from one period to the next
_STUTTER = 0.4  # s of that time, which takes at least two stalls at the usual timeout


class Cadence:
    """A stall is longer than the hold, but too short for the filter to take it for a pause."""

    def __init__(self, timing: Timing) -> None:
        self._timing = timing
        self.interval = math.nan  # s
        self._intervals: list[float] = []
        self._came = self._changed = math.nan  # the last state's time, and the last new one's
        self._state: Sequence[float] = ()
        self._stalled = 0.0

    @property
    def stutters(self) -> bool:
        return self._stalled > _STUTTER

    def note(self, time: float, state: Sequence[float] | None) -> None:
        """If no state is read, every message counts as a new one."""
        step, _, hold, timeout = self._timing
        if 0 <= time - self._came <= timeout:
            self._intervals.append(time - self._came)
        self._came = time
        if state is None or differ(state, self._state):
            gap = time - self._changed
            # A burst makes up for a stall: those states were only late.
            if hold < gap <= timeout or 0 <= gap < step / 2:
                self._stalled = max(self._stalled + gap - step, 0.0)
            self._changed, self._state = time, state or ()

    def end_period(self) -> None:
        if sum(self._intervals) >= _ENOUGH:
            self.interval = fmean(self._intervals)
        self._intervals.clear()
        self._stalled *= _KEPT
