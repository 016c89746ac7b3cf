"""Between the loop's signals and the messages whose fields have the same names. No ROS."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from operator import attrgetter
from typing import Any

from acbf_filter.protocol import signals
from acbf_filter.protocol.graph import ASSISTANCE, BARRIERS, CORRIDOR, STATUS, Topic
from acbf_filter.protocol.muster import Start, Word
from acbf_filter.safety.datatypes.decision import CORRIDOR_FIGURES, FIGURES, Decision
from acbf_filter.scenario.derived import barrier_names, reports
from acbf_filter.scenario.keys import Scenario

_DECISION_FIELDS = ["reason", *(name for name in FIGURES if name not in CORRIDOR_FIGURES)]
_decision_fields = attrgetter(*_DECISION_FIELDS)


def stamp(time: float) -> tuple[int, int]:
    """Seconds and nanoseconds, or zero for a time that a stamp cannot hold."""
    return divmod(round(time * 1e9), 10**9) if 0 <= time < 2**31 - 1 else (0, 0)


def extras(scenario: Scenario) -> list[Topic]:
    """Those of EXTRAS that the scenario's filter sends."""
    return [BARRIERS] * bool(scenario.filter.barriers) + [CORRIDOR] * reports(
        scenario, *CORRIDOR_FIGURES
    )


def with_extra(decision: Decision, topic: Topic, value: dict[str, Any]) -> Decision:
    """A decision from filter/status, with what came on one of EXTRAS."""
    return replace(decision, barriers=value) if topic == BARRIERS else replace(decision, **value)


def announcements(
    decisions: Sequence[Decision], scenario: Scenario
) -> Iterator[tuple[Topic, dict[str, Any]]]:
    """The fields of the filter's messages. The plant is waiting for every axis's assistance."""
    for axis, decision in enumerate(decisions):
        yield ASSISTANCE.on(axis), {"command": decision.assistance}
    for axis, decision in enumerate(decisions):
        if scenario.filter.barriers:
            yield BARRIERS.on(axis), {"values": [*decision.barriers.values()]}
        if reports(scenario, *CORRIDOR_FIGURES):
            yield CORRIDOR.on(axis), _corridor_figures(decision)
        status = dict(zip(_DECISION_FIELDS, _decision_fields(decision), strict=True))
        yield STATUS.on(axis), status | {"reason": decision.reason.value}


def word_of(message: Any) -> Word:
    """A flight/start message."""
    start = Start(message.tick, message.time, message.unassisted_for)
    return Word(message.plant, start if message.begun else None)


def word_fields(word: Word) -> dict[str, Any]:
    return {"plant": word.plant, "begun": word.start is not None} | (
        word.start or Start()
    )._asdict()


def from_message(topic: Topic, message: Any) -> Any:
    return _reader(topic)(message)


@cache
def _reader(topic: Topic) -> Callable[[Any], Any]:
    topic = topic.kind
    if topic == ASSISTANCE:
        return attrgetter("command")
    if topic == BARRIERS:
        return _barrier_values
    if topic == CORRIDOR:
        return _corridor_figures
    if topic == STATUS:
        return _decision
    signal = getattr(signals, topic.message)
    values = attrgetter(*signal._fields)  # which gives no tuple for a single field
    if len(signal._fields) == 1:
        return lambda message: signal(values(message))
    return lambda message: tuple.__new__(signal, values(message))


def _decision(message: Any) -> Decision:
    return Decision(**dict(zip(_DECISION_FIELDS, _decision_fields(message), strict=True)))


def _barrier_values(message: Any) -> dict[str, float]:
    return dict(zip(barrier_names(len(message.values)), map(float, message.values), strict=True))


def _corridor_figures(holder: Any) -> dict[str, Any]:
    return {name: getattr(holder, name) for name in CORRIDOR_FIGURES}
