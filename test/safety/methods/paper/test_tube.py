"""The tube's own measures: how far it reaches, and what a matrix does to it."""

import math

import numpy as np
import pytest
from hypothesis import given
from systems import designs, paper_design, random_design

from acbf_filter.safety.methods.paper.qp import mismatch_bound


@given(designs())
def test_w_solves_the_lyapunov_equation(design):
    a, s, w = design.system.a, design.system.s, design.w
    np.testing.assert_allclose(a.T @ w + w @ a, -s.T @ s, atol=1e-8 * abs(w).max())
    np.testing.assert_array_equal(w, w.T)


def test_the_reach_and_the_gain_are_those_of_the_ellipsoid():
    design = paper_design()
    c, matrix, root = design.state(), design.system.a, np.linalg.cholesky(design.w).T
    assert design.tube.reach(c) == pytest.approx(0.08 * math.sqrt(c @ np.linalg.solve(design.w, c)))
    stretch = np.linalg.svd(root @ matrix @ np.linalg.inv(root), compute_uv=False)[0]
    assert design.tube.gain(matrix) == pytest.approx(stretch)


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_what_the_pilot_cannot_feel_is_bounded_by_the_limit_and_not_by_the_tube(size):
    design = random_design(1, 3, 1)
    felt, unfelt = design.system.s[0], np.linalg.eigh(design.w)[1][:, 0]
    assert design.tube.unseen(size * felt) < 1e-9 * design.tube.reach(size * felt)
    assert design.tube.reach(0 * felt) == design.tube.unseen(0 * felt) == 0
    assert design.tube.unseen(size * unfelt) > 0.01 * size


def test_at_rest_the_mismatch_bound_is_its_quadratic_term_alone():
    mismatch = paper_design().barriers
    assert mismatch_bound(mismatch, (0, 0, 0)) == pytest.approx(0.08**2 * mismatch.rho_q)
