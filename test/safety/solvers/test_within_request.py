"""The filter's QP by a library, on cases that can be solved by hand."""

import math
import sys

import numpy as np
import pytest
from rows import Row, qp_of

from acbf_filter import DesignError
from acbf_filter.safety.datatypes.constraint import Interval, add_bounds
from acbf_filter.safety.datatypes.reasons import LIMIT, OUTSIDE_SAFE_SET, PASSED, SOLVER_FAILED
from acbf_filter.safety.solvers.osqp_solver import OsqpSolver
from acbf_filter.safety.solvers.within_request import WithinRequest

FAR = Row(99, [1, 1], 100)


@pytest.mark.parametrize(("library", "name"), [("daqp", "DAQP"), ("osqp", "OSQP 1.0 or later")])
def test_a_missing_library_is_found_before_the_flight(monkeypatch, library, name):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(DesignError, match=f"^solver: needs {name}: .*`pip install {library}`$"):
        WithinRequest(1.0, library)


def test_a_library_that_is_not_known_is_refused_by_name():
    with pytest.raises(DesignError, match=r"^solver: .*daqp.*osqp"):
        WithinRequest(1.0, "other")


@pytest.mark.parametrize(
    ("nominal", "found", "codes"),
    [
        ([0.25, -2], (0.25, -2), [PASSED, PASSED]),
        ([0.5, -9], (0.5, -2), [PASSED, LIMIT]),
        ([1, 9], (0.5, 2), [102, LIMIT]),
        ([-1, 0], (0, 0), [101, PASSED]),
    ],
)
def test_a_row_of_one_axis_cuts_that_axis_alone_and_needs_no_library(nominal, found, codes):
    qp, solver = qp_of([Row(0, [0, 0], 100)]), WithinRequest(2.0, "daqp")
    add_bounds(qp, 0, Interval(-0.0, 1.0, 101, 102))
    qp.slopes[2, 0] = -2
    solver._projection = None
    ends, reasons = solver.solve(qp, nominal)
    assert (ends, reasons) == (found, codes)
    assert math.copysign(1, ends[0]) == 1


@pytest.mark.parametrize("row", [(math.inf, [1, 1]), (-1e-9, [1, 1]), (1, [1, math.nan])])
def test_one_row_that_is_broken_or_no_number_gives_zero(row):
    found = WithinRequest(1.0, "daqp").solve(qp_of([FAR, Row(*row, 101)]), [1, 1])
    assert found == ((0, 0), [OUTSIDE_SAFE_SET] * 2)


@pytest.mark.parametrize("library", ["daqp", "osqp"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("slopes", "nominal", "found", "codes"),
    [
        ([-1, -1, 1], [2, 1.5, 0], [0.75, 0.25, 0], [102, 102, PASSED]),
        ([-1, -1, 0], [3, 0.5, 9], [1, 0, 4], [102, 102, LIMIT]),  # it is not pushed past zero
        ([-1, 1, 0], [3, 1, 0.5], [2, 1, 0.5], [102, PASSED, PASSED]),  # nor past its request
        ([-1, -1, 0], [4.5, 4, 0], [0.75, 0.25, 0], [102, 102, PASSED]),  # from beyond the limit
        ([-1, 0, 0], [1 + 3e-7, 1, 0], [1 + 3e-7, 1, 0], [PASSED] * 3),  # to 1e-7 of the limit
        ([-1, 0, 0], [1 + 5e-7, 1, 0], [1, 1, 0], [102, PASSED, PASSED]),
    ],
)
def test_a_shared_row_moves_each_request_towards_zero(library, sign, slopes, nominal, found, codes):
    tiny, binding = Row(1e-30, [0, 0, 1e-40], 101), Row(1, sign * np.array(slopes), 102)
    qp = qp_of([Row(0, [0, 0, 0], 100), tiny, binding, Row(0.5, -binding.slope, 103)])
    ends, reasons = WithinRequest(4.0, library).solve(qp, sign * np.array(nominal, float))
    assert ends == pytest.approx(sign * np.array(found), abs=1e-7)
    assert reasons == codes


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (0.25, (0.25, 100)),
        (0.75, (0.5, 100)),
        (-0.25, (0, 100)),
        (math.nan, (0, SOLVER_FAILED)),
        (None, (0, SOLVER_FAILED)),
    ],
)
def test_a_second_answer_stays_between_zero_and_the_clamps(monkeypatch, sign, answer, expected):
    monkeypatch.setattr(OsqpSolver, "solve", lambda *_: answer and np.array([sign * answer]))
    qp = qp_of([Row(0.5, -sign, 100)])
    found, code = WithinRequest(1.0, "osqp").solve_again(qp, sign, (sign * 0.5, 100))
    assert (sign * found, code) == expected


def test_a_second_answer_is_the_librarys_own_for_any_number_of_rows():
    solver, rows = WithinRequest(2.0, "osqp"), [Row(9, 1, 100), Row(1, -2, 101)]
    found = [solver.solve_again(qp_of(rows[:size]), 3.0, (3.0, 7)) for size in (1, 2, 1)]
    assert found == [(pytest.approx(each), 7) for each in (2, 0.5, 2)]
