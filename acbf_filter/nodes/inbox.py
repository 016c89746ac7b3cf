"""Sorting messages by tick."""

from collections.abc import Iterable
from typing import Any

from acbf_filter.nodes.graph import QUEUE_DEPTH, STATE, Topic


class Inbox:
    """What has come for the ticks not yet dealt with. Its size is bounded, whatever is sent."""

    def __init__(self) -> None:
        self._ticks: dict[int, dict[Topic, Any]] = {}
        self._open_from = 0
        self._now = 0  # the newest tick of the plant

    def put(self, topic: Topic, tick: int, value: Any) -> None:
        """Keep the first value for a topic and a tick, unless the tick is closed or far ahead."""
        if topic == STATE and tick > self._now:
            self._now = tick
            self.close(tick - QUEUE_DEPTH)
        if self._open_from <= tick <= self._now + QUEUE_DEPTH:
            self._ticks.setdefault(tick, {}).setdefault(topic, value)

    def at(self, tick: int) -> dict[Topic, Any]:
        return self._ticks.get(tick, {})

    def has(self, tick: int, topics: Iterable[Topic]) -> bool:
        arrived = self.at(tick)
        return all(topic in arrived for topic in topics)

    def ticks_before(self, tick: int) -> list[int]:
        return sorted(each for each in self._ticks if each < tick)

    def close(self, tick: int) -> None:
        """Forget this tick and all before it."""
        if tick >= self._open_from:
            for each in self.ticks_before(tick + 1):
                del self._ticks[each]
            self._open_from = tick + 1
