"""The errors in what the automation and the filter are told of each state.

They follow from the seed, the tick and the true state. So every node, and a replay, finds the same
errors, whichever ticks it has missed. Only a reading that sticks where it was must be remembered.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.aircraft.picking import Side
from acbf_filter.from_scenario.aircraft import build, state_units
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense, row
from acbf_filter.scenario.derived import first_tick_from, lie_time
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import LIES
from acbf_filter.user_io.errors import ScenarioError

_NOISE, _BIAS, _KEY_OF_SIZE, _KEY_OF_ANGLE = range(4)
_HONEST, _STUCK, _JUMP, _DRIFT = -1, *map(LIES.index, ("stuck", "jump", "drift"))
_READING, _TICK = range(2)
# Whole numbers stay below 2^63, so they are exact whether compiled or not.
_WORDS, _MULTIPLIER = 2**32, 0x45D9F3B


class Lie(NamedTuple):
    kind: int = _HONEST  # its place in LIES
    state: int = 0
    tick: int = 0  # the first
    time: float = 0.0
    value: float = math.nan
    step: float = 0.0


class Sensors(NamedTuple):
    """As one listener has them."""

    table: Matrix  # a row for each of the user's states, or none if all are exact
    readout: Matrix  # for each axis, its output and the rate of that, from those states
    errors: Vector  # as `draw_errors` has left them
    lie: Lie
    held: Vector  # the reading at which it sticks, and the tick at which that was taken


def make_sensors(scenario: Scenario, listener: str) -> Sensors:
    airframe, _, _, plant = build(scenario.plant)
    table, held = np.zeros((len(plant.a), 4)), np.full(2, math.nan)
    for column, name in ((_NOISE, "noise"), (_BIAS, "bias")):
        given = getattr(scenario.sensors, name)
        # An actuator and an effector may be left out.
        if len(given) not in (0, len(airframe.a), len(plant.bare.a), len(plant.a)):
            states = ", ".join(state_units(scenario))
            cause = f"has {len(given)} numbers, but needs one for each state: {states}"
            raise ScenarioError(f"sensors.{name}", cause)
        table[: len(given), column] = given
    lie = _lie(scenario)  # which is checked whoever is told it
    if not scenario.sensors.errors(listener):
        return Sensors(np.zeros((0, 4)), np.zeros((0, 0)), np.zeros(0), Lie(), held)
    draw = random.Random(f"sensors {scenario.seed}").random
    table[:, _KEY_OF_SIZE:] = [[int(draw() * _WORDS) for _ in range(2)] for _ in table]
    rows = np.stack((plant.outputs, plant.outputs @ plant.a), axis=1).reshape(-1, len(table))
    readout = dense(rows @ np.linalg.inv(plant.to_user))
    lie = lie if scenario.sensors.lies_to(listener) else Lie()
    return Sensors(table, readout, np.zeros(len(table)), lie, held)


def lying_state(scenario: Scenario) -> int:
    """Its place among the user's states, from 0."""
    names, given = [*state_units(scenario)], scenario.sensors.fault.state
    states = Side("sensors.fault.state", len(names), "a state", names, [])
    if not given:
        raise ScenarioError(f"sensors.fault.kind, {states.key}", f"the lie needs {states}")
    return states.places([given])[0]


def vane_state(scenario: Scenario) -> int:
    """Likewise, of the state that a stall protection reads."""
    names = [*state_units(scenario)]
    states = Side("automation.protection.vane", len(names), "a state", names, [])
    return states.places([scenario.automation.protection.vane])[0]


def lie_moves_an_output(scenario: Scenario) -> bool:
    return bool(build(scenario.plant).plant.as_given().outputs[:, lying_state(scenario)].any())


def _lie(scenario: Scenario) -> Lie:
    fault, time, step = scenario.sensors.fault, lie_time(scenario), scenario.step
    if fault.kind == "none":
        return Lie()
    kind, state = LIES.index(fault.kind), lying_state(scenario)
    if fault.value is None and kind in (_JUMP, _DRIFT):
        raise ScenarioError(
            "sensors.fault.kind, sensors.fault.value", f"a {fault.kind} needs a size"
        )
    value = math.nan if fault.value is None else fault.value
    return Lie(kind, state, first_tick_from(time, step), time, value, step)


@compilable
def draw_errors(sensors: Sensors, tick: int, true: float) -> None:
    """The one place where a sensor errs. `true` is the value of the state that the lie is about.

    The noise is Gaussian, by Box and Muller's method.
    """
    table, now = sensors.table, _mixed(tick % _WORDS)
    for i in range(len(table)):
        size = (_mixed(now ^ int(table[i, _KEY_OF_SIZE])) + 1) / _WORDS
        angle = _mixed(now ^ int(table[i, _KEY_OF_ANGLE])) / _WORDS
        noise = math.sqrt(-2 * math.log(size)) * math.cos(2 * math.pi * angle)
        sensors.errors[i] = table[i, _BIAS] + table[i, _NOISE] * noise
    lie, held = sensors.lie, sensors.held
    if lie.kind == _HONEST:
        return
    reading = true + float(sensors.errors[lie.state])
    if math.isfinite(reading) and (tick <= lie.tick or math.isnan(held[_READING])):
        held[_READING], held[_TICK] = reading, tick
    if tick < lie.tick:
        return
    if lie.kind == _STUCK:
        reading = float(held[_READING]) if math.isnan(lie.value) else lie.value
    elif lie.kind == _JUMP:
        reading += lie.value
    elif lie.kind == _DRIFT:
        reading += lie.value * (tick * lie.step - lie.time)
    else:
        reading = -reading
    sensors.errors[lie.state] = reading - true


def stuck_elsewhere(sensors: Sensors, tick: int) -> str:
    """The warning, if the listener has missed the tick at which a reading stuck."""
    lie, taken = sensors.lie, float(sensors.held[_TICK])
    if lie.kind != _STUCK or tick < lie.tick or taken == lie.tick or not math.isnan(lie.value):
        return ""
    return (
        f"The state of {lie.tick * lie.step:g} s, when a reading stuck, was missed. So here it "
        f"sticks at that of {taken * lie.step:g} s, which is NOT the scenario's lie. With "
        "sensors.fault.value it would need no earlier state."
    )


@compilable
def output_errors(sensors: Sensors, axis: int) -> tuple[float, float]:
    """Of its output, and of the rate that the model gives that."""
    readout, errors = sensors.readout, sensors.errors
    return row(readout, 2 * axis, errors), row(readout, 2 * axis + 1, errors)


@compilable
def _mixed(word: int) -> int:
    for _ in range(3):
        word = (word ^ (word >> 16)) * _MULTIPLIER % _WORDS
    return word ^ (word >> 16)
