"""Between the loop's signals and the messages whose fields have the same names. No ROS."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from acbf_filter.protocol import signals
from acbf_filter.protocol.graph import ASSISTANCE, BARRIERS, CORRIDOR, STATUS, Topic
from acbf_filter.protocol.muster import Start, Word
from acbf_filter.safety.basics.decision import CORRIDOR_FIGURES, Decision
from acbf_filter.scenario.derived import barrier_names, is_earned
from acbf_filter.scenario.keys import Scenario

_DECISION_FIELDS = [
    field.name for field in fields(Decision) if field.name not in ("barriers", *CORRIDOR_FIGURES)
]


def stamp(time: float) -> tuple[int, int]:
    """Seconds and nanoseconds, or zero for a time that a stamp cannot hold."""
    return divmod(round(time * 1e9), 10**9) if 0 <= time < 2**31 - 1 else (0, 0)


def extras(scenario: Scenario) -> list[Topic]:
    """Those of EXTRAS that the scenario's filter sends."""
    return [BARRIERS] * bool(scenario.filter.barriers) + [CORRIDOR] * is_earned(scenario)


def with_extra(decision: Decision, topic: Topic, value: dict[str, Any]) -> Decision:
    """A decision from filter/status, with what came on one of EXTRAS."""
    return replace(decision, barriers=value) if topic == BARRIERS else replace(decision, **value)


def announce(decision: Decision, scenario: Scenario) -> dict[Topic, dict[str, Any]]:
    """The fields of the filter's messages. The plant is waiting for the first."""
    status = {name: getattr(decision, name) for name in _DECISION_FIELDS}
    own = {BARRIERS: {"values": [*decision.barriers.values()]}} if scenario.filter.barriers else {}
    if is_earned(scenario):
        own[CORRIDOR] = _corridor_figures(decision)
    return {
        ASSISTANCE: {"command": decision.assistance},
        **own,
        STATUS: status | {"reason": decision.reason.value},
    }


def announce_axes(decisions: Sequence[Decision], scenario: Scenario) -> dict[Topic, dict[str, Any]]:
    """Every axis's assistance comes first."""
    messages = [
        (topic.on(axis), values)
        for axis, decision in enumerate(decisions)
        for topic, values in announce(decision, scenario).items()
    ]
    return dict(sorted(messages, key=lambda each: each[0].kind != ASSISTANCE))


def word_of(message: Any) -> Word:
    """A flight/start message."""
    start = Start(message.tick, message.time, message.unassisted_for)
    return Word(message.plant, start if message.begun else None)


def word_fields(word: Word) -> dict[str, Any]:
    return {"plant": word.plant, "begun": word.start is not None} | (
        word.start or Start()
    )._asdict()


def from_message(topic: Topic, message: Any) -> Any:
    topic = topic.kind
    if topic == ASSISTANCE:
        return message.command
    if topic == BARRIERS:
        return dict(
            zip(barrier_names(len(message.values)), map(float, message.values), strict=True)
        )
    if topic == CORRIDOR:
        return _corridor_figures(message)
    if topic == STATUS:
        return Decision(**{name: getattr(message, name) for name in _DECISION_FIELDS})
    signal = getattr(signals, topic.message)
    return signal(*[getattr(message, name) for name in signal._fields])


def _corridor_figures(holder: Any) -> dict[str, Any]:
    return {name: getattr(holder, name) for name in CORRIDOR_FIGURES}
