"""A simulated flight, judged against the same pilot's flight alone."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acbf_filter.flight_data.summary import Summary
from acbf_filter.from_scenario.design import require_right_way
from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.scenario.axes import COLUMN_PREFIXES
from acbf_filter.scenario.derived import fault_tick, method_of
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.automation import AutomationSettings
from acbf_filter.scenario.sections.filter import FilterSettings
from acbf_filter.sim.automation import Automation
from acbf_filter.sim.simulator import fill, require_simulable, simulate, simulated_tally
from acbf_filter.user_io.errors import FlightError


class Harm(NamedTuple):
    """On one axis, from engagement on. All axes share the tube."""

    max_output_deviation: float  # in the output's unit
    own_rms_error: float  # of the pilot alone
    own_error_change_percent: float
    tube_used: float  # the largest e' W e / eta^2 at a tick
    corridor_reached: float  # the largest share of its corridor, of the output or a bounded state


def trial(
    scenario: Scenario, *automations: Automation, hands_off: bool = False
) -> tuple[Summary, list[Harm]]:
    """With the scenario's automations, or others. Raises FlightError if either flight diverges."""
    require_right_way(scenario)
    tally = simulated_tally(scenario, hands_off=hands_off)
    nowhere = np.empty((require_simulable(scenario), 0))
    for _ in fill(nowhere, scenario, tally, *automations):
        pass
    summary = tally.summary()
    return summary, [_harm(axis, scenario) for axis in summary.axes]


def _harm(axis: Summary, scenario: Scenario) -> Harm:
    if axis.baseline_rms_error is None or axis.max_departure is None:
        raise FlightError("the pilot's flight alone diverged")
    method, change = method_of(scenario), axis.rms_error_change_percent
    width = getattr(scenario.filter, method.width)
    reached = max(axis.max_departure / (axis.certified_bound or width), share_of_states(axis))
    return Harm(
        axis.max_departure,
        axis.baseline_rms_error,
        math.nan if change is None else change,
        math.nan if axis.min_b3 is None else 1 - axis.min_b3 / width**2,
        reached if "corridor_used" in method.figures else math.nan,
    )


def share_of_states(summary: Summary) -> float:
    """The most of its corridor that any bounded state is known to have used."""
    pairs = summary.bounded_states.values()
    return max(((moved or 0.0) / corridor for moved, corridor in pairs), default=0.0)


def unassisted(scenario: Scenario) -> Scenario:
    """The same pilot's flight alone."""
    silent = AutomationSettings(scenario.automation.engage_time, "silent")
    unused = FilterSettings(enabled=False, sample_guard=False)
    if scenario.plant.assist.integrates:  # which the default method refuses
        unused = replace(scenario.filter, enabled=False)
    return replace(scenario, automation=silent, filter=unused)


def errors_alone(scenario: Scenario) -> Matrix:
    """The tracking error of the pilot alone, from the fault on. It has a row for each axis."""
    columns = simulate(unassisted(scenario)).columns
    prefixes = COLUMN_PREFIXES[: scenario.plant.axes]
    errors = np.array([columns[f"{x}reference"] - columns[f"{x}output"] for x in prefixes])
    return errors[:, fault_tick(scenario) :]
