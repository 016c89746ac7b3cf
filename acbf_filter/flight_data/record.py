"""The record of one tick, and its row in a CSV file."""

import math
from collections.abc import Callable, Iterable
from operator import attrgetter, itemgetter
from typing import NamedTuple

from acbf_filter.aircraft.signals import disturbance_at
from acbf_filter.attention.alert import Annunciator
from acbf_filter.from_scenario.aircraft import disturbance_table
from acbf_filter.protocol.signals import AutomationCommand, PilotCommand, PlantState, Reference
from acbf_filter.safety.datatypes.decision import CORRIDOR_FIGURES, Decision
from acbf_filter.safety.datatypes.reasons import REASONS, Reason
from acbf_filter.scenario.axes import COLUMN_PREFIXES
from acbf_filter.scenario.derived import barrier_names, method_of, reports
from acbf_filter.scenario.keys import Scenario

NO_DECISION = Decision(assistance=0.0, reason=Reason.DISENGAGED, nominal=math.nan)  # none came


class Record(NamedTuple):
    state: PlantState
    reference: Reference
    pilot: PilotCommand
    automation: AutomationCommand
    decision: Decision
    next_state: PlantState  # says what was really applied
    others: tuple["Record", ...] = ()  # those of the axes after pitch
    sent: float | None = None  # only inline: the mean of the answers that stood during the tick
    wall_time: float = math.nan  # s since 1970, at which the state was published or logged

    @property
    def axes(self) -> tuple["Record", ...]:
        return self, *self.others

    @property
    def decided(self) -> bool:
        return self.decision is not NO_DECISION

    @property
    def command_is_unknown(self) -> bool:
        """At a missed deadline the plant may have flown on a command that is not the record's."""
        lost = any(math.isnan(each.pilot.command) for each in self.axes)
        return self.next_state.deadline_missed or lost


def annunciate(annunciator: Annunciator, record: Record) -> bool:
    """Whether its alert has changed. A tick for which no decision came changes nothing."""
    axes = record.axes
    return all(each.decided for each in axes) and annunciator.hear(
        [each.decision for each in axes], [each.reference.value for each in axes]
    )


def start_time(last_repeat: float, later_state: float, flown: float) -> float:
    """The wall time of tick 0, which a plant repeats until the flight starts."""
    return max(last_repeat, later_state - flown)


def joined(axes: Iterable[Record]) -> Record:
    """The record whose `axes` these are."""
    first, *others = axes
    return first._replace(others=tuple(others))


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

DISTURBANCE, EFFECTOR, WALL_TIME = "disturbance", "effector", "wall_time"
# The rest are of the whole flight, but for the CORRIDOR_FIGURES.
OF_AN_AXIS = ("reference", "output", "pilot_command", "assistance_nominal", "assistance")

axis_part = attrgetter(*(COLUMNS[name] for name in OF_AN_AXIS))
_fixed_part = attrgetter(*COLUMNS.values())
_corridor_part = attrgetter(*CORRIDOR_FIGURES)

FULL_ROW = (*COLUMNS, "output_baseline", "reason", *CORRIDOR_FIGURES)
_CODES: dict[str, int] = {reason.value: code for code, reason in enumerate(REASONS)}


def barrier_columns(scenario: Scenario) -> list[str]:
    return [f"barrier_{name}" for name in barrier_names(len(scenario.filter.barriers))]


def _other_axes_columns(scenario: Scenario) -> list[str]:
    names = *OF_AN_AXIS, *CORRIDOR_FIGURES * reports(scenario, *CORRIDOR_FIGURES)
    return [x + name for x in COLUMN_PREFIXES[1 : scenario.plant.axes] for name in names]


def column_names(scenario: Scenario) -> list[str]:
    """Those with which the CSV file begins. `export` has its own after them."""
    return [
        *COLUMNS,
        *(name for name in method_of(scenario).figures if name not in COLUMNS),
        *barrier_columns(scenario),
        *_other_axes_columns(scenario),
        *[DISTURBANCE] * (scenario.disturbance.kind != "none"),
        *[EFFECTOR] * bool(scenario.plant.assist_keys),
    ]


def reason_columns(scenario: Scenario) -> list[str]:
    return [prefix + "reason" for prefix in COLUMN_PREFIXES[: scenario.plant.axes]]


def effector_position(record: Record, scenario: Scenario) -> float:
    if not scenario.plant.assist.has_state:
        return record.next_state.applied_assistance
    return record.state.state[-1] if len(record.state.state) else math.nan


def table_columns(scenario: Scenario) -> list[str]:
    others = *_other_axes_columns(scenario), *reason_columns(scenario)[1:]
    return [*FULL_ROW, *barrier_columns(scenario), *others]


def row_maker(scenario: Scenario) -> Callable[[Record], tuple[float, ...]]:
    """For the CSV file. The disturbance is in no message, but follows from the time."""
    known, sines = [*table_columns(scenario), DISTURBANCE, EFFECTOR], disturbance_table(scenario)
    pick = itemgetter(*map(known.index, column_names(scenario)))

    def row(record: Record) -> tuple[float, ...]:
        more = disturbance_at(sines, record.state.time)[0], effector_position(record, scenario)
        return tuple(pick((*table_row(record, scenario), *more)))

    return row


def table_row(record: Record, scenario: Scenario) -> tuple[float, ...]:
    """A value for each of `table_columns`."""
    row = full_row(record, scenario)
    for other in record.others:
        row += axis_part(other)
        row += _corridor_part(other.decision) * reports(scenario, *CORRIDOR_FIGURES)
    return *row, *map(reason_code, record.others)


def reason_code(record: Record) -> int:
    """It is -1 if no decision came, or its reason is unknown."""
    return _CODES.get(record.decision.reason, -1) if record.decided else -1


def reason_name(record: Record) -> str:
    """It is empty where the code is -1."""
    return REASONS[code].value if (code := reason_code(record)) >= 0 else ""


def full_row(record: Record, scenario: Scenario) -> tuple[float, ...]:
    """FULL_ROW and then `barrier_columns`, of one axis."""
    decision = record.decision
    more = decision.output_baseline, reason_code(record), *_corridor_part(decision)
    names = barrier_names(len(scenario.filter.barriers))
    return *_fixed_part(record), *more, *(decision.barriers.get(x, math.nan) for x in names)
