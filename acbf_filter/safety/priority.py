"""Pilot priority: assistance may go with the pilot's command, but never against it."""

from acbf_filter.safety.decision import Reason
from acbf_filter.safety.qp import Constraint, Interval

# The most assistance for each unit of the pilot's command. A test of the sign alone would jump
# as the stick crosses centre; this closes the interval to zero on the way there.
AUTHORITY = 5.0


def priority_constraints(pilot_command: float) -> tuple[Constraint, Constraint]:
    reach, reason = AUTHORITY * pilot_command, Reason.PILOT_PRIORITY
    return Interval(min(reach, 0.0), max(reach, 0.0), reason, reason).constraints()
