"""The flight that the pilot would fly alone."""

import numpy as np

from acbf_filter.safety.arrays import Vector
from acbf_filter.safety.coupled import CoupledSystem
from acbf_filter.safety.errors import DesignError
from acbf_filter.safety.sampled import loop_tick


class Baseline:
    """dx/dt = A x + B_r r, stepped as the sampled loop steps it."""

    def __init__(self, system: CoupledSystem, step: float) -> None:
        n = len(system.b)
        self._tick = loop_tick(system, step)
        self.transition, self._by_assistance = self._tick[:, :n], self._tick[:, n]
        if abs(np.linalg.eigvals(self.transition)).max() >= 1:
            raise DesignError(
                "sample_time", f"at {step:g} s the sampled loop of pilot and plant is unstable"
            )

    def advance(self, x: Vector, rho: Vector, next_rho: Vector) -> Vector:
        return self._tick @ np.concatenate((x, (0.0, rho[0], rho[1], next_rho[0])))

    def coast(self, e: Vector, assistance: float, ticks: int) -> Vector:
        """The deviation after one tick of `assistance` and the rest of `ticks` without."""
        first: Vector = self.transition @ e + self._by_assistance * assistance
        if ticks == 1:
            return first
        last: Vector = np.linalg.matrix_power(self.transition, ticks - 1) @ first
        return last
