"""The slip: how far the simulator's time may have gained on the node's clock, or lost.

Between two new states it advances by the clock's gap, or by one step, or by what the motion shows.
Nothing tells a lost state from a frame that stuttered, so the margin pays for the worst of these.
docs/extensions.md has the argument.
"""

import math
from collections import deque

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix, PerAxis
from acbf_filter.safety.inline.margin import Margin, Timing

FASTEST = 2.0  # times the clock's speed, beyond which there is no assistance
_AHEAD, _MOST_AHEAD = 0.5, 0.1  # what is reserved beforehand: of what is needed, and of the room


class Slip:
    def __init__(self, timing: Timing) -> None:
        self._timing = timing
        self._since, self._deviation = math.nan, np.empty(0)
        self._answer: PerAxis = ()
        self._changes: deque[tuple[float, int, float]] = deque()  # of the answer: time, axis, size
        self._jitter = 0.0  # s of slip that the latency covers
        self._excess = 0.0  # s that the simulator has gained on one that runs at FASTEST
        self._most_excess = timing.hold - timing.step / 2
        self._reserved, self._factor = 0.0, 1.0

    @property
    def too_fast(self) -> bool:
        """Whether an answer might stand for longer, in the simulator's time, than is paid for."""
        return self._excess > self._most_excess

    def reserve(self, needed: float) -> float:
        """The share of the room to leave free. It rises seldom, and then by more than is needed.

        Each rise stops the assistance of a flight that is on the wall, and it would chatter.
        """
        ample = needed + min(_AHEAD * needed, _MOST_AHEAD)
        self._reserved = ample if needed > self._reserved else min(self._reserved, ample)
        return self._reserved

    def begin(self, time: float, deviation: Matrix, answer: PerAxis) -> None:
        """A new state has been answered."""
        self._since, self._deviation, self._answer = time, deviation.copy(), answer

    def forget(self) -> None:
        """After a pause or a reset, which is paid for otherwise."""
        self._since = math.nan
        self._changes.clear()

    def change(self, time: float, axis: int, by: float) -> None:
        changes, (_, latency, _, timeout) = self._changes, self._timing
        changes.append((time, axis, abs(by)))
        while changes[0][0] < time - timeout - latency:
            changes.popleft()

    def pay(self, margin: Margin, time: float, factor: float) -> None:
        """For the time since the last new state. `factor` is the real-time factor in the motion."""
        step, latency, _, timeout = self._timing
        if not (gap := time - self._since) >= 0:
            return
        changes = [0.0] * len(self._answer)
        if factor != self._factor:  # it showed late, and the deviation may be off by as much
            margin.add_left_over(self._deviation * (factor / self._factor - 1), changes)
            self._factor = factor
        excess = self._excess + max(step, factor * gap) - FASTEST * gap
        self._excess = min(max(excess, 0.0), self._most_excess + timeout)
        ahead = self._jitter + step - gap
        self._jitter = min(max(ahead, -latency / 2), latency / 2)
        slips = ahead - self._jitter, (factor - 1) * gap
        if most := max(map(abs, slips)):
            for when, axis, by in self._changes:
                changes[axis] += by if when >= self._since - latency else 0.0
            margin.turn_back(-min(*slips, 0.0))
            margin.slip(most, self._deviation, self._answer, changes)
