"""The scalar QP in closed form: minimise (y_a - nominal)^2 over an interval."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from acbf_filter.safety.decision import Reason


class Constraint(NamedTuple):
    """offset + slope y_a >= 0."""

    offset: float
    slope: float
    reason: Reason


class Interval(NamedTuple):
    """The admissible assistance, with the constraint that sets each end."""

    lower: float
    upper: float
    lower_reason: Reason
    upper_reason: Reason

    def nearest(self, nominal: float) -> tuple[float, Reason]:
        """The QP's solution for a finite command, and the active constraint."""
        if nominal < self.lower:
            return self.lower, self.lower_reason
        if nominal > self.upper:
            return self.upper, self.upper_reason
        return nominal, Reason.PASSED


def admissible_interval(constraints: Sequence[Constraint], limit: float) -> Interval | None:
    """What the constraints leave of [-limit, limit], or None if they exclude zero.

    In the safe set they never do. Outside it the paper's QP would command assistance that
    no automation asked for.
    """
    lower, upper = -limit, limit
    lower_reason = upper_reason = Reason.LIMIT
    for offset, slope, reason in constraints:
        if not (0 <= offset < math.inf and math.isfinite(slope)):  # NaN fails this too
            return None
        if slope > 0 and -offset / slope > lower:
            lower, lower_reason = -offset / slope, reason
        elif slope < 0 and -offset / slope < upper:
            upper, upper_reason = -offset / slope, reason
    return Interval(lower, upper, lower_reason, upper_reason)
