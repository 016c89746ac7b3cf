"""The pilot's workload, as quadratic forms in the outputs y = (y_0, y_1, y_2)."""

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.basics.arrays import Triple, quadratic

WORKLOAD = np.diag([1.0, 1.0, 0.0])  # w_p = y_0^2 + y_1^2
DRIFT = np.array([[0.0, 1, 0], [1, 0, 1], [0, 1, 0]])  # L_0 w_p = 2 y_0 y_1 + 2 y_1 y_2


@compilable
def workload(y: Triple) -> float:
    """w_p."""
    return quadratic(WORKLOAD, y)


@compilable
def workload_sensitivity(y_1: float, hab: float) -> float:
    """L_ga w_p = 2 y_1 H A B: the rate of workload that a unit of assistance adds."""
    return 2 * y_1 * hab
