"""Which nodes have stopped answering in time, said once for each outage."""

from collections.abc import Collection, Iterator

from acbf_filter.nodes.graph import NODES

_BEGINS = 0.25  # s of deadlines missed in a row
_ENDS = 1.0  # s of deadlines met in a row


class Outages:
    def __init__(self, step: float) -> None:
        self._step = step
        self._out: set[str] = set()
        self._streak = dict.fromkeys(NODES, 0)  # of ticks that speak for a change

    def news(self, tick: int, late: Collection[str], on_time: Collection[str]) -> Iterator[str]:
        """A node that only waits for another is neither late nor on time."""
        for name in NODES:
            out = name in self._out
            streak = self._streak[name] + 1 if name in (on_time if out else late) else 0
            if streak * self._step >= (_ENDS if out else _BEGINS):
                since = f"{(tick + 1 - streak) * self._step:g} s"
                self._out ^= {name}
                streak = 0
                if out:
                    yield f"node {name} has been on time again since {since}"
                else:
                    yield f"node {name} has been silent or late since {since}: no assistance"
            self._streak[name] = streak
