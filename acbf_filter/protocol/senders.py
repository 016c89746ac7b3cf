"""Telling a topic's publisher from a second one."""

from collections.abc import Iterable
from enum import Enum, auto

from acbf_filter.protocol.graph import ASSISTANCE, STATE, STATUS, Topic

TAKEOVER = 0.5  # s for which a newcomer must be the only one heard
_LONGEST_PAUSE = 0.1  # s; a longer one may be the listener's own stall, so it counts no more
_MOST_NEWCOMERS = 16
_OWNED_WITH = {ASSISTANCE: STATUS, STATE: STATE}  # on any axis: the topic whose owner has it too


class Verdict(Enum):
    HEARD = auto()
    TOOK_OVER = auto()  # heard from now on, in place of a publisher that fell silent
    IGNORED = auto()


class Senders:
    """A topic belongs to the first sender heard on it, until that falls silent beside another.

    Jazzy's rclpy does not say who published a message, so our messages do. DDS's own count of
    publishers would not serve: it includes a killed node for many seconds.

    `assistance` belongs to whoever has `filter/status`. A stray publisher on it therefore
    never gets around the filter, even if it came first or the filter is dead. So does
    every other axis's assistance, since they are one decision. Likewise one plant has all states.
    """

    def __init__(self) -> None:
        self._owner: dict[Topic, int] = {}
        # Those heard since the owner last was: for how long, and when last.
        self._newcomers: dict[Topic, dict[int, tuple[float, float]]] = {}
        self.contested: set[Topic] = set()  # those known to have had two publishers at once
        self._heard: dict[Topic, tuple[float, float]] = {}  # when first, and when last

    def judge(self, topic: Topic, sender: int, now: float, *, replaceable: bool) -> Verdict:
        main = _OWNED_WITH.get(topic.kind, topic)
        if (owner := self._owner.get(main)) is None:
            if topic.kind == ASSISTANCE:
                return Verdict.IGNORED
            owner = self._owner[main] = sender
        if sender == owner:
            if self._newcomers.pop(topic, {}).keys() - {sender}:
                self.contested.add(topic)
            self._heard[topic] = self._heard.get(topic, (now, now))[0], now
            return Verdict.HEARD

        newcomers = self._newcomers.setdefault(topic, {})
        if len(newcomers) >= _MOST_NEWCOMERS:
            newcomers.clear()
        alone_for, last = newcomers.get(sender, (0.0, now))
        alone_for += min(now - last, _LONGEST_PAUSE)
        newcomers[sender] = alone_for, now
        if alone_for >= TAKEOVER and replaceable and main == topic:
            self._owner[topic] = sender
            del newcomers[sender]
            return Verdict.TOOK_OVER
        if alone_for >= 4 * TAKEOVER:
            self.contested.add(topic)
        return Verdict.IGNORED

    def left_out(self, topics: Iterable[Topic], seconds: float) -> list[Topic]:
        """Those never heard, although their counterparts in pitch have been coming for so long."""
        steady = {topic for topic, (first, last) in self._heard.items() if last - first > seconds}
        return [topic for topic in topics if topic not in self._heard and topic.kind in steady]
