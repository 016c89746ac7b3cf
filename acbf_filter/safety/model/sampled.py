"""The plant and the pilot, from one tick to the next.

The simulated flight and the filter's baseline both step with these, so a flight without
assistance equals its baseline but for rounding.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.basics.arrays import Matrix, Vector, assign, dense, row
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.pilot import PilotModel, realise
from acbf_filter.safety.model.plant import Plant


def ramp_response(a: Matrix, b: Vector, step: float) -> Matrix:
    """The matrix that takes (x, u, du/dt) to the next x, exactly, for dx/dt = a x + b u."""
    n = len(b)
    augmented = np.zeros((n + 2, n + 2))
    augmented[:n, :n] = a
    augmented[:n, n] = b
    augmented[n, n + 1] = 1
    return dense(expm(augmented * step)[:n])


class SampledPlant(NamedTuple):
    """Assistance is held across a step, and the pilot's command goes on at its rate."""

    response: Matrix
    outputs: Matrix  # C_p and C_p A_p


def sample_plant(plant: Plant, step: float) -> SampledPlant:
    return SampledPlant(ramp_response(plant.a, plant.b, step), dense([plant.c, plant.c @ plant.a]))


@compilable
def plant_output(plant: SampledPlant, x_p: Vector) -> tuple[float, float]:
    """y_p and its rate, which at relative degree two does not depend on the input."""
    return row(plant.outputs, 0, x_p), row(plant.outputs, 1, x_p)


@compilable
def plant_advance(
    plant: SampledPlant, x_p: Vector, command: float, rate: float, assistance: float, spare: Vector
) -> None:
    """In place."""
    n, response = len(x_p), plant.response
    for i in range(n):
        driven = response[i, n] * (command + assistance) + response[i, n + 1] * rate
        spare[i] = row(response, i, x_p) + driven
    assign(x_p, spare)


class SampledPilot(NamedTuple):
    """The tracking error runs in a straight line between ticks."""

    a_h: float
    b_h: float
    d_h: float
    decay: float  # what a step makes of x_h,
    held: float  # of the error at its start,
    ramp: float  # and of the error's change


@lru_cache(maxsize=64)
def sample_pilot(pilot: PilotModel, step: float) -> SampledPilot:
    a_h, b_h, d_h = map(float, realise(pilot))
    decay, held, ramp = ramp_response(np.array([[a_h]]), np.array([b_h]), step)[0].tolist()
    return SampledPilot(a_h, b_h, d_h, decay, held, ramp / step)


@compilable
def pilot_output(
    pilot: SampledPilot, x_h: float, error: float, error_rate: float
) -> tuple[float, float]:
    """y_h and its rate."""
    x_h_rate = pilot.a_h * x_h + pilot.b_h * error
    return x_h + pilot.d_h * error, x_h_rate + pilot.d_h * error_rate


@compilable
def pilot_advance(pilot: SampledPilot, x_h: float, error: float, next_error: float) -> float:
    return pilot.decay * x_h + pilot.held * error + pilot.ramp * (next_error - error)


def loop_tick(system: CoupledSystem, step: float) -> Matrix:
    """The matrix that takes (x, y_a, r, dr/dt, the next r) to the next x."""
    plant, pilot = sample_plant(system.plant, step), sample_pilot(system.pilot, step)

    def tick(inputs: Vector) -> Vector:
        x_p, (x_h, assistance, r, r_rate, next_r) = inputs[:-5], inputs[-5:]
        output, output_rate = plant_output(plant, x_p)
        command, rate = pilot_output(pilot, x_h, r - output, r_rate - output_rate)
        plant_advance(plant, x_p, command, rate, assistance, np.empty_like(x_p))
        next_output, _ = plant_output(plant, x_p)
        return np.append(x_p, pilot_advance(pilot, x_h, r - output, next_r - next_output))

    # A tick is linear in its inputs, so its images of the unit vectors are its matrix.
    return np.column_stack([tick(unit) for unit in np.eye(len(system.b) + 4)])
