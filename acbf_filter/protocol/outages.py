"""Which nodes have stopped answering in time, said once for each outage."""

from collections.abc import Collection, Iterator

from acbf_filter.protocol.graph import NODES

_BEGINS = 0.25  # s of deadlines missed in a row
_ENDS = 1.0  # s more of deadlines met than missed: a busy machine always misses a few


class Outages:
    def __init__(self, step: float) -> None:
        self._step = step
        self._out: set[str] = set()
        self._evidence = dict.fromkeys(NODES, 0)  # ticks that speak for a change
        self._since = dict.fromkeys(NODES, 0)  # the first of them

    def news(self, tick: int, late: Collection[str], on_time: Collection[str]) -> Iterator[str]:
        """A node that only waits for another is neither late nor on time."""
        for name, evidence in self._evidence.items():
            out = name in self._out
            if not evidence:
                self._since[name] = tick
            if name in (on_time if out else late):
                evidence += 1
            else:
                evidence = max(evidence - 1, 0) if out else 0
            if evidence * self._step >= (_ENDS if out else _BEGINS):
                self._out ^= {name}
                evidence, since = 0, f"{self._since[name] * self._step:g} s"
                if out:
                    yield f"node {name} has been on time again since {since}"
                else:
                    yield f"node {name} has been silent or late since {since}: no assistance"
            self._evidence[name] = evidence
