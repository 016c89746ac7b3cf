"""Between the loop's signals and the messages whose fields have the same names. No ROS."""

from dataclasses import fields
from typing import Any

from acbf_filter.protocol import signals
from acbf_filter.protocol.graph import ASSISTANCE, BARRIERS, STATUS, Topic
from acbf_filter.protocol.muster import Start, Word
from acbf_filter.safety.basics.decision import Decision
from acbf_filter.scenario.derived import barrier_names
from acbf_filter.scenario.keys import Scenario

_DECISION_FIELDS = [field.name for field in fields(Decision) if field.name != "barriers"]


def stamp(time: float) -> tuple[int, int]:
    """Seconds and nanoseconds, or zero for a time that a stamp cannot hold."""
    return divmod(round(time * 1e9), 10**9) if 0 <= time < 2**31 - 1 else (0, 0)


def announce(decision: Decision, scenario: Scenario) -> dict[Topic, dict[str, Any]]:
    """The fields of the filter's messages. The plant is waiting for the first."""
    status = {name: getattr(decision, name) for name in _DECISION_FIELDS}
    own = {BARRIERS: {"values": [*decision.barriers.values()]}} if scenario.filter.barriers else {}
    return {
        ASSISTANCE: {"command": decision.assistance},
        **own,
        STATUS: status | {"reason": decision.reason.value},
    }


def word_of(message: Any) -> Word:
    """A flight/start message."""
    start = Start(message.tick, message.time, message.unassisted_for)
    return Word(message.plant, start if message.begun else None)


def word_fields(word: Word) -> dict[str, Any]:
    return {"plant": word.plant, "begun": word.start is not None} | (
        word.start or Start()
    )._asdict()


def from_message(topic: Topic, message: Any) -> Any:
    if topic == ASSISTANCE:
        return message.command
    if topic == BARRIERS:
        return dict(
            zip(barrier_names(len(message.values)), map(float, message.values), strict=True)
        )
    if topic == STATUS:
        return Decision(**{name: getattr(message, name) for name in _DECISION_FIELDS})
    signal = getattr(signals, topic.message)
    return signal(*[getattr(message, name) for name in signal._fields])
