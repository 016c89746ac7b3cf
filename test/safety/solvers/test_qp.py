"""The QP: the closed form, and OSQP beside it."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from processes import CASES
from rows import Row, qp_of

from acbf_filter import load_scenario, simulate
from acbf_filter.safety.datatypes import reasons
from acbf_filter.safety.solvers.clamp import admissible_interval, nearest
from acbf_filter.safety.solvers.osqp_solver import OsqpSolver

REASONS = (reasons.WORKLOAD_LOWER, reasons.WORKLOAD_UPPER, reasons.DEVIATION_TUBE)
LIMIT = 0.436

sizes = st.sampled_from([1e-12, 1e-3, 1.0, 1e6])
rows = st.tuples(st.floats(0, 1), st.floats(-4, 4), sizes).map(lambda r: (r[0] * r[2], r[1] * r[2]))
problems = st.tuples(rows, rows, rows).map(
    lambda three: [Row(*row, reason) for row, reason in zip(three, REASONS, strict=True)]
)
commands = st.floats(-1, 1) | st.floats(allow_nan=False, allow_infinity=False)


def solved(constraints, nominal, solver=None):
    table = np.array([row[:2] for row in constraints], dtype=float)
    solver = solver or OsqpSolver(len(table), np.array([LIMIT]))
    found = solver.solve(table[:, 0], table[:, 1:], np.array([nominal]))
    return found if found is None else found.item()


@pytest.mark.thorough
@settings(max_examples=400)
@given(problems, commands)
def test_the_closed_form_and_osqp_agree(constraints, nominal):
    closed, _ = nearest(admissible_interval(qp_of(constraints), LIMIT), nominal)
    assert solved(constraints, nominal) == pytest.approx(closed, abs=1e-8)


@pytest.mark.parametrize("gap", np.logspace(-12, -1, 12))
def test_osqp_solves_rows_that_nearly_coincide(gap):
    rows = [Row(0.1, -1, REASONS[0]), Row(0.1 + gap, -1, REASONS[2])]
    assert solved(rows, 0.6) == pytest.approx(0.1, abs=1e-8)


@pytest.mark.thorough
@pytest.mark.parametrize("case", CASES)
def test_both_solvers_fly_the_same_flight(case, capfd):
    closed, iterated = (
        simulate(load_scenario(case, {"duration": 25, "filter.solver": solver})).columns
        for solver in ("closed_form", "osqp")
    )
    np.testing.assert_allclose(iterated["assistance"], closed["assistance"], rtol=0, atol=1e-8)
    assert (iterated["assistance"] != closed["assistance"]).any()  # so OSQP did run
    assert capfd.readouterr().out == ""


@given(problems, commands)
def test_the_reason_names_the_constraint_that_is_met_with_equality(constraints, nominal):
    assistance, reason = nearest(admissible_interval(qp_of(constraints), LIMIT), nominal)
    assert min(nominal, 0) <= assistance <= max(nominal, 0)
    if reason == reasons.PASSED:
        assert assistance == nominal
    elif reason == reasons.LIMIT:
        assert abs(assistance) == LIMIT
    else:
        offset, slope, _ = constraints[REASONS.index(reason)]
        assert slope * assistance == pytest.approx(-offset)


@pytest.mark.parametrize("row", [(-1e-9, 1), (math.nan, 1), (1, math.nan), (math.inf, 1)])
def test_a_row_that_does_not_admit_zero_gives_zero_alone(row):
    interval = admissible_interval(qp_of([Row(*row, reasons.DEVIATION_TUBE)]), LIMIT)
    assert {nearest(interval, each) for each in (-1, 0, 1)} == {(0, reasons.OUTSIDE_SAFE_SET)}


def test_an_infeasible_problem_is_a_failure_and_does_not_spoil_the_next():
    solver = OsqpSolver(2, np.array([LIMIT]))
    at_least, at_most = Row(-0.2, 1, REASONS[0]), Row(0.1, -1, REASONS[1])
    assert solved([at_least, at_most], 0.3, solver) is None
    assert solved([at_most, at_most], 0.3, solver) == pytest.approx(0.1)
