"""The plant and the pilot, from one tick to the next.

The simulated flight and the filter's baseline both step with these, so a flight without
assistance equals its baseline but for rounding.
"""

import numpy as np
from scipy.linalg import expm

from acbf_filter.safety.arrays import Matrix, Vector
from acbf_filter.safety.coupled import CoupledSystem
from acbf_filter.safety.pilot import PilotModel, realise
from acbf_filter.safety.plant import Plant


def ramp_response(a: Matrix, b: Vector, step: float) -> Matrix:
    """The matrix that takes (x, u, du/dt) to the next x, exactly, for dx/dt = a x + b u."""
    n = len(b)
    augmented = np.zeros((n + 2, n + 2))
    augmented[:n, :n] = a
    augmented[:n, n] = b
    augmented[n, n + 1] = 1
    return np.array(expm(augmented * step)[:n])


class SampledPlant:
    """Assistance is held across a step, and the pilot's command goes on at its rate."""

    def __init__(self, plant: Plant, step: float) -> None:
        self._response = ramp_response(plant.a, plant.b, step)
        self._outputs = np.array([plant.c, plant.c @ plant.a])

    def output(self, x_p: Vector) -> tuple[float, float]:
        """y_p and its rate, which at relative degree two does not depend on the input."""
        output, rate = self._outputs.dot(x_p).tolist()
        return output, rate

    def advance(self, x_p: Vector, command: float, rate: float, assistance: float) -> Vector:
        return self._response @ np.concatenate((x_p, (command + assistance, rate)))


class SampledPilot:
    """The tracking error runs in a straight line between ticks."""

    def __init__(self, pilot: PilotModel, step: float) -> None:
        self._a_h, self._b_h, self._d_h = realise(pilot)
        self._step = step
        response = ramp_response(np.array([[self._a_h]]), np.array([self._b_h]), step)
        self._response: list[float] = response[0].tolist()

    def output(self, x_h: float, error: float, error_rate: float) -> tuple[float, float]:
        """y_h and its rate."""
        x_h_rate = self._a_h * x_h + self._b_h * error
        return x_h + self._d_h * error, x_h_rate + self._d_h * error_rate

    def advance(self, x_h: float, error: float, next_error: float) -> float:
        decay, held, ramp = self._response
        return decay * x_h + held * error + ramp * (next_error - error) / self._step


def loop_tick(system: CoupledSystem, step: float) -> Matrix:
    """The matrix that takes (x, y_a, r, dr/dt, the next r) to the next x."""
    plant, pilot = SampledPlant(system.plant, step), SampledPilot(system.pilot, step)

    def tick(inputs: Vector) -> Vector:
        x_p, (x_h, assistance, r, r_rate, next_r) = inputs[:-5], inputs[-5:]
        output, output_rate = plant.output(x_p)
        command, rate = pilot.output(x_h, r - output, r_rate - output_rate)
        next_x_p = plant.advance(x_p, command, rate, assistance)
        next_output, _ = plant.output(next_x_p)
        return np.append(next_x_p, pilot.advance(x_h, r - output, next_r - next_output))

    # A tick is linear in its inputs, so its images of the unit vectors are its matrix.
    return np.column_stack([tick(unit) for unit in np.eye(len(system.b) + 4)])
