"""Which ticks can be believed."""

from acbf_filter.safety.datatypes.reasons import Reason


class TickOrder:
    """Ticks must count up by one. A jump is believed once the next tick follows on from it.

    Believing it at once would let one wrong time stamp pass for a long rest, in which the
    deviation had died away, and would make every true tick after it look old.
    """

    def __init__(self, first: int) -> None:
        self.last = first
        self._refused = 0  # since `last`; each may have stood in the place of a tick
        self._jumped_to = first

    def admit(self, tick: int) -> Reason | None:
        """Why the tick is refused, or None if it is now the last."""
        if 0 < tick - self.last <= self._refused + 1 or self.last < tick == self._jumped_to + 1:
            self.last, self._refused = tick, 0
            return None
        self.refuse()
        if tick <= self.last:
            return Reason.REPEATED if tick == self.last else Reason.OUT_OF_ORDER
        self._jumped_to = tick
        return Reason.TIME_JUMP

    def refuse(self) -> None:
        """Count an input that could not be used."""
        self._refused += 1
