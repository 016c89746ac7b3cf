"""Between the loop's signals and the messages whose fields have the same names."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from acbf_filter import msg
from acbf_filter.loop import signals
from acbf_filter.nodes.graph import ASSISTANCE, STATUS, Topic
from acbf_filter.safety.decision import Decision

_DECISION_FIELDS = [field.name for field in fields(Decision)]


def message_type(topic: Topic) -> Any:
    return getattr(msg, topic.message)


def to_message(topic: Topic, tick: int, time: float, values: Mapping[str, Any]) -> Any:
    message = message_type(topic)(**{"tick": tick, **values})
    if 0 <= time < 2**31 - 1:  # what a stamp can hold
        stamp = message.header.stamp
        stamp.sec, stamp.nanosec = divmod(round(time * 1e9), 10**9)
    return message


def from_message(topic: Topic, message: Any) -> Any:
    if topic == ASSISTANCE:
        return message.command
    if topic == STATUS:
        return Decision(**{name: getattr(message, name) for name in _DECISION_FIELDS})
    signal = getattr(signals, topic.message)
    return signal(*(getattr(message, name) for name in signal._fields))
