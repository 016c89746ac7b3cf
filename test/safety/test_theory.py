"""Each result of the paper, on random systems. A third of them have a regular W.

The paper's side of each check is written out here in the paper's own form, apart from the
shorter forms that the package uses.
"""

from functools import partial

import control
import numpy as np
import pytest
from hypothesis import given, settings
from rows import paper_rows, qp_of, tube_barrier
from scipy.integrate import solve_ivp
from systems import designs

from acbf_filter.safety.datatypes.reasons import REASONS
from acbf_filter.safety.methods.paper.qp import later_half_width, mismatch_between, mismatch_bound
from acbf_filter.safety.model.baseline import workload
from acbf_filter.safety.solvers.clamp import admissible_interval, nearest


def rate_along(function, point, velocity):
    """A central difference, which is exact for the quadratics here."""
    return (function(point + velocity) - function(point - velocity)) / 2


def workload_and_rate(design, x, rho, assistance=0.0):
    """w_p and its rate along the dynamics, by differentiation."""

    def at(point):
        return workload(design.outputs(point[:-3], point[-3:]))

    point = np.append(x, rho)
    velocity = np.append(design.drift(x, rho) + design.system.b * assistance, [*rho[1:], 0])
    return at(point), rate_along(at, point, velocity)


def envelope_rates(design, baseline, rho, lower, upper):
    w, drift = workload_and_rate(design, baseline, rho)
    bound = mismatch_bound(design.barriers, design.outputs(baseline, rho))
    return drift + design.gamma * (w - lower) - bound, drift - design.gamma * (upper - w) + bound


def sine(t):
    return np.array([np.sin(t), np.cos(t), -np.sin(t)]) * 0.3


def first_envelope(design, x):
    y = design.outputs(x, sine(0))
    half_width = mismatch_bound(design.barriers, y) / design.gamma
    return workload(y) - half_width, workload(y) + half_width


@given(designs())
def test_the_outputs_are_the_pilots_command_and_its_derivatives(design):
    pilot, system, s = design.pilot, design.system, 1j * design.rng.uniform(0.1, 5)
    human = control.tf([pilot.gain * pilot.lead, pilot.gain], [pilot.lag, 1])(s)
    command = human / (1 + human * design.plant(s))
    x = np.linalg.solve(s * np.eye(design.n) - system.a, system.b_r)
    powers = np.array([1, s, s**2])
    real, imaginary = (design.outputs(f(x), f(powers)) for f in (np.real, np.imag))
    np.testing.assert_allclose(real + 1j * imaginary, command * powers, rtol=1e-7)


@given(designs())
def test_lemma_1_zero_assistance_is_admissible_anywhere_in_the_tube(design):
    e, b3 = design.deviation(), partial(tube_barrier, design.barriers)
    row = paper_rows(design.barriers, e, design.rho())[2]
    for assistance in (0.0, 0.7):
        rate = rate_along(b3, e, design.system.a @ e + design.system.b * assistance)
        assert row.offset + row.slope * assistance == pytest.approx(
            rate + design.gamma3 * b3(e), rel=1e-6, abs=1e-6
        )
    assert row.offset >= -1e-7
    assert REASONS[row.reason] == "deviation_tube"


@given(designs())
def test_lemma_2_the_range_of_w_holds_every_row_of_s(design):
    s, root = design.system.s, design.tube.inverse_root
    np.testing.assert_allclose(s @ root @ root.T @ design.w, s, atol=1e-4 * abs(s).max())


@given(designs())
def test_lemma_3_the_mismatch_is_linear_plus_quadratic_in_the_deviation(design):
    baseline, e, rho, gamma = design.state(), design.state(), design.rho(), design.gamma
    (w, drift), (w_bar, drift_bar) = (
        workload_and_rate(design, x, rho) for x in (baseline + e, baseline)
    )
    defined = (drift + gamma * w) - (drift_bar + gamma * w_bar)

    h0, h1, h2 = design.system.s
    y_bar = design.outputs(baseline, rho)
    v = y_bar @ np.array([h1 + gamma * h0, h0 + h2 + gamma * h1, h1])
    half = gamma / 2 * (np.outer(h0, h0) + np.outer(h1, h1)) + np.outer(h0, h1) + np.outer(h1, h2)
    assert 2 * e @ v + e @ (half + half.T) @ e == pytest.approx(defined, rel=1e-7)
    y = design.outputs(baseline + e, rho)
    assert mismatch_between(design.barriers, y, y_bar) == pytest.approx(defined, rel=1e-7)


@given(designs())
def test_proposition_1_the_mismatch_keeps_its_bound_anywhere_in_the_tube(design):
    mismatch = design.barriers
    for _ in range(30):
        y_bar = design.rho() * design.rng.choice([0, 0.01, 1, 100])
        y = y_bar + design.system.s @ design.deviation()
        assert abs(mismatch_between(mismatch, y, y_bar)) <= mismatch_bound(mismatch, y_bar) * (
            1 + 1e-6
        )


@given(designs())
def test_proposition_1_is_tight_for_a_large_baseline(design):
    mismatch, root, s = design.barriers, design.tube.inverse_root, design.system.s
    y_bar = design.rho() * 1e7
    direction = root.T @ s.T @ mismatch.form @ y_bar
    e = root @ direction * design.eta / np.linalg.norm(direction)
    assert e @ design.w @ e == pytest.approx(design.eta**2, rel=1e-2)
    assert mismatch_between(mismatch, y_bar + s @ e, y_bar) == pytest.approx(
        mismatch_bound(mismatch, y_bar), rel=1e-4
    )


@given(designs())
def test_theorem_1_zero_assistance_meets_both_workload_barriers(design):
    baseline, e, rho = design.state(), design.deviation(), design.rho()
    lower, upper = design.rng.normal(size=2)
    lower_rate, upper_rate = envelope_rates(design, baseline, rho, lower, upper)
    rows = paper_rows(design.barriers, e, design.outputs(baseline, rho))[:2]
    for assistance in (0.0, -0.4):
        w, rate = workload_and_rate(design, baseline + e, rho, assistance)
        conditions = [
            rate - lower_rate + design.gamma * (w - lower),
            upper_rate - rate + design.gamma * (upper - w),
        ]
        ours = [row.offset + row.slope * assistance for row in rows]
        assert ours == pytest.approx(conditions, rel=1e-6, abs=1e-6)
    assert min(row.offset for row in rows) >= 0


@pytest.mark.thorough
@settings(max_examples=15)
@given(designs())
def test_lemma_4_the_envelope_stays_open_and_bounded(design):
    def paper(t, z):
        return [*design.drift(z[:-2], sine(t)), *envelope_rates(design, z[:-2], sine(t), *z[-2:])]

    x, times = design.state() * 0.1, np.arange(2001) * 1e-3
    z = solve_ivp(
        paper, (0, 2), [*x, *first_envelope(design, x)], t_eval=times, rtol=1e-8, atol=1e-10
    ).y.T
    ys = [design.outputs(row[:-2], sine(t)) for t, row in zip(times, z, strict=True)]
    bounds = [mismatch_bound(design.barriers, y) for y in ys]
    envelope = np.full(2, bounds[0] / design.gamma)
    widest = max(bounds) / design.gamma
    for y, bound, (lower, upper) in zip(ys[1:], bounds[1:], z[1:, -2:], strict=True):
        heading = bound / design.gamma
        envelope[:] = later_half_width(envelope, heading, np.exp(-design.gamma * 1e-3)), heading
        assert 0 < envelope[0] <= widest * (1 + 1e-12)
        assert abs(workload(y) - envelope[0] - lower) < 1e-3 * widest
        assert abs(workload(y) + envelope[0] - upper) < 1e-3 * widest


@pytest.mark.thorough
@settings(max_examples=15)
@given(designs())
def test_theorem_2_no_automation_leaves_the_safe_set_in_continuous_time(design):
    n, system = design.n, design.system
    limit = 20 * design.eta / np.sqrt(system.b @ design.w @ system.b)
    frequency, bias = design.rng.uniform(0.5, 8), design.rng.uniform(-1, 1)

    def least_barriers(filtered):
        def closed_loop(t, z):
            x, baseline, rho = z[:n], z[n:-2], sine(t)
            assistance = 2 * limit * (bias + np.cos(frequency * t))
            if filtered:
                rows = paper_rows(design.barriers, x - baseline, design.outputs(baseline, rho))
                assistance, _ = nearest(admissible_interval(qp_of(rows), limit), assistance)
            return [
                *(design.drift(x, rho) + system.b * assistance),
                *design.drift(baseline, rho),
                *envelope_rates(design, baseline, rho, *z[-2:]),
            ]

        flown = solve_ivp(closed_loop, (0, 2), first, rtol=1e-8, atol=1e-10)
        assert flown.success
        margins = []
        for t, z in zip(flown.t, flown.y.T, strict=True):
            w, (lower, upper) = workload(design.outputs(z[:n], sine(t))), z[-2:]
            b3 = tube_barrier(design.barriers, z[:n] - z[n:-2])
            margins += [min(w - lower, upper - w) / (upper - lower), b3 / design.eta**2]
        return min(margins)

    x0 = design.state() * 0.1
    first = [*x0, *x0, *first_envelope(design, x0)]
    assert least_barriers(filtered=True) >= -1e-4
    assert least_barriers(filtered=False) < -0.1
