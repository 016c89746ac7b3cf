"""Pilot priority: assistance may go with the pilot's command, but never against it."""

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.constraint import Interval
from acbf_filter.safety.datatypes.reasons import PILOT_PRIORITY

# The most assistance for each unit of the pilot's command. A test of the sign alone would jump
# as the stick crosses centre; this closes the interval to zero on the way there.
AUTHORITY = 5.0


@compilable
def priority_bounds(pilot_command: float) -> Interval:
    """y_a lies between 0 and AUTHORITY y_h."""
    lower, upper = min(AUTHORITY * pilot_command, 0.0), max(AUTHORITY * pilot_command, 0.0)
    return Interval(lower, upper, PILOT_PRIORITY, PILOT_PRIORITY)
