"""The whole loop in one process, with the same parts that the nodes run."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from acbf_filter.aircraft.signals import disturbance_at
from acbf_filter.flight_data.record import (
    DISTURBANCE,
    EFFECTOR,
    Record,
    column_names,
    joined,
    reason_columns,
    table_columns,
    table_row,
)
from acbf_filter.flight_data.summary import Summary
from acbf_filter.flight_data.tally import Tally
from acbf_filter.from_scenario.aircraft import disturbance_table, make_plant
from acbf_filter.from_scenario.guarantee import is_guarded
from acbf_filter.from_scenario.sensors import make_sensors
from acbf_filter.protocol.scheduled_filter import ScheduledFilter
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.derived import has_stick, total_ticks
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import LISTENERS
from acbf_filter.sim.automation import AnyAutomation, Automation, make_automation
from acbf_filter.sim.fast_flight import can_fly_fast, fly_fast
from acbf_filter.sim.pilot import simulated_pilot
from acbf_filter.sim.plant import SimulatedPlant
from acbf_filter.sim.reference import make_target
from acbf_filter.sim.sensors import sensed
from acbf_filter.sim.twin import Twin
from acbf_filter.user_io.errors import ScenarioError


@dataclass(frozen=True)
class Flight:
    """What `simulate` returns.

    Parameters
    ----------
    summary : Summary
        The flight's metrics, from engagement on.
    columns : dict of str to numpy.ndarray, shape (ticks,)
        Each column of the flight's CSV file, by its name. Times are in s, and the rest is in
        the plant's units, which are rad by default. `reason` has codes.
    states : numpy.ndarray, shape (ticks, n)
        The plant's true states at each tick, in the plant's own units.
    """

    summary: Summary
    columns: dict[str, Vector]
    states: Matrix


def simulate(scenario: Scenario) -> Flight:
    """Fly a scenario in this process, without ROS. The result is that of a lockstep flight.

    Parameters
    ----------
    scenario : Scenario
        From `load_scenario`. Its `pace` is ignored.

    Returns
    -------
    Flight
        The summary, and every signal at every tick.

    Raises
    ------
    ScenarioError
        If the pilot is a joystick, or the duration is 0. Those need the node graph.
    FlightError
        If the flight diverges.

    Warns
    -----
    UserWarning
        If the filter was on, and the flight was moved past its certified bound.

    Examples
    --------
    >>> from acbf_filter import load_scenario, simulate
    >>> flight = simulate(load_scenario("case1"))
    >>> round(flight.summary.rms_error_change_percent, 1), flight.columns["assistance"].shape
    (0.9, (6000,))
    """
    summary, table = tabulate(scenario)
    if is_guarded(scenario) and (text := summary.departure_warning(scenario)):
        warnings.warn(text, stacklevel=2)
    names = table_columns(scenario)
    columns = dict(zip(names, table.T, strict=False))
    columns[EFFECTOR] = table[:, -1] if scenario.plant.assist.has_state else columns["assistance"]
    if DISTURBANCE in column_names(scenario):
        sines = disturbance_table(scenario)
        columns[DISTURBANCE] = np.array([disturbance_at(sines, x)[0] for x in columns["time"]])
    written = *column_names(scenario), *reason_columns(scenario)
    return Flight(summary, {x: columns[x] for x in written}, table[:, len(names) :])


def tabulate(scenario: Scenario) -> tuple[Summary, Matrix]:
    """A row for each tick: its `table_row`, and then the plant's state."""
    width = len(table_columns(scenario)) + len(make_plant(scenario.plant).a)
    table = np.empty((require_simulable(scenario), width))
    tally = simulated_tally(scenario)
    for _ in fill(table, scenario, tally):
        pass
    return tally.summary(), table


def simulated_tally(scenario: Scenario, *, hands_off: bool = True) -> Tally:
    return Tally(scenario, Twin(scenario), hands_off=hands_off)


def fill(
    table: Matrix, scenario: Scenario, tally: Tally, *automations: Automation
) -> Iterator[int]:
    """Fly, and say now and then how many ticks are flown.

    `table` takes the rows of `tabulate`, or nothing if it has no columns. `automations` are as for
    `fly`.
    """
    if can_fly_fast(scenario):
        (automation,) = automations or (make_automation(scenario),)
        yield from fly_fast(table, scenario, tally, automation)
        return
    for tick, record in enumerate(fly(scenario, *automations)):
        tally.add(record)
        if table.shape[1]:
            table[tick] = *table_row(record, scenario), *record.state.state
        yield tick + 1


def require_simulable(scenario: Scenario) -> int:
    """The number of ticks."""
    if has_stick(scenario):
        cause = "a joystick needs the node graph: use launch, or set it to model"
        raise ScenarioError("pilot.source", cause)
    ticks = total_ticks(scenario)
    if ticks is None:
        raise ScenarioError("duration", "0 flies until stopped, which only the node graph does")
    return ticks


def fly(scenario: Scenario, *automations: AnyAutomation) -> Iterator[Record]:
    """Tick by tick. `automations`, one for each axis, take the place of the scenario's."""
    plant, safety_filter = SimulatedPlant(scenario), ScheduledFilter(scenario)
    axes = each_axis(scenario)
    of_automation, of_filter = (make_sensors(scenario, each) for each in LISTENERS)
    targets, pilots = [*map(make_target, axes)], [*map(simulated_pilot, axes)]
    automations = automations or tuple(map(make_automation, axes))
    while not plant.state.finished:
        inputs, states = [], plant.states
        for axis, (state, automation) in enumerate(zip(states, automations, strict=True)):
            reference, told = targets[axis].answer(state), sensed(of_filter, state, axis)
            command = pilots[axis].answer(state, reference)
            request = automation.answer(sensed(of_automation, state, axis), reference)
            inputs.append((told, reference, command, request))
        decisions = safety_filter.answer(inputs)
        plant.advance([command for _, _, command, _ in inputs], [x.assistance for x in decisions])
        flown = zip(states, inputs, decisions, plant.states, strict=True)
        yield joined(Record(true, *x[1:], decision, after) for true, x, decision, after in flown)
