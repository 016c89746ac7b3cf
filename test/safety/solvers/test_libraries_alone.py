"""Each way of solving the QP by itself, where no other can cover for it."""

import math
import signal
from types import SimpleNamespace

import numpy as np
import pytest
from exact_qp import nearest_admissible, random_problem
from rows import Row, qp_of

from acbf_filter.safety.datatypes.reasons import LIMIT, OUTSIDE_SAFE_SET, PASSED
from acbf_filter.safety.solvers import projection
from acbf_filter.safety.solvers.clamp import admissible_interval, nearest
from acbf_filter.safety.solvers.daqp_solver import DaqpSolver
from acbf_filter.safety.solvers.osqp_solver import OsqpSolver
from acbf_filter.safety.solvers.projection import Projection, error_bound
from acbf_filter.safety.solvers.rational import exactly_nearest


def arrays(*each):
    return [np.array(one, dtype=float) for one in each]


def test_the_clamp_takes_the_tightest_row_and_the_first_of_equals():
    rows = [(2, 1), (2, -1), (0, 0), (0.5, 0.5), (3, 3), (0.25, -0.5), (1, -2), (9, 1), (9, -1)]
    numbered = [Row(*row, 100 + place) for place, row in enumerate(rows)]
    assert admissible_interval(qp_of(numbered[:3]), 2) == (-2, 2, LIMIT, LIMIT)
    assert (interval := admissible_interval(qp_of(numbered), 2)) == (-1, 0.5, 103, 105)
    expected = [(-1, 103), (-1, PASSED), (0.5, PASSED), (0.5, 105)]
    assert [nearest(interval, each) for each in (-3, -1, 0.5, 3)] == expected
    assert admissible_interval(qp_of([Row(-1, 1, 100)]), 2) == (0, 0, *[OUTSIDE_SAFE_SET] * 2)


@pytest.mark.parametrize("library", [DaqpSolver, OsqpSolver])
@pytest.mark.parametrize("seed", range(6))
def test_a_library_finds_the_nearest_point_whatever_the_size_of_the_rows(library, seed):
    offsets, slopes, limits, nominal = random_problem(seed, 2, 3, 10)
    nominal = nominal.clip(-50 * limits, 50 * limits)
    exact = nearest_admissible(offsets, slopes, limits, nominal, np.ones(2))
    assert library(3, limits).solve(offsets, slopes, nominal) == pytest.approx(
        exact, abs=1e-6 * limits.max()
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("library", [DaqpSolver, OsqpSolver])
def test_a_library_reaches_every_corner_and_says_when_there_is_no_solution(library):
    solver = library(1, np.array([2.0, 3.0]))
    for corner in ([2, 3], [-2, -3]):
        found = solver.solve(*arrays([1e20], [[1e-9, 1e-9]], 9 * np.array(corner)))
        assert found == pytest.approx(corner)
    assert solver.solve(*arrays([-6], [[1, 1]], [0, 0])) is None


@pytest.mark.parametrize(("slope", "nominal"), [(1e308, 1), (1, math.inf)])
def test_daqp_is_not_given_numbers_that_overflow(slope, nominal):
    solver = DaqpSolver(1, np.array([10.0]))
    solver._solve = None
    with np.errstate(all="ignore"):
        assert solver.solve(*arrays([1], [[slope]], [nominal])) is None


@pytest.mark.filterwarnings("error")
def test_osqp_shortens_a_huge_command_and_says_nothing(capfd):
    assert OsqpSolver(1, np.array([1e-9])).solve(*arrays([1e300], [[1e-9]], [1e300])) == [
        pytest.approx(1e-9, abs=0)
    ]
    found = OsqpSolver(1, np.ones(2)).solve(*arrays([9], [[1, 0]], [1e9, 5e5]))
    assert found == pytest.approx([1, 0.5])
    assert capfd.readouterr() == ("", "")


def answering(*results, nominal=1):
    """OSQP on y_a <= 0.5, which gives these (status, solution, duals) in turn."""
    solver, left = OsqpSolver(1, np.ones(1)), list(results)

    def solve(**_):
        status, x, y = left.pop(0)
        info = SimpleNamespace(status_val=getattr(solver._status, f"OSQP_{status}"))
        return SimpleNamespace(info=info, x=np.array([x]), y=np.array(y))

    solver._problem.solve = solve
    found = solver.solve(*arrays([0.5], [[-1]], [nominal]))
    assert not left
    return found


RIGHT = ("SOLVED", 0.5, [-0.5, 0])


@pytest.mark.parametrize(
    "wrong",
    [
        ("MAX_ITER_REACHED", *RIGHT[1:]),
        ("SOLVED", 0.5 + 1e-6, [-0.5 + 1e-6, 0]),  # it breaks the row
        ("SOLVED", 0.5, [-0.5 + 1e-6, 0]),  # it is not stationary
        ("SOLVED", 0.4, [-0.6, 0]),  # a row presses that does not bind
        ("SOLVED", 1.5, [0, -0.5]),
    ],
)
def test_osqps_answer_is_checked_and_it_gets_three_tries(wrong):
    assert answering(wrong, wrong, RIGHT) == [0.5]
    assert answering(wrong, wrong, wrong) is None


def test_an_answer_that_is_beyond_the_limit_by_rounding_is_brought_back(monkeypatch):
    assert answering(("SOLVED", -1 - 1e-9, [0, -1]), nominal=-2) == [-1]
    monkeypatch.delattr(projection, "exactly_nearest")
    monkeypatch.setattr(DaqpSolver, "solve", lambda *_: np.array([1, -1]) * (1 + 1e-9))
    solver = Projection(1, np.ones(2), np.ones(2), "daqp")
    assert solver.solve(*arrays([9], [[1, 0]], [2, -2])).tolist() == [1, -1]


@pytest.mark.parametrize("limit", [1e-3, 1e3])
def test_the_accuracy_that_is_asked_of_a_library_is_a_share_of_the_limit(monkeypatch, limit):
    monkeypatch.setattr(DaqpSolver, "solve", lambda self, *_: self._limits * (1 - 1e-6))
    solver = Projection(1, np.array([limit]), np.ones(1), "daqp")
    assert solver.solve(*arrays([9e3], [[1]], [limit])) == [limit]


@pytest.mark.parametrize(("limit", "slope", "nominal"), [(1e9, 1e300, 0), (1e-9, 1, 1e300)])
def test_no_library_is_asked_if_its_units_would_overflow(monkeypatch, limit, slope, nominal):
    monkeypatch.delattr(DaqpSolver, "solve")
    solver = Projection(1, np.array([limit]), np.ones(1), "daqp")
    assert solver.solve(*arrays([1], [[slope]], [nominal])) == [min(nominal, limit)]


def test_the_rational_method_is_given_the_rows_that_will_likely_bind_first(monkeypatch):
    monkeypatch.setattr(DaqpSolver, "solve", lambda *_: np.array([0.5]))  # which is wrong
    monkeypatch.setattr(projection, "exactly_nearest", lambda offsets, *_: offsets.tolist())
    solver = Projection(2, np.ones(1), np.ones(1), "daqp")
    assert solver.solve(*arrays([0.02, 90], [[0.1], [-100]], [2])) == [90, 1, 0.02, 1]


def test_a_ctrl_c_that_osqp_caught_is_raised_again():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        answering(("SIGINT", *RIGHT[1:]))
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("seed", range(12))
def test_the_rational_method_is_exact(seed):
    rng = np.random.default_rng(seed)
    offsets, slopes, weights = rng.random(5), rng.normal(size=(5, 2)), rng.uniform(0.1, 9, 2)
    target = 9 * rng.normal(size=2)
    exact = nearest_admissible(offsets, slopes, np.full(2, 1e9), target, weights)
    found = exactly_nearest(offsets, slopes, target, weights)
    assert (found.tolist(), found.dtype) == (exact.tolist(), float)


@pytest.mark.parametrize(
    ("h", "g", "target", "x", "bound"),
    [
        ([9], [[1, 0]], [3, 4], [0, 0], 5),  # no row is near, so the target is admissible
        ([0, math.inf], [[0, 0], [1, 0]], [3, 4], [0, 0], 5),
        ([0], [[-2, 0]], [3, 4], [0, 0], 4),
        ([0], [[2, 0]], [3, 4], [0, 0], 5),  # a row cannot pull
        ([0], [[-2, 0]], [3, 4], [0.25, 4], 0.25),
        ([1e-7], [[-2, 0]], [3, 4], [0, 4], 0.5e-7),
        ([3e-7], [[-2, 0]], [3, 4], [0, 4], 3),
        ([0, 0], [[-3, -4], [-3, 4]], [5, 0], [0.5, 0], 0.5),
        ([0, 0, 0], [[-1, 0], [0, -1], [-1, -1]], [1, 1], [0, 0], math.inf),
        ([9], [[1, 0]], [3, 4], [math.nan, 0], math.inf),
    ],
)
def test_the_error_bound_is_the_residual_plus_what_the_rows_moved(h, g, target, x, bound):
    with np.errstate(all="ignore"):
        assert error_bound(*arrays(h, g, target, x)) == pytest.approx(bound, abs=1e-13)


def test_the_error_bound_allows_for_its_own_rounding():
    rounding = 4 * np.finfo(float).eps
    far_target = error_bound(*arrays([0], [[-2]], [1e9], [0]))
    far_row = error_bound(*arrays([2e9], [[-2]], [1e9], [1e9]))
    assert [far_target, far_row] == pytest.approx([2e9 * rounding, 3e9 * rounding])
    off = 2.0**-20
    just_inside = error_bound(*arrays([2e9], [[-2]], [2e9], [1e9 - off]))
    just_past = error_bound(*arrays([2e9], [[-2]], [1e9 - off], [1e9]))
    assert [just_inside, just_past] == pytest.approx([off + 5e9 * rounding, off + 3e9 * rounding])


@pytest.mark.parametrize("solver", ["daqp", "osqp"])
def test_weights_and_unlike_limits_alone_need_no_rational_numbers(monkeypatch, solver):
    monkeypatch.delattr(projection, "exactly_nearest")
    offsets, slopes, limits, weights = arrays([1], [[-0.2, 9]], [30, 0.5], [0.04, 9])
    for nominal in arrays([40, -0.1], [-50, 2], [8, 0]):
        found = Projection(1, limits, weights, solver).solve(offsets, slopes, nominal)
        assert found == pytest.approx(nearest_admissible(offsets, slopes, limits, nominal, weights))
