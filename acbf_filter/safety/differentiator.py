"""The rate and acceleration of a measured signal."""

import math

_SHORTEST_GAP, _LONGEST_GAP = 1e-9, 0.25  # s between two samples


class Differentiator:
    """A fading-memory fit of a parabola, with three poles at -`bandwidth` rad/s.

    In continuous time the rate is s (3 w^2 s + w^3) / (s + w)^3 of the signal. Unlike a
    low-passed difference, it does not lag a slow signal.
    """

    def __init__(self, bandwidth: float) -> None:
        self._bandwidth = bandwidth
        self._time = math.nan
        self._value = self._rate = self._acceleration = 0.0

    def update(self, time: float, value: float) -> tuple[float, float]:
        """The rate and the acceleration. After a long gap both start again from zero."""
        gap, self._time = time - self._time, time
        if not _SHORTEST_GAP < gap < _LONGEST_GAP:
            self._value, self._rate, self._acceleration = value, 0.0, 0.0
            return 0.0, 0.0
        kept = math.exp(-self._bandwidth * gap)
        new = -math.expm1(-self._bandwidth * gap)
        expected = self._value + gap * (self._rate + gap * self._acceleration / 2)
        surprise = value - expected
        self._value = value - kept**3 * surprise
        change = self._acceleration + 1.5 * new**2 * (1 + kept) * surprise / gap**2
        self._rate += gap * change
        self._acceleration += new**3 * surprise / gap**2
        return self._rate, change
