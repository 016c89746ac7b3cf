"""The pilot's workload, as quadratic forms in the outputs y = (y_0, y_1, y_2) of each axis."""

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Outputs, Slope, dense, weighted_sum
from acbf_filter.safety.model.coupled import CoupledSystem

WORKLOAD = np.diag([1.0, 1.0, 0.0])  # w_p = y_0^2 + y_1^2
DRIFT = np.array([[0.0, 1, 0], [1, 0, 1], [0, 1, 0]])  # L_0 w_p = 2 y_0 y_1 + 2 y_1 y_2


def over_axes(form: Matrix, system: CoupledSystem) -> Matrix:
    """The sum of a form over all of the system's axes."""
    return dense(np.kron(np.eye(system.plant.axes), form))


@compilable
def workload(y: Outputs) -> float:
    """w_p."""
    total = 0.0
    for first in range(0, len(y), 3):
        total += y[first] * y[first] + y[first + 1] * y[first + 1]
    return total


def workload_push(system: CoupledSystem) -> Matrix:
    """(2 H B, 2 H A B, 0). The first is zero from relative degree two, and both from three."""
    return dense(2 * over_axes(WORKLOAD, system) @ (system.s @ system.b))


@compilable
def workload_sensitivity(y: Outputs, push: Matrix) -> Slope:
    """L_ga w_p: the rate of workload that a unit of assistance adds, on each axis."""
    return weighted_sum(y, push)
