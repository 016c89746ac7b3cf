"""The scalar QP in closed form: minimise (y_a - nominal)^2 over an interval."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from acbf_filter.safety.decision import Reason

Quadratic = tuple[float, float, float, Reason]  # (c, b, a) of c + 2 b y_a + a y_a^2 >= 0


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

    def constraints(self) -> tuple[Constraint, Constraint]:
        """The interval as two rows of the QP. An infinite end gives a row that is always met."""
        always = Constraint(0.0, 0.0, Reason.LIMIT)
        return (
            always if self.lower == -math.inf else Constraint(-self.lower, 1.0, self.lower_reason),
            always if self.upper == math.inf else Constraint(self.upper, -1.0, self.upper_reason),
        )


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


def around_zero(quadratics: Iterable[Quadratic]) -> Interval:
    """The widest interval around zero in which all of these hold. Its ends may be infinite.

    It is zero alone if zero does not meet them all with room to spare.
    """
    lower, upper = -math.inf, math.inf
    lower_reason = upper_reason = Reason.LIMIT
    for c, b, a, reason in quadratics:
        discriminant = b * b - a * c
        if not (c > 0 and math.isfinite(discriminant)):
            return Interval(0.0, 0.0, reason, reason)
        if discriminant > 0:
            q = -b - math.copysign(math.sqrt(discriminant), b)  # this form loses no digits
            for root in (c / q, q / a) if a else (c / q,):
                if 0 <= root < upper:
                    upper, upper_reason = root, reason
                if lower < root <= 0:
                    lower, lower_reason = root, reason
    return Interval(lower, upper, lower_reason, upper_reason)
