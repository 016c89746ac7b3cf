"""What the plant took of the filter's answers on one axis."""

from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL, as_number
from acbf_filter.safety.timing.decay import Decay, UnknownDeparture


class Ledger:
    """The last answer counts as applied, unless a report says otherwise.

    A wrong belief voids the tube either way: assistance that is forgotten makes room for more, and
    assistance that is counted but was missed makes room in the other direction. So a report that
    cannot be relied on leaves doubt, which narrows the tube until it has decayed. All of that
    holds for the corridor too.
    """

    def __init__(self, decay: Decay, axis: int = 0) -> None:
        self.applied = 0.0  # of the last answer
        self.reserved = 0.0  # a share of the room that the caller keeps for itself
        self._settled, self._refused_since = True, False
        # A likely value, and the doubt in it.
        self._unconfirmed_report: tuple[float, float] | None = None
        self._earlier, self._doubt = UnknownDeparture(decay), UnknownDeparture(decay)
        self._per_tick, self._per_hold = decay.per_tick[axis], decay.per_hold[axis]

    def inherit(self, ticks_ago: float, width: float = 1.0) -> None:
        """At worst an earlier filter left the flight on the wall of a tube `width` times ours."""
        self._earlier.add(width)
        self._earlier.tick(ticks_ago)

    def clear_inherited_departure(self) -> None:
        """There was no earlier assistance after all."""
        self._earlier.share = 0.0

    def allow(self, assistance: float) -> None:
        self.applied, self._unconfirmed_report = assistance, None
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
            self._doubt.add(doubt * self._per_tick)

    def hear(self, applied: float | None, sure: bool) -> None:
        """From an observation that is not old. It is `sure` if it is good, and the very next."""
        report = self.applied if applied is None else as_number(applied)
        if not abs(report) < LARGEST_SIGNAL:
            return
        if sure and not self._settled:
            self.applied, self._settled = report, True
        elif self._unconfirmed_report is None:
            likely = self.applied if self._refused_since else report
            self._unconfirmed_report = likely, abs(report - self.applied)

    def close(self, hold_in_doubt: bool = False) -> float:
        """What counts as applied, now that the filter moves on from the last answer."""
        doubt = 0.0
        if self._unconfirmed_report and not self._settled:
            self.settle(*self._unconfirmed_report)
            doubt = self._unconfirmed_report[1]
        if hold_in_doubt and (share := (abs(self.applied) + doubt) * self._per_hold):
            self._doubt.add(share)
        return self.applied

    def taken(self, time_passes: bool) -> float:
        """The share of the room that this tick may not use."""
        taken = self._earlier.share + self._doubt.share + self.reserved
        if taken and time_passes:
            self._earlier.tick()
            self._doubt.tick()
        return taken
