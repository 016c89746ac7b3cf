"""The flight that the pilot would fly alone."""

import numpy as np

from acbf_filter.safety.arrays import Vector
from acbf_filter.safety.coupled import CoupledSystem
from acbf_filter.safety.errors import DesignError
from acbf_filter.safety.sampled import SampledPilot, SampledPlant


class Baseline:
    """dx/dt = A x + B_r r, stepped as the sampled loop steps it."""

    def __init__(self, system: CoupledSystem, step: float) -> None:
        plant, pilot = SampledPlant(system.plant, step), SampledPilot(system.pilot, step)

        def tick(inputs: Vector) -> Vector:
            x_p, (x_h, r, r_rate, next_r) = inputs[:-4], inputs[-4:]
            output, output_rate = plant.output(x_p)
            command, rate = pilot.output(x_h, r - output, r_rate - output_rate)
            next_x_p = plant.advance(x_p, command, rate, assistance=0.0)
            next_output, _ = plant.output(next_x_p)
            return np.append(next_x_p, pilot.advance(x_h, r - output, next_r - next_output))

        # A tick is linear in its inputs, so its images of the unit vectors are its matrix.
        n = len(system.b)
        self._tick = np.column_stack([tick(unit) for unit in np.eye(n + 3)])
        if abs(np.linalg.eigvals(self._tick[:, :n])).max() >= 1:
            raise DesignError(
                "sample_time", f"at {step:g} s the sampled loop of pilot and plant is unstable"
            )

    def advance(self, x: Vector, rho: Vector, next_rho: Vector) -> Vector:
        return self._tick @ np.concatenate((x, (rho[0], rho[1], next_rho[0])))
