"""The rows of the QP, and the interval that they leave of a line.

A reason is given here by its code, because compiled code has no text.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.reasons import LIMIT, OUTSIDE_SAFE_SET

SHARED = -1  # in place of an axis


class Constraints(NamedTuple):
    """The first `size` rows are offset + slopes y_a >= 0. Each tick writes them anew."""

    size: NDArray[np.int64]  # of one entry
    offsets: Vector
    slopes: Matrix  # with a column for each axis
    reasons: NDArray[np.int64]  # what the decision says when this row is the active one
    axes: NDArray[np.int64]  # the one that the row bounds, or SHARED


class Interval(NamedTuple):
    """The admissible assistance, with the reason for each of its ends."""

    lower: float
    upper: float
    lower_reason: int
    upper_reason: int


UNBOUNDED = Interval(-math.inf, math.inf, LIMIT, LIMIT)


def new_constraints(most: int, axes: int) -> Constraints:
    size, reasons, owners = (np.zeros(each, np.int64) for each in (1, most, most))
    return Constraints(size, np.zeros(most), np.zeros((most, axes)), reasons, owners)


@compilable
def add_row(qp: Constraints, offset: float, reason: int, axis: int = SHARED) -> int:
    """Its place. Its slopes are zero until the caller writes them."""
    index = int(qp.size[0])
    if index == len(qp.offsets):
        raise IndexError("the QP has no room for another row")
    qp.size[0], qp.offsets[index] = index + 1, offset
    qp.reasons[index], qp.axes[index] = reason, axis
    for each in range(qp.slopes.shape[1]):
        qp.slopes[index, each] = 0.0
    return index


@compilable
def add_bounds(qp: Constraints, axis: int, bounds: Interval) -> None:
    """Keep one axis's assistance in an interval. An infinite end needs no row."""
    if bounds.lower != -math.inf:
        qp.slopes[add_row(qp, -bounds.lower, bounds.lower_reason, axis), axis] = 1.0
    if bounds.upper != math.inf:
        qp.slopes[add_row(qp, bounds.upper, bounds.upper_reason, axis), axis] = -1.0


@compilable
def leave_safe_set(qp: Constraints) -> None:
    """A row that does not admit zero. Every solver then answers zero, and gives this reason."""
    add_row(qp, -1.0, OUTSIDE_SAFE_SET)


@compilable
def only_zero(reason: int) -> Interval:
    return Interval(0.0, 0.0, reason, reason)
