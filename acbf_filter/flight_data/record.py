"""The record of one tick, and its row in a CSV file."""

import math
from operator import attrgetter
from typing import NamedTuple

from acbf_filter.protocol.signals import AutomationCommand, PilotCommand, PlantState, Reference
from acbf_filter.safety.basics.decision import CORRIDOR_FIGURES, Decision
from acbf_filter.safety.basics.reasons import REASONS, Reason
from acbf_filter.scenario.derived import barrier_names, is_earned
from acbf_filter.scenario.keys import Scenario

NO_DECISION = Decision(assistance=0.0, reason=Reason.DISENGAGED, nominal=math.nan)  # none came


class Record(NamedTuple):
    state: PlantState
    reference: Reference
    pilot: PilotCommand
    automation: AutomationCommand
    decision: Decision
    next_state: PlantState  # says what was really applied

    @property
    def decided(self) -> bool:
        return self.decision is not NO_DECISION


COLUMNS = {
    "time": "state.time",
    "reference": "reference.value",
    "output": "state.output",
    "pilot_command": "pilot.command",
    "assistance_nominal": "automation.command",
    "assistance": "next_state.applied_assistance",
    "workload": "decision.workload",
    "workload_baseline": "decision.workload_baseline",
    "workload_lower": "decision.workload_lower",
    "workload_upper": "decision.workload_upper",
    "b1": "decision.b1",
    "b2": "decision.b2",
    "b3": "decision.b3",
}

_fixed_part = attrgetter(*COLUMNS.values())
_corridor_part = attrgetter(*CORRIDOR_FIGURES)

FULL_ROW = (*COLUMNS, "output_baseline", "reason", *CORRIDOR_FIGURES)
_CODES: dict[str, int] = {reason.value: code for code, reason in enumerate(REASONS)}


def barrier_columns(scenario: Scenario) -> list[str]:
    return [f"barrier_{name}" for name in barrier_names(len(scenario.filter.barriers))]


def column_names(scenario: Scenario) -> list[str]:
    return [*COLUMNS, *CORRIDOR_FIGURES * is_earned(scenario), *barrier_columns(scenario)]


def _barrier_values(record: Record, scenario: Scenario) -> list[float]:
    return [
        record.decision.barriers.get(name, math.nan)
        for name in barrier_names(len(scenario.filter.barriers))
    ]


def as_row(record: Record, scenario: Scenario) -> tuple[float, ...]:
    earned = _corridor_part(record.decision) if is_earned(scenario) else ()
    return *_fixed_part(record), *earned, *_barrier_values(record, scenario)


def full_row(record: Record, scenario: Scenario) -> tuple[float, ...]:
    """FULL_ROW and then `barrier_columns`.

    The reason is its code, or -1 if no decision came or its reason is unknown.
    """
    decision = record.decision
    code = _CODES.get(decision.reason, -1) if record.decided else -1
    more = decision.output_baseline, code, *_corridor_part(decision)
    return *_fixed_part(record), *more, *_barrier_values(record, scenario)
