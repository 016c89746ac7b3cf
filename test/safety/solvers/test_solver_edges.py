"""The solvers where rounding, odd units or a library's settings decide."""

from copy import deepcopy
from types import SimpleNamespace

import numpy as np
import pytest
from rows import Row, qp_of

from acbf_filter.safety.datatypes.constraint import Interval
from acbf_filter.safety.solvers import projection
from acbf_filter.safety.solvers.clamp import admissible_interval, around_zero
from acbf_filter.safety.solvers.daqp_solver import DaqpSolver
from acbf_filter.safety.solvers.osqp_solver import OsqpSolver
from acbf_filter.safety.solvers.shortfall import least_short, reach

ONE = np.ones(1)


def test_a_steep_row_ends_the_interval_at_its_root():
    assert admissible_interval(qp_of([Row(1, -4, 7), Row(2, 4, 8)]), 2) == (-0.5, 0.25, 8, 7)


def test_a_steep_quadratic_ends_it_at_both_roots():
    assert around_zero(Interval(-2, 2, 7, 8), 1, 0, -4, 9) == (-0.5, 0.5, 9, 9)


def test_daqp_meets_a_row_that_the_command_only_just_breaks():
    found = DaqpSolver(1, ONE).solve(0.5 * ONE, -np.eye(1), ONE * (0.5 + 1e-9))
    assert found == pytest.approx([0.5], abs=1e-12)


def test_a_copy_of_osqp_solves_the_same_problems():
    found = deepcopy(OsqpSolver(1, 2 * ONE)).solve(1.5 * ONE, -np.eye(1), 3 * ONE)
    assert found == pytest.approx([1.5])


def test_osqp_has_its_recorded_tuning():
    solver, steps, targets = OsqpSolver(1, ONE), [], []
    settings = solver._problem.settings
    assert (settings.check_dualgap, settings.polishing, settings.warm_starting) == (0, 0, 0)
    assert (settings.adaptive_rho_interval, settings.max_iter) == (25, 4000)
    solver._problem = SimpleNamespace(
        update=lambda q, **_: targets.extend(-q),
        update_settings=lambda rho: steps.append(rho),
        solve=lambda **_: SimpleNamespace(info=SimpleNamespace(status_val=None)),
    )
    assert solver.solve(ONE, np.eye(1), 64 * ONE) is None
    assert (steps, targets) == ([1, 30, 1000], [2])


def test_a_push_that_can_meet_every_row_needs_only_the_library(monkeypatch):
    monkeypatch.delattr(projection, "least_short")
    offsets, slopes = np.array([-0.5, 9, 0]), np.array([[1.0], [1], [0]])
    found = projection.Projection(3, ONE, ONE, "daqp").push(offsets, slopes, -ONE)
    assert found == pytest.approx([0.5])


@pytest.mark.filterwarnings("error")
def test_a_rows_reach_is_at_its_best_corner_and_may_overflow():
    low, high = np.array([-2.0, -3]), np.array([5.0, 7])
    assert reach(np.array([1.0, -10]), low, high) == 5 + 30
    assert reach(np.array([[1e308, 0]]), low, high) == [np.inf]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("units", [(1, 1, 1), (1e-12, 1e12, 1), (1e12, 1e-12, 1e12)])
@pytest.mark.parametrize("far", [4, 1e15])
def test_needs_that_cannot_be_met_get_all_that_the_other_rows_spare_in_any_units(units, far):
    """Each of two inputs should be at least 1, and may be at most 0.5 or 0.25. A third is idle."""
    offsets, units = np.array([-1, -1, 5, 0.025]), np.array(units, float)
    slopes = np.array([[1, 0, 0], [0, 1, 0], [-10, 0, 0], [0, -0.1, 0]]) / units
    low, high = np.array([0, -0.1, -1]) * units, far * units
    found = least_short(offsets, slopes, low, high, -0.5 * units, np.ones(3))
    assert found / units == pytest.approx([0.5, 0.25, -0.5], rel=1e-9)


@pytest.mark.parametrize(("share", "expected"), [(0.5, 0.5), (-0.5, 0)])
def test_a_share_is_given_but_for_rounding_and_is_never_below_none(monkeypatch, share, expected):
    answer = SimpleNamespace(success=True, x=np.array([0, share, 0]))
    monkeypatch.setattr("scipy.optimize.linprog", lambda *_, **__: answer)
    found = least_short(np.array([-1, 0.5]), np.array([[1.0], [-1]]), -ONE, ONE, -ONE, ONE)
    assert found == pytest.approx([expected], abs=1e-11)


def test_no_row_is_given_more_than_it_needs(monkeypatch):
    answer = SimpleNamespace(success=True, x=np.array([0, 1.5, 0, 0]))
    monkeypatch.setattr("scipy.optimize.linprog", lambda *_, **__: answer)
    offsets, slopes = np.array([-0.25, -1, 0.5]), np.array([[1.0], [1], [-1]])
    assert least_short(offsets, slopes, -ONE, ONE, -ONE, ONE) == pytest.approx([0.25])
