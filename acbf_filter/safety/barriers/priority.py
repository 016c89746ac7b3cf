"""Pilot priority: assistance may go with the pilot's command, but never against it."""

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.basics.decision import PILOT_PRIORITY
from acbf_filter.safety.solvers.clamp import Interval

# The most assistance for each unit of the pilot's command. A test of the sign alone would jump
# as the stick crosses centre; this closes the interval to zero on the way there.
AUTHORITY = 5.0


@compilable
def priority_interval(pilot_command: float) -> Interval:
    reach = AUTHORITY * pilot_command
    return Interval(min(reach, 0.0), max(reach, 0.0), PILOT_PRIORITY, PILOT_PRIORITY)
