"""What the plant took of the filter's answers."""

import math

from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL, as_number
from acbf_filter.safety.timing.leftover import Fading, Leftover


class Ledger:
    """The last answer counts as applied, unless a report says otherwise.

    A wrong belief voids the tube either way: assistance that is forgotten makes room for more, and
    assistance that is counted but was missed makes room in the other direction. So a report that
    cannot be relied on leaves doubt, which narrows the tube until it has decayed. All of that
    holds for the corridor too.
    """

    def __init__(self, fading: Fading) -> None:
        self.applied = 0.0  # of the last answer
        self.reserved = 0.0  # a share of the room that the caller keeps for itself
        self._settled, self._refused_since = True, False
        self._hearsay: tuple[float, float] | None = None  # a likely value, and the doubt in it
        self._earlier, self._doubt = Leftover(fading), Leftover(fading)
        self._share_a_tick, self._share_a_hold = fading.a_tick, fading.a_hold

    def inherit(self, ticks_ago: float, width: float = 1.0) -> None:
        """At worst an earlier filter left the flight on the wall of a tube `width` times ours."""
        self._earlier.add(width)
        self._earlier.tick(ticks_ago)

    def disinherit(self) -> None:
        """There was no earlier assistance after all."""
        self._earlier.share = 0.0

    def allow(self, assistance: float) -> None:
        self.applied, self._hearsay = assistance, None
        self._settled = self._refused_since = False

    def refuse(self) -> None:
        """Zero was answered since, and a later report may be about that."""
        self._refused_since = True

    def settle(self, applied: float, doubt: float = 0.0) -> None:
        """A report on the last answer, which may be off by `doubt` for one tick.

        Only the first is about that answer. A later one is about a tick that was refused.
        """
        if not self._settled:
            self.applied, self._settled = applied, True
        if doubt:
            self._doubt.add(doubt * self._share_a_tick)

    def hear(self, applied: float | None, sure: bool) -> None:
        """From an observation that is not old. It is `sure` if it is good, and the very next."""
        report = self.applied if applied is None else as_number(applied)
        if not abs(report) < LARGEST_SIGNAL:
            return
        if sure and not self._settled:
            self.applied, self._settled = report, True
        elif self._hearsay is None:
            likely = self.applied if self._refused_since else report
            self._hearsay = likely, abs(report - self.applied)

    def beyond_doubt(self, applied: float | None) -> float:
        """What a sure report would make count as applied, with all the room left. Or else NaN."""
        if self._hearsay or self._earlier.share or self._doubt.share or self.reserved:
            return math.nan
        return self.applied if applied is None or self._settled else applied

    def close(self, hold_in_doubt: bool = False) -> float:
        """What counts as applied, now that the filter moves on from the last answer."""
        doubt = 0.0
        if self._hearsay and not self._settled:
            self.settle(*self._hearsay)
            doubt = self._hearsay[1]
        if hold_in_doubt and (share := (abs(self.applied) + doubt) * self._share_a_hold):
            self._doubt.add(share)
        return self.applied

    def room(self, time_passes: bool) -> float:
        """The share of the tube's radius that this tick may use."""
        taken = self._earlier.share + self._doubt.share + self.reserved
        if not taken:
            return 1.0
        if time_passes:
            self._earlier.tick()
            self._doubt.tick()
        return max(1.0 - taken, 0.0)
