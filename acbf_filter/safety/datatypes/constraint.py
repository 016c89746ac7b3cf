"""A constraint on the assistance, and the interval that constraints leave of it.

A reason is given here by its code, because compiled code has no text.
"""

import math
from typing import NamedTuple

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Slope
from acbf_filter.safety.datatypes.reasons import LIMIT


class Constraint(NamedTuple):
    """One row of the QP: offset + slope y_a >= 0."""

    offset: float
    slope: Slope
    reason: int  # what the decision says when this row is the active one


class Interval(NamedTuple):
    """The admissible assistance, with the reason for each of its ends."""

    lower: float
    upper: float
    lower_reason: int
    upper_reason: int


@compilable
def always() -> Constraint:
    """A row that any assistance meets. It stands in for a constraint that is switched off."""
    return Constraint(0.0, 0.0, LIMIT)


@compilable
def only_zero(reason: int) -> Interval:
    return Interval(0.0, 0.0, reason, reason)


@compilable
def as_constraints(interval: Interval) -> tuple[Constraint, Constraint]:
    """The interval as two rows of the QP. An infinite end gives a row that is always met."""
    lower, upper, lower_reason, upper_reason = interval
    return (
        always() if lower == -math.inf else Constraint(-lower, 1.0, lower_reason),
        always() if upper == math.inf else Constraint(upper, -1.0, upper_reason),
    )
