"""The plant node's view of the other nodes: what they answered, and who is missing."""

import math
from collections.abc import Callable, Collection, Iterator
from typing import Any

from acbf_filter.flight_data.record import NO_DECISION, Record
from acbf_filter.protocol.conversion import with_extra
from acbf_filter.protocol.graph import (
    ASSISTANCE,
    AUTOMATION,
    EXTRAS,
    NODES,
    PILOT,
    QUEUE_DEPTH,
    REFERENCE,
    STATE,
    STATUS,
    Topic,
)
from acbf_filter.protocol.inbox import Inbox
from acbf_filter.protocol.signals import AutomationCommand, PilotCommand, Reference

RECORDED = (STATE, REFERENCE, PILOT, AUTOMATION, STATUS)  # what a Record is made of
_PATIENCE = QUEUE_DEPTH // 2  # ticks for which a record stays open to late answers
_NEVER_CAME: dict[Topic, Any] = {
    REFERENCE: Reference(math.nan, math.nan, math.nan),
    PILOT: PilotCommand(math.nan, math.nan),
    AUTOMATION: AutomationCommand(math.nan),
    STATUS: NO_DECISION,
}


class Logbook(Inbox):
    def __init__(self, lead: int = 0, *, extras: Collection[Topic] = ()) -> None:
        """Nothing can answer a state that the plant has yet to publish, so `lead` is 0 for it."""
        super().__init__()
        self.lead = lead
        self.recorded = (*RECORDED, *extras)

    def records(self, *, final: bool = False) -> Iterator[Record]:
        """The records of flown ticks, in order, as each becomes whole or is given up on."""
        for tick in self.ticks_before(self.now):
            if not (final or self.has(tick, self.recorded) or self.now - tick > _PATIENCE):
                return
            came, after = _NEVER_CAME | self.at(tick), self.at(tick + 1).get(STATE)
            self.close(tick)
            for topic in EXTRAS:
                if topic in came and came[STATUS] is not NO_DECISION:
                    came[STATUS] = with_extra(came[STATUS], topic, came[topic])
            if STATE in came and after:
                yield Record._make((*(came[topic] for topic in RECORDED), after, ()))

    def answered(self, tick: int) -> list[str]:
        """Assistance vouches for every node, even if their own answers are still unread."""
        assisted = ASSISTANCE in self.at(tick)
        return [name for name, role in NODES.items() if assisted or self.has(tick, role.outputs)]

    def late(self, tick: int) -> list[str]:
        """The nodes that could have answered. One that only waits for another is not blamed."""
        answered = self.answered(tick)
        return [
            name
            for name, role in NODES.items()
            if name not in answered and self.has(tick, role.inputs)
        ]

    def culprits(self, tick: int, is_published: Callable[[Topic], bool]) -> list[str]:
        """What holds up a tick, in words."""
        found = []
        for name, role in NODES.items():
            missing = [topic for topic in role.outputs if topic not in self.at(tick)]
            # A node that left may have got its last answer to the plant, and to nobody else.
            topic = (missing or role.outputs)[0]
            if (missing or tick) and not is_published(topic):
                what = "never appeared" if tick == 0 else "is gone"
                found.append(f"node {name} {what} (nothing publishes {topic.name})")
            elif missing and self.has(tick, role.inputs):
                found.append(f"node {name} did not answer tick {tick} on {missing[0].name}")
        return found
