"""Between the loop's signals and the messages whose fields have the same names. No ROS."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from acbf_filter.protocol import signals
from acbf_filter.protocol.graph import ASSISTANCE, BARRIERS, CORRIDOR, STATUS, Topic, on_axes
from acbf_filter.protocol.rendezvous import Start, StartReport
from acbf_filter.safety.datatypes.decision import CORRIDOR_FIGURES, FIGURES, Decision
from acbf_filter.scenario.derived import barrier_names, reports
from acbf_filter.scenario.keys import Scenario

_DECISION_FIELDS = ["reason", *(name for name in FIGURES if name not in CORRIDOR_FIGURES)]


def stamp(time: float) -> tuple[int, int]:
    """Seconds and nanoseconds, or zero for a time that a stamp cannot hold."""
    return divmod(round(time * 1e9), 10**9) if 0 <= time < 2**31 - 1 else (0, 0)


def extras(scenario: Scenario) -> list[Topic]:
    """Those of EXTRAS that the scenario's filter sends, on each axis."""
    has_corridor = reports(scenario, *CORRIDOR_FIGURES)
    sent = [BARRIERS] * bool(scenario.filter.barriers) + [CORRIDOR] * has_corridor
    return [*on_axes(sent, scenario.plant.axes)]


def with_extra(decision: Decision, topic: Topic, value: dict[str, Any]) -> Decision:
    """A decision from filter/status, with what came on one of EXTRAS."""
    return replace(decision, barriers=value) if topic == BARRIERS else replace(decision, **value)


def announcements(
    decisions: Sequence[Decision], scenario: Scenario
) -> Iterator[tuple[Topic, dict[str, Any]]]:
    """The fields of the filter's messages. The plant is waiting for every axis's assistance."""
    for axis, decision in enumerate(decisions):
        yield ASSISTANCE.on(axis), {"command": decision.assistance}
    if scenario.filter.barriers:  # all axes share these
        yield BARRIERS, {"values": [*decisions[0].barriers.values()]}
    if reports(scenario, *CORRIDOR_FIGURES):
        for axis, decision in enumerate(decisions):
            yield CORRIDOR.on(axis), _fields(decision, CORRIDOR_FIGURES)
    for axis, decision in enumerate(decisions):
        status = _fields(decision, _DECISION_FIELDS)
        yield STATUS.on(axis), status | {"reason": decision.reason.value}


def start_report_of(message: Any) -> StartReport:
    """A flight/start message."""
    start = Start(message.tick, message.time, message.unassisted_for)
    return StartReport(message.plant, start if message.begun else None)


def start_report_fields(report: StartReport) -> dict[str, Any]:
    start = report.start or Start()
    return {"plant": report.plant, "begun": report.start is not None, **start._asdict()}


def from_message(topic: Topic, message: Any) -> Any:
    kind = topic.kind
    if kind == ASSISTANCE:
        return message.command
    if kind == BARRIERS:
        values = [*map(float, message.values)]
        return dict(zip(barrier_names(len(values)), values, strict=True))
    if kind == CORRIDOR:
        return _fields(message, CORRIDOR_FIGURES)
    if kind == STATUS:
        return Decision(**_fields(message, _DECISION_FIELDS))
    signal = getattr(signals, kind.message)
    return signal(**_fields(message, signal._fields))


def _fields(holder: Any, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(holder, name) for name in names}
