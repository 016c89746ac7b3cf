"""Assistance may grow only so fast. It may always drop, since zero must stay admissible."""

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.constraint import Interval
from acbf_filter.safety.datatypes.reasons import ACTUATOR_RATE


@compilable
def rate_bounds(growth: float, applied: float, elapsed: float) -> Interval:
    """Either way, y_a is at most `growth` further from zero than it was in the tick just gone."""
    last = applied if elapsed == 1 else 0.0
    return Interval(min(last, 0.0) - growth, max(last, 0.0) + growth, ACTUATOR_RATE, ACTUATOR_RATE)
