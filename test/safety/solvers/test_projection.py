"""The general filter's QP, in any units."""

import math

import numpy as np
import pytest
import sympy
from exact_qp import nearest_admissible, random_problem
from hypothesis import given, settings
from hypothesis import strategies as st

from acbf_filter import Barrier, GeneralFilter, Reason
from acbf_filter.safety.solvers import projection
from acbf_filter.safety.solvers.daqp_solver import DaqpSolver
from acbf_filter.safety.solvers.projection import Projection

x, y, u, v = sympy.symbols("x y u v")


@pytest.mark.thorough
@settings(max_examples=300)
@given(
    st.integers(0, 2**32),
    st.integers(1, 3),
    st.integers(1, 4),
    st.sampled_from([1, 1e3, 1e5, 1e8, 1e8]),
    st.sampled_from([0, 0, -2, 1]),
)
def test_each_input_is_an_exact_solvers_to_a_millionth_of_its_limit(
    seed, inputs, barriers, spread, power
):
    offsets, slopes, limits, nominal = random_problem(seed, inputs, barriers, spread)
    exact = nearest_admissible(offsets, slopes, limits, nominal, limits**power)
    for solver in ("daqp", "osqp"):
        found = Projection(barriers, limits, limits**power, solver).solve(offsets, slopes, nominal)
        assert (abs(found - exact) <= 1e-6 * limits).all()
        assert (abs(found) <= limits).all()


@pytest.mark.thorough
@pytest.mark.parametrize("solver", ["daqp", "osqp"])
def test_newtons_beside_radians_are_always_solved(solver):
    limits = np.array([80000, 0.6])
    boat = GeneralFilter(
        plant={x: u / 9000 - x / 2, y: 3 * v - y / 2 + u / 60000},
        commands={u: 0, v: 0},
        barriers=[
            Barrier("surge", 4 - x**2),
            Barrier("turn", 0.16 - y**2),
            Barrier("wake", 4 - (x + 2 * y) ** 2),
        ],
        limit=limits,
        solver=solver,
    )
    rng, barriers = np.random.default_rng(0), 0
    for _ in range(150):
        surge, turn = rng.uniform([-1.2, -0.39], [1.2, 0.39])
        nominal, wake = rng.uniform(-1.5, 1.5, 2) * limits, surge + 2 * turn
        values = np.array([4 - surge**2, 0.16 - turn**2, 4 - wake**2])
        gradients = -2 * np.array([[surge, 0], [0, turn], [wake, 2 * wake]])
        offsets = gradients @ [-surge / 2, -turn / 2] + 5 * values
        slopes = gradients @ [[1 / 9000, 0], [1 / 60000, 3]]
        decision = boat.step([surge, turn], nominal)
        exact = nearest_admissible(offsets, slopes, limits, nominal, np.ones(2))
        assert (abs(decision.assistance - exact) <= 1e-6 * limits).all()
        barriers += decision.reason is Reason.BARRIER
    assert barriers > 30


def plane(**options):
    """At the origin it admits u + v <= 1."""
    barriers = [Barrier("plane", 1 - x - y, 1)]
    return GeneralFilter(
        plant={x: u, y: v}, commands={u: 0, v: 0}, barriers=barriers, limit=10, **options
    )


@pytest.mark.parametrize(
    ("weights", "expected"), [(1, [0.5, 0.5]), ([2, 1], [1, 0]), ([1e-30, 1], [-1, 2])]
)
def test_the_input_that_weighs_more_is_changed_less(weights, expected):
    assert plane(weights=weights).step([0, 0], [2, 2]).assistance == pytest.approx(expected)


@pytest.mark.parametrize("answer", [None, (math.nan, 0), (0.6, 0.6), (0.1, 0.9), (0.4, 0.4)])
def test_a_librarys_wrong_answer_is_never_taken(monkeypatch, answer):
    wrong = answer and np.array(answer) / 10  # it solves in units of the limit
    monkeypatch.setattr(DaqpSolver, "solve", lambda *_: wrong)
    assert plane().step([0, 0], [2, 2]).assistance.tolist() == [0.5, 0.5]


@pytest.mark.parametrize("solver", ["daqp", "osqp"])
def test_a_problem_in_like_units_needs_no_rational_numbers(monkeypatch, solver):
    monkeypatch.delattr(projection, "exactly_nearest")
    rng, limits = np.random.default_rng(0), np.ones(8)
    solving = Projection(12, limits, limits, solver)
    for _ in range(20):
        offsets, slopes = rng.random(12), rng.normal(size=(12, 8))
        found = solving.solve(offsets, slopes, rng.normal(size=8))
        assert (offsets + slopes @ found).min() == pytest.approx(0, abs=1e-7)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("solver", ["daqp", "osqp"])
@pytest.mark.parametrize("size", [1e-300, 1, 1e300])
def test_numbers_at_the_ends_of_their_range_are_solved(solver, size):
    limits, nominal = np.array([1e-9, 1e9]), np.array([1e300, -1e300])
    offsets, slopes = np.array([size, 0.0]), np.array([[0.0, size], [0.0, 0.0]])
    found = Projection(2, limits, np.ones(2), solver).solve(offsets, slopes, nominal)
    assert found.tolist() == [1e-9, -1]
