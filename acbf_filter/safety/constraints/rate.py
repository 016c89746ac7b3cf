"""Assistance may grow only so fast. It may always drop, since zero must stay admissible."""

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.constraint import Constraint, Interval, as_constraints
from acbf_filter.safety.datatypes.reasons import ACTUATOR_RATE


@compilable
def grown(growth: float, applied: float, elapsed: int) -> tuple[float, float]:
    """Either way, y_a is at most `growth` further from zero than it was in the tick just gone."""
    last = applied if elapsed == 1 else 0.0
    return min(last, 0.0) - growth, max(last, 0.0) + growth


@compilable
def rate_rows(growth: float, applied: float, elapsed: int) -> tuple[Constraint, Constraint]:
    """For the actuator."""
    lower, upper = grown(growth, applied, elapsed)
    return as_constraints(Interval(lower, upper, ACTUATOR_RATE, ACTUATOR_RATE))
