"""Sorting messages by tick."""

from collections.abc import Iterable
from typing import Any

from acbf_filter.protocol.graph import QUEUE_DEPTH, STATE, Topic
from acbf_filter.safety.datatypes.reasons import Reason


class Inbox:
    """What has come for the ticks not yet dealt with. Its size is bounded, whatever is sent."""

    lead = QUEUE_DEPTH  # ticks by which a message may overtake the state that it answers

    def __init__(self) -> None:
        self._ticks: dict[int, dict[Topic, Any]] = {}
        self._open_from = 0
        self._previous: dict[Topic, int] = {}  # the tick of each topic's last message
        self._disorder: dict[Topic, tuple[int, Reason]] = {}  # the last, with `now` at the time
        self.now = 0  # the newest tick of the plant

    def put(self, topic: Topic, tick: int, value: Any) -> Reason | None:
        """Keep the first value for a topic and a tick, unless the tick is closed or far ahead.

        Returns what is wrong with the message, if that is more than being late.
        """
        if topic == STATE and tick > self.now:
            self.now = tick
            self.close(tick - QUEUE_DEPTH)
        previous, self._previous[topic] = self._previous.get(topic, -1), tick
        far_ahead = tick > self.now + self.lead
        if tick >= self._open_from and not far_ahead:
            came = self._ticks.setdefault(tick, {})
            if topic not in came:
                came[topic] = value
                return None
        if tick == previous == 0 or (tick > previous and not far_ahead):
            return None  # the handshake, or only late
        reason = Reason.REPEATED if tick == previous else Reason.OUT_OF_ORDER
        self._disorder[topic] = self.now, reason
        return reason

    def in_place_of(self, topic: Topic, tick: int) -> Reason | None:
        """What was wrong with a message that came when the one for `tick` should have."""
        when, reason = self._disorder.get(topic, (-2, None))
        return reason if when >= tick - 1 else None

    def at(self, tick: int) -> dict[Topic, Any]:
        return self._ticks.get(tick, {})

    def has(self, tick: int, topics: Iterable[Topic]) -> bool:
        return self.at(tick).keys() >= {*topics}

    def ticks_before(self, tick: int) -> list[int]:
        return sorted(each for each in self._ticks if each < tick)

    def close(self, tick: int) -> None:
        """Forget this tick and all before it."""
        if tick >= self._open_from:
            for each in self.ticks_before(tick + 1):
                del self._ticks[each]
            self._open_from = tick + 1
