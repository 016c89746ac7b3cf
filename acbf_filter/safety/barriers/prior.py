"""A reconstruction of the prior, state-anchored method, for comparison. It guarantees nothing.

The paper says only that its envelope is evaluated on the actual state. So it is the envelope's own
equations with x in place of the baseline, and there is no tube. That makes the mismatch zero, and
centres the envelope on w_p - z, with dz/dt = -gamma z + L_ga w_p y_a. So it follows the flight.
"""

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.barriers.mismatch import mismatch_bound
from acbf_filter.safety.barriers.rows import Barriers, workload_rows
from acbf_filter.safety.basics.arrays import Triple
from acbf_filter.safety.model.workload import workload_sensitivity
from acbf_filter.safety.solvers.clamp import Constraint, always


@compilable
def later_offset(z: float, push: float, gamma: float, kept: float) -> float:
    """z after a time t, with L_ga w_p y_a at `push`. `kept` is exp(-gamma t)."""
    return kept * z + (1 - kept) * push / gamma


@compilable
def prior_rows(barriers: Barriers, y: Triple) -> tuple[Constraint, Constraint, Constraint]:
    slope = workload_sensitivity(y[1], barriers.hab)
    lower, upper = workload_rows(mismatch_bound(barriers.mismatch, y), 0.0, slope)
    return lower, upper, always()
