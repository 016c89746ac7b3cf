"""The loop in compiled code, for a linear plant with one axis and the closed-form filter.

It calls the functions that the nodes and `fly` call, in their order, and gives their very numbers.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import can_compile, compilable, compiled
from acbf_filter.aircraft.linear import LinearAircraft, advance, aircraft_output, command_axis
from acbf_filter.aircraft.stops import Stops, new_stops, take
from acbf_filter.flight_data.hands_off import HandsOff, fly_hands_off
from acbf_filter.flight_data.record import FULL_ROW
from acbf_filter.flight_data.tally import (
    SATURATED,
    Sums,
    Tally,
    compare_tick,
    count_barriers,
    count_decision,
)
from acbf_filter.flight_data.withheld import count_withheld
from acbf_filter.from_scenario.actual import flown, make_linear_aircraft
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.design import designed_method
from acbf_filter.from_scenario.sensors import Sensors, draw_errors, make_sensors, output_errors
from acbf_filter.safety import step as filter_step
from acbf_filter.safety.datatypes.arrays import Matrix, Triple, Vector, assign, dense, row
from acbf_filter.safety.datatypes.decision import FIGURES
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.model.baseline import workload
from acbf_filter.scenario.derived import engage_tick
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import LISTENERS
from acbf_filter.scenario.sections.plant_matrices import unlike_its_model
from acbf_filter.sim.automation import Automation, automation_command
from acbf_filter.sim.pilot import SimulatedPilot, pilot_command, simulated_pilot
from acbf_filter.sim.plant import divergence, has_diverged
from acbf_filter.sim.reference import Target, make_target, target_at

Reached = tuple[int, float, float, float]  # the next tick, and its output, stick and assistance
_STRETCH = 100_000  # ticks. Compiled code cannot be interrupted, so it returns this often.
_KNOWN_TICKS = 20_000
# The figure that each column has. The first four columns and the reason have none.
_NAMES = [name.removeprefix("assistance_") for name in FULL_ROW]
_SOURCES = tuple(FIGURES.index(name) if name in FIGURES else 0 for name in _NAMES)
_REASON, _APPLIED = FULL_ROW.index("reason"), FULL_ROW.index("assistance")


def can_fly_fast(scenario: Scenario) -> bool:
    plain = scenario.filter.solver == "closed_form" and not scenario.filter.barriers
    return plain and scenario.plant.model != "jsbsim" and scenario.plant.axes == 1 and can_compile()


class Readings(NamedTuple):
    """The aircraft's state in the filter's coordinates. Where nothing differs, it is that array."""

    true: Vector
    told: Vector
    of_aircraft: Matrix  # gives the true state, or has no rows
    of_automation: Sensors
    of_filter: Sensors
    to_user: Matrix
    of_user: Matrix  # takes their errors to these coordinates


def _readings(scenario: Scenario, x_p: Vector) -> Readings:
    model, report = make_plant(scenario.plant), flown(scenario.plant).report
    of_automation, of_filter = (make_sensors(scenario, each) for each in LISTENERS)
    to_user, of_user = dense(model.to_user), dense(np.linalg.inv(model.to_user))
    true, of_aircraft = x_p, np.zeros((0, 0))
    if unlike_its_model(scenario.plant) and (report is not None or model.frame is not None):
        true, of_aircraft = np.zeros(len(model.a)), of_user if report is None else of_user @ report
    told = true.copy() if len(of_filter.table) else true
    return Readings(true, told, of_aircraft, of_automation, of_filter, to_user, of_user)


@compilable
def _look(readings: Readings, x_p: Vector, tick: int, output: float) -> float:
    """The output as the automation is told it."""
    for i in range(len(readings.of_aircraft)):
        readings.true[i] = row(readings.of_aircraft, i, x_p)
    sensors = readings.of_filter
    if len(sensors.table):
        draw_errors(sensors, tick, row(readings.to_user, sensors.lie.state, readings.true))
        for i in range(len(readings.told)):
            readings.told[i] = readings.true[i] + row(readings.of_user, i, sensors.errors)
    sensors = readings.of_automation
    if not len(sensors.table):
        return output
    draw_errors(sensors, tick, row(readings.to_user, sensors.lie.state, readings.true))
    return output + output_errors(sensors, 0)[0]


@compilable
def _reading(readings: Readings, state: int) -> float:
    """Of one of the user's states, as `_look` has told it to the automation."""
    errors = readings.of_automation.errors
    return row(readings.to_user, state, readings.true) + float(errors[state] if len(errors) else 0)


class Parts(NamedTuple):
    step: float
    engage_tick: int
    target: Target
    known_targets: Matrix
    pilot: SimulatedPilot
    automation: Automation
    design: filter_step.Design
    memory: filter_step.Memory
    aircraft: LinearAircraft
    stops: Stops
    readings: Readings
    twin_pilot: SimulatedPilot  # the same pilot, who flies alone
    twin_aircraft: LinearAircraft
    sums: Sums  # the tally's
    hands_off: HandsOff  # likewise
    states_moved: Vector  # likewise
    bounded: Matrix  # gives those states from the aircraft's


def fly_fast(
    table: Matrix, scenario: Scenario, tally: Tally, automation: Automation
) -> Iterator[int]:
    """As `simulator.fill` describes it. Raises FlightError if the flight diverges."""
    method, frame = designed_method(scenario), make_plant(scenario.plant).frame
    target, aircraft = make_target(scenario), make_linear_aircraft(scenario)
    report = flown(scenario.plant).report
    to_user = np.eye(len(aircraft.x_p)) if report is None else report
    parts = Parts(
        scenario.step,
        engage_tick(scenario),
        target,
        _known_targets(*(np.asarray(each).tobytes() for each in target), scenario.step),
        simulated_pilot(scenario),
        automation,
        filter_step.design_of(method),
        filter_step.new_memory(method),
        aircraft,
        new_stops(method.system.plant.effector),
        _readings(scenario, aircraft.x_p),
        simulated_pilot(scenario),
        make_linear_aircraft(scenario),
        tally.axes[0],
        tally.hands_off.flight,
        tally.states_moved,
        dense(to_user[[*tally.bounded]]),
    )
    assistance = 0.0
    for first in range(0, len(table), _STRETCH):
        rows = table[first : first + _STRETCH]
        arguments = parts, assistance, first, rows
        tick, output, command, assistance = compiled(fly_ticks, "simulator", *arguments)(*arguments)
        if tick < first + len(rows):
            raise divergence(tick * scenario.step, output, command, assistance)
        if frame is not None and table.shape[1]:
            states = rows[:, -len(frame) :]
            states[:] = states @ frame.T
        yield tick


@lru_cache(maxsize=8)
def _known_targets(*task: object) -> Matrix:
    """The flights of a sweep share it, and so work the target out once. A row is NaN until then."""
    return np.full((_KNOWN_TICKS, 3), math.nan)


def fly_ticks(parts: Parts, assistance: float, first: int, table: Matrix) -> Reached:
    return _fly_ticks(parts, assistance, first, table)


@compilable
def _fly_ticks(parts: Parts, assistance: float, first: int, table: Matrix) -> Reached:
    design, memory, figures = parts.design, parts.memory, parts.memory.figures[0]
    for index in range(len(table)):
        tick = first + index
        time, engaged = tick * parts.step, tick >= parts.engage_tick
        output, output_rate = aircraft_output(parts.aircraft, 0)
        rho = _target(parts, tick, time)
        error = rho[0] - output
        command, rate = pilot_command(parts.pilot, tick, error, rho[1] - output_rate, assistance)
        sensed = _look(parts.readings, parts.aircraft.x_p, tick, output)
        vane = _reading(parts.readings, parts.automation.protection.vane)
        nominal = automation_command(parts.automation, tick, time, rho[0] - sensed, vane)
        elapsed = 1.0 if tick > parts.engage_tick else 0.0
        now = Tick(
            time, parts.readings.told, rho, (command,), (assistance,), elapsed, 1.0, 1.0, 0.0
        )
        filter_step.advance(design, memory, now)
        faulty = tick - parts.automation.fault_tick
        if engaged or table.shape[1]:  # otherwise nobody reads it, and the assistance is still zero
            assistance, reason = filter_step.decide(design, memory, now, nominal, engaged)
            if min(parts.stops.travel, parts.stops.rate) < math.inf:
                assistance = take(parts.stops, assistance, parts.step)
            if engaged:
                count_withheld(parts.sums.withheld, figures, reason)
            if table.shape[1]:
                _write(table[index], now, output, figures, reason)
                table[index, _APPLIED] = assistance
                assign(table[index, len(_SOURCES) :], parts.readings.true)
        _compare_states(parts)
        output_alone, workload_alone, saturated = _fly_twin(parts, tick, rho)
        if engaged:
            fly_hands_off(parts.hands_off, tick, (assistance,))
            count_decision(parts.sums.decisions, figures)
            count_barriers(parts.sums, rho[0], output, figures, faulty)
            excess = workload((command, rate, 0.0)) - workload_alone
            compare_tick(parts.sums.against_twin, rho[0], output, output_alone, excess, faulty)
        if has_diverged(parts.aircraft.x_p, command, rate, assistance):
            return tick, output, command, assistance
        command_axis(parts.aircraft, tick, 0, command, rate, assistance)
        if (advance(parts.aircraft, tick) or saturated) and engaged:
            parts.sums.decisions[SATURATED] += 1
    return first + len(table), 0.0, 0.0, assistance


@compilable
def _target(parts: Parts, tick: int, time: float) -> Triple:
    known = parts.known_targets
    if tick >= len(known):
        return target_at(parts.target, time)
    if math.isnan(known[tick, 2]):  # the last to be written, so no thread reads half a row
        assign(known[tick], target_at(parts.target, time))
    return float(known[tick, 0]), float(known[tick, 1]), float(known[tick, 2])


@compilable
def _compare_states(parts: Parts) -> None:
    """While the two aircraft are at the same tick."""
    for i in range(len(parts.bounded)):
        alone = row(parts.bounded, i, parts.twin_aircraft.x_p)
        moved = abs(row(parts.bounded, i, parts.aircraft.x_p) - alone)
        if moved > parts.states_moved[i]:
            parts.states_moved[i] = moved


@compilable
def _fly_twin(parts: Parts, tick: int, rho: Triple) -> tuple[float, float, bool]:
    """A tick of `Twin.follow`."""
    aircraft, pilot = parts.twin_aircraft, parts.twin_pilot
    output, output_rate = aircraft_output(aircraft, 0)
    command, rate = pilot_command(pilot, tick, rho[0] - output, rho[1] - output_rate, 0.0)
    if has_diverged(aircraft.x_p, command, rate, 0.0):
        aircraft.x_p[0] = math.nan  # for good
        return math.nan, math.nan, False
    command_axis(aircraft, tick, 0, command, rate, 0.0)
    return output, workload((command, rate, 0.0)), advance(aircraft, tick)


@compilable
def _write(cells: Vector, now: Tick, output: float, figures: Vector, reason: int) -> None:
    """A row of `simulator.tabulate`, up to the states."""
    for column in range(len(_SOURCES)):
        cells[column] = figures[_SOURCES[column]]
    assign(cells, (now.time, now.rho[0], output, now.pilot_command[0]))
    cells[_REASON] = reason
