"""The QP's rows as lists, for tests that write them or read them."""

from typing import NamedTuple

import numpy as np

from acbf_filter.safety.datatypes.constraint import add_row, new_constraints
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.paper.qp import add_tube_row, add_workload_rows, barrier_values


class Row(NamedTuple):
    offset: float
    slope: object  # a number with one axis, and else one for each
    reason: int


def qp_of(rows):
    qp = new_constraints(len(rows) + 8, np.size(rows[0].slope))
    for offset, slope, reason in rows:
        qp.slopes[add_row(qp, offset, reason)] = slope
    return qp


def rows_of(qp):
    slopes = qp.slopes[:, 0] if qp.slopes.shape[1] == 1 else qp.slopes
    return [*map(Row, qp.offsets[: qp.size[0]], slopes, qp.reasons)]


def tube_barrier(barriers, e):
    return barrier_values(barriers, np.zeros(2), 0.0, np.zeros(3), e)[-1]


def paper_rows(barriers, e, y_baseline):
    """For a flight that is `e` away from its baseline."""
    qp = new_constraints(3, len(y_baseline) // 3)
    add_workload_rows(barriers, y_baseline + barriers.s @ e, y_baseline, qp)
    add_tube_row(barriers, e, tube_barrier(barriers, e), qp)
    return rows_of(qp)


def tick_with(**given):
    """Of one axis, and else with zeros."""
    return Tick(0.0, np.empty(0), (0.0,) * 3, (0.0,), (0.0,), 1.0)._replace(**given)
