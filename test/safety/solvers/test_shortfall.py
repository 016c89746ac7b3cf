"""The QP where zero is not admissible."""

from types import SimpleNamespace

import numpy as np
import pytest
from exact_qp import nearest_admissible, random_problem
from scipy.optimize import linprog

from acbf_filter.safety.solvers.projection import Projection
from acbf_filter.safety.solvers.shortfall import least_short, met


@pytest.mark.parametrize("spread", [1, 1e8])
def test_a_push_is_an_exact_solvers_in_any_units(spread):
    for seed in range(25):
        offsets, slopes, limits, nominal = random_problem(seed, 2, 3, spread)
        # The rows are moved to lie around another point than zero, with a little room.
        inside = np.random.default_rng(seed).uniform(-1, 1, 2) * limits
        offsets = offsets - slopes @ inside + 1e-3 * abs(slopes) @ limits
        exact = nearest_admissible(offsets, slopes, limits, nominal, np.ones(2))
        for solver in ("daqp", "osqp"):
            found = Projection(3, limits, np.ones(2), solver).push(offsets, slopes, nominal)
            assert (abs(found - exact) <= 1e-6 * limits).all()
            assert met(offsets, slopes, found).all()


def test_where_nothing_is_enough_the_shares_of_the_needs_have_their_largest_sum():
    rng, one = np.random.default_rng(0), np.ones(2)
    for _ in range(20):
        offsets, slopes = -3 * rng.random(3), rng.normal(size=(3, 2))
        needs, units = np.minimum(-offsets, abs(slopes) @ one), 10 ** rng.uniform(-9, 9, 3)
        found = least_short(offsets * units, slopes * units[:, None], -one, one, 1e300 * one, one)
        shares, bounds = np.minimum(slopes @ found / needs, 1), [(-1, 1)] * 2 + [(0, 1)] * 3
        best = linprog([0, 0, -1, -1, -1], np.c_[-slopes, np.diag(needs)], [0] * 3, bounds=bounds)
        assert shares.min() >= -1e-12
        assert shares.sum() == pytest.approx(-best.fun)


@pytest.mark.parametrize(("share", "found"), [(0.5 + 1e-8, 0.5), (0.6, 0), (None, 0)])
def test_a_wrong_share_from_the_linear_program_never_breaks_a_row(monkeypatch, share, found):
    answer = SimpleNamespace(success=bool(share), x=np.array([0, share, 0]))
    monkeypatch.setattr("scipy.optimize.linprog", lambda *_, **__: answer)
    offsets, slopes, one = np.array([-1, 0.5]), np.array([[1.0], [-1]]), np.ones(1)
    assert 0 <= found - least_short(offsets, slopes, -one, one, -one, one).item() < 1e-6


@pytest.mark.filterwarnings("error")
def test_a_row_is_met_but_for_rounding_and_an_overflow_below_is_not():
    offsets, slopes = np.array([-1, -1.00000001, 0, 0]), np.array([[1], [1], [0], [-1e308]])
    assert met(offsets, slopes, np.array([1 - 1e-12])).tolist() == [True, False, True, False]
    assert not met(offsets, slopes, np.array([9.0]))[-1]
