"""The whole loop in one process, with the same parts that the nodes run."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from acbf_filter.loop.automation import Automation
from acbf_filter.loop.errors import ScenarioError
from acbf_filter.loop.pilot import simulated_pilot
from acbf_filter.loop.plant import SimulatedPlant
from acbf_filter.loop.record import COLUMNS, Record, as_row
from acbf_filter.loop.reference import SumOfSines
from acbf_filter.loop.scenario import Scenario, total_ticks
from acbf_filter.loop.scheduled_filter import ScheduledFilter
from acbf_filter.loop.summary import Summary, Tally
from acbf_filter.safety.arrays import Matrix, Vector


@dataclass(frozen=True)
class Flight:
    summary: Summary
    columns: dict[str, Vector]  # as in the CSV file: an array a column, an entry a tick
    states: Matrix  # the plant's, a row a tick


def simulate(scenario: Scenario) -> Flight:
    """Fly a scenario as a lockstep flight would, without ROS.

    Raises FlightError if the flight diverges.
    """
    table = np.empty((len(COLUMNS), require_simulable(scenario)))
    tally, states = Tally(scenario), []
    for record in fly(scenario):
        tally.add(record)
        table[:, record.state.tick] = as_row(record)
        states.append(record.state.state)
    return Flight(tally.summary(), dict(zip(COLUMNS, table, strict=True)), np.array(states))


def require_simulable(scenario: Scenario) -> int:
    """The number of ticks."""
    if scenario.pilot.source == "joystick":
        cause = "a joystick needs the node graph: use launch, or set it to model"
        raise ScenarioError("pilot.source", cause)
    ticks = total_ticks(scenario)
    if ticks is None:
        raise ScenarioError("duration", "0 flies until stopped, which only the node graph does")
    return ticks


def fly(scenario: Scenario) -> Iterator[Record]:
    plant, target, pilot = SimulatedPlant(scenario), SumOfSines(scenario), simulated_pilot(scenario)
    automation, safety_filter = Automation(scenario), ScheduledFilter(scenario)
    while not (state := plant.state).finished:
        reference = target.answer(state)
        command = pilot.answer(state, reference)
        nominal = automation.answer(state, reference)
        decision = safety_filter.answer(state, reference, command, nominal)
        plant.advance(command, decision.assistance)
        yield Record(state, reference, command, nominal, decision, plant.state)
