"""The QP in one input, in closed form: the command is clamped to an interval."""

import math

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.constraint import Constraints, Interval, only_zero
from acbf_filter.safety.datatypes.reasons import LIMIT, OUTSIDE_SAFE_SET, PASSED


@compilable
def admissible_interval(qp: Constraints, limit: float) -> Interval:
    """What the rows of a QP in one input leave of [-limit, limit].

    In the safe set they admit zero. Outside it the paper's QP would command assistance that no
    automation asked for, so there the interval is zero alone.
    """
    lower, upper, lower_reason, upper_reason = -limit, limit, LIMIT, LIMIT
    for index in range(qp.size[0]):
        offset, slope = float(qp.offsets[index]), float(qp.slopes[index, 0])
        reason = int(qp.reasons[index])
        if not (math.isfinite(offset) and math.isfinite(slope) and offset >= 0):
            return only_zero(OUTSIDE_SAFE_SET)
        if slope > 0 and -offset / slope > lower:
            lower, lower_reason = -offset / slope, reason
        elif slope < 0 and -offset / slope < upper:
            upper, upper_reason = -offset / slope, reason
    return Interval(lower, upper, lower_reason, upper_reason)


@compilable
def nearest(interval: Interval, nominal: float) -> tuple[float, int]:
    """The QP's solution for a finite command, and the active constraint."""
    if nominal < interval.lower or interval.lower_reason == OUTSIDE_SAFE_SET:
        return interval.lower, interval.lower_reason
    if nominal > interval.upper:
        return interval.upper, interval.upper_reason
    return nominal, PASSED


@compilable
def around_zero(within: Interval, c: float, b: float, a: float, reason: int) -> Interval:
    """The widest part of `within`, around zero, in which c + 2 b y_a + a y_a^2 >= 0.

    It is zero alone if zero does not meet that with room to spare.
    """
    lower, upper, lower_reason, upper_reason = within
    discriminant = b * b - a * c
    if not (c > 0 and math.isfinite(discriminant)):
        return within if lower == upper else only_zero(reason)
    if discriminant > 0:
        q = -b - math.copysign(math.sqrt(discriminant), b)  # this form loses no digits
        for root in (c / q, q / a if a else math.inf):
            if 0 <= root < upper:
                upper, upper_reason = root, reason
            if lower < root <= 0:
                lower, lower_reason = root, reason
    return Interval(lower, upper, lower_reason, upper_reason)
