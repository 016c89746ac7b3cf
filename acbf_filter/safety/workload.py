"""The pilot's workload, as quadratic forms in the outputs y = (y_0, y_1, y_2)."""

import numpy as np

from acbf_filter.safety.arrays import Matrix, Vector

WORKLOAD = np.diag([1.0, 1.0, 0.0])  # w_p = y_0^2 + y_1^2
DRIFT = np.array([[0.0, 1, 0], [1, 0, 1], [0, 1, 0]])  # L_0 w_p = 2 y_0 y_1 + 2 y_1 y_2


def quadratic(form: Matrix, vector: Vector) -> float:
    return float(vector.dot(form.dot(vector)))


def workload(y: Vector) -> float:
    """w_p."""
    return quadratic(WORKLOAD, y)


def workload_sensitivity(y: Vector, hab: float) -> float:
    """L_ga w_p = 2 y_1 H A B: the rate of workload that a unit of assistance adds."""
    return 2 * float(y[1]) * hab
