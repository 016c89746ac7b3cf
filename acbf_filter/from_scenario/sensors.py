"""The errors in what the automation and the filter are told of each state.

They follow from the seed and the tick alone. So every node, and a replay, finds the same errors
from the true state, whichever ticks it has missed.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.from_scenario.aircraft import build, state_units
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense, row
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import ScenarioError

_NOISE, _BIAS, _KEY_OF_SIZE, _KEY_OF_ANGLE = range(4)
# Whole numbers stay below 2^63, so they are exact whether compiled or not.
_WORDS, _MULTIPLIER = 2**32, 0x45D9F3B


class Sensors(NamedTuple):
    table: Matrix  # a row for each of the user's states, or none if all are exact
    readout: Matrix  # for each axis, its output and the rate of that, from those states
    errors: Vector  # as `draw_errors` has left them


def make_sensors(scenario: Scenario) -> Sensors:
    airframe, _, _, plant = build(scenario.plant)
    table = np.zeros((len(plant.a), 4))
    for column, name in ((_NOISE, "noise"), (_BIAS, "bias")):
        given = getattr(scenario.sensors, name)
        if len(given) not in (0, len(airframe.a), len(plant.a)):  # an actuator may be left out
            states = ", ".join(state_units(scenario))
            cause = f"has {len(given)} numbers, but needs one for each state: {states}"
            raise ScenarioError(f"sensors.{name}", cause)
        table[: len(given), column] = given
    if not scenario.sensors.errors:
        return Sensors(np.zeros((0, 4)), np.zeros((0, 0)), np.zeros(0))
    draw = random.Random(f"sensors {scenario.seed}").random
    table[:, _KEY_OF_SIZE:] = [[int(draw() * _WORDS) for _ in range(2)] for _ in table]
    rows = np.stack((plant.outputs, plant.outputs @ plant.a), axis=1).reshape(-1, len(table))
    return Sensors(table, dense(rows @ np.linalg.inv(plant.to_user)), np.zeros(len(table)))


@compilable
def draw_errors(sensors: Sensors, tick: int) -> None:
    """The one place where a sensor errs. The noise is Gaussian, by Box and Muller's method."""
    table, now = sensors.table, _mixed(tick % _WORDS)
    for i in range(len(table)):
        size = (_mixed(now ^ int(table[i, _KEY_OF_SIZE])) + 1) / _WORDS
        angle = _mixed(now ^ int(table[i, _KEY_OF_ANGLE])) / _WORDS
        noise = math.sqrt(-2 * math.log(size)) * math.cos(2 * math.pi * angle)
        sensors.errors[i] = table[i, _BIAS] + table[i, _NOISE] * noise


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
