"""A simulated flight, judged against the same pilot's flight alone."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acbf_filter.flight_data.summary import Summary
from acbf_filter.from_scenario.design import require_right_way
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.methods.paper.method import TOLERANCE
from acbf_filter.scenario.derived import engage_tick, is_earned
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.automation import AutomationSettings
from acbf_filter.scenario.sections.filter import FilterSettings
from acbf_filter.sim.automation import Automation
from acbf_filter.sim.simulator import fill, require_simulable, simulate, simulated_tally
from acbf_filter.user_io.errors import FlightError, ScenarioError


class Harm(NamedTuple):
    """From engagement on."""

    max_output_deviation: float  # in the output's unit
    own_rms_error: float  # of the pilot alone
    own_error_change_percent: float
    tube_used: float  # the largest e' W e / eta^2 at a tick
    corridor_reached: float = math.nan  # the largest deviation, as a share of filter.corridor

    @property
    def left_the_tube(self) -> bool:
        return self.tube_used > 1 + TOLERANCE


def require_one_axis(scenario: Scenario) -> None:
    if scenario.plant.axes > 1:
        cause = "a sweep or a search judges only pitch, so it needs one axis. Use simulate for two"
        raise ScenarioError("plant.axes", cause)


def trial(scenario: Scenario, automation: Automation | None = None) -> tuple[Summary, Harm]:
    """With the scenario's automation, or another. Raises FlightError if either flight diverges."""
    require_one_axis(scenario)
    require_right_way(scenario)
    tally, nowhere = simulated_tally(scenario), np.empty((require_simulable(scenario), 0))
    for _ in fill(nowhere, scenario, tally, automation=automation):
        pass
    summary = tally.summary()
    if summary.baseline_rms_error is None or (furthest := summary.max_departure) is None:
        raise FlightError("the pilot's flight alone diverged")
    change = summary.rms_error_change_percent
    return summary, Harm(
        furthest,
        summary.baseline_rms_error,
        math.nan if change is None else change,
        math.nan if summary.min_b3 is None else 1 - summary.min_b3 / scenario.filter.eta**2,
        furthest / scenario.filter.corridor if is_earned(scenario) else math.nan,
    )


def unassisted(scenario: Scenario) -> Scenario:
    """The same pilot's flight alone."""
    silent = AutomationSettings(scenario.automation.engage_time, "silent")
    unused = FilterSettings(enabled=False, sample_guard=False)
    return replace(scenario, automation=silent, filter=unused)


def errors_alone(scenario: Scenario) -> Vector:
    """The tracking error of the pilot alone, from engagement on."""
    columns = simulate(unassisted(scenario)).columns
    return (columns["reference"] - columns["output"])[engage_tick(scenario) :]
