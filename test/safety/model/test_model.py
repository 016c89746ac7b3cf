"""The plant, the pilot and their sampled loop, against python-control and SciPy."""

import math
from fractions import Fraction
from types import SimpleNamespace

import control
import numpy as np
import pytest
from hostile import held_response
from hypothesis import given
from rows import tick_with
from scipy.optimize import brentq
from systems import designs, paper_design

from acbf_filter import DesignError, PilotModel, stabilise
from acbf_filter.safety.model.baseline import coast, deviate, fly_alone, stable_loop, workload
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.differentiator import refit
from acbf_filter.safety.model.pilot import realise
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.sampled import loop_tick, ramp_response


def test_the_inner_loop_is_python_controls_lqr():
    open_loop = control.ss([[0, 1], [2, -1]], [[0.5], [3]], [[1, 0]], 0)
    gain, _, _ = control.lqr(open_loop, np.diag([4, 0]), 0.3)
    closed = stabilise(open_loop, [Fraction(4), 0], 0.3)
    np.testing.assert_allclose(closed.A, open_loop.A - open_loop.B @ gain)
    assert [each.tolist() for each in (closed.B, closed.C, closed.D)] == [
        [[0.5], [3]],
        [[1, 0]],
        [[0]],
    ]


@pytest.mark.parametrize(("pole", "closed"), [(0.5, -0.5), (-0.5, -0.5), (-1e-300, 0)])
def test_zero_weights_move_only_a_pole_that_is_unstable(pole, closed):
    assert stabilise(control.ss(pole, 1, 1, 0), [0], 1).A.item() == pytest.approx(closed)
    assert Plant.of(control.ss(pole, 1, 1, 0)).lqr_gain([0], 1).shape == (1, 1)


def test_the_pilots_state_space_is_the_lead_lag():
    ((a_h,),), (b_h,), (c_h,), d_h = realise(PilotModel(gain=2, lead=0.3, lag=0.7))
    assert c_h * b_h / (1j - a_h) + d_h == pytest.approx(2 * (0.3j + 1) / (0.7j + 1))


@given(designs())
def test_the_coupled_system_adds_the_pilots_command_and_the_assistance(design):
    system, x, (r, assistance, _) = design.system, design.state(), design.rho()
    plant, (((a_h,),), (b_h,), _, d_h) = system.plant, realise(design.pilot)
    error = r - plant.c @ x[:-1]
    command = x[-1] + d_h * error
    rates = [*plant.a @ x[:-1] + plant.b * (command + assistance), a_h * x[-1] + b_h * error]
    assert system.a @ x + system.b * assistance + system.b_r * r == pytest.approx(rates)
    assert design.joined(x[:-1], r, command) == pytest.approx(x)


@given(designs())
def test_assistance_moves_the_workloads_rate_and_not_the_workload(design):
    x, rho, push = design.state(), design.rho(), design.system.b
    y = design.outputs(x, rho)
    assert workload(y) == pytest.approx(y[0] ** 2 + y[1] ** 2)
    assert design.system.s[0] @ push == pytest.approx(0, abs=1e-9)
    slope = (workload(design.outputs(x + push, rho)) - workload(design.outputs(x - push, rho))) / 2
    assert y @ design.barriers.push[:, 0] == pytest.approx(slope, abs=1e-7)


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
def test_the_relative_degree_is_judged_beside_the_size_of_its_own_terms(unit):
    def degree(b):
        chain = np.eye(3, k=1) - np.eye(3)
        return Plant(chain, np.array(b) * unit, np.eye(3)[0] * unit).relative_degree()

    assert [degree([0.01, 1, 1]), degree([1e-16, 1, 0]), degree([1e-9, 1e-9, 1])] == [1, 2, 3]
    assert degree([0, 0, 0]) == 0


def test_a_ramp_is_followed_exactly():
    kept = math.exp(-2 * 0.5)
    expected = [kept, 3 * (1 - kept) / 2, 3 * (0.5 - (1 - kept) / 2) / 2]
    assert ramp_response(np.array([[-2.0]]), np.array([3.0]), 0.5).tolist() == [
        pytest.approx(expected)
    ]


def test_the_sampled_loop_differs_from_the_papers_by_the_cube_of_the_step():
    design = paper_design()
    system, x, (r, rate, assistance) = design.system, design.state(), design.rho()
    for step in (1e-2, 1e-4):
        task = ramp_response(system.a, system.b_r, step)[:, design.n :] @ [r, rate]
        exact = held_response(system, step) @ [*x, assistance] + task
        sampled = loop_tick(system, step) @ [*x, assistance, r, rate, r + step * rate]
        assert abs(sampled - exact).max() < 10 * step**3


def test_the_baseline_and_the_deviation_add_up_to_the_flight():
    design = paper_design()
    loop, spare = stable_loop(design.system, 0.05), np.empty(design.n)
    baseline, e, rho, next_rho = design.state(), design.state(), design.rho(), design.rho()
    flown = loop @ [*baseline + e, 0.7, *rho[:2], next_rho[0]]
    fly_alone(loop, baseline, rho, next_rho, spare)
    deviate(loop, e, (0.7,), 1.0, spare)
    assert baseline + e == pytest.approx(flown)

    coast(loop[None], coasted := e.copy(), tick_with(applied=(0.3,), idle=3))
    for assistance in (0.3, 0, 0, 0):
        deviate(loop, e, (assistance,), 1.0, spare)
    assert coasted == pytest.approx(e)


def test_a_loop_that_is_stable_only_by_rounding_is_refused():
    def couple(pole):
        return CoupledSystem(
            Plant.of(
                control.ss([[pole, 0, 0], [0, 0, 1], [1, -1, -2]], [[0], [0], [1]], [0, 1, 0], 0)
            ),
            PilotModel(),
        )

    assert couple(-2e-9).a[0, 0] == -2e-9
    with pytest.raises(DesignError, match="not Hurwitz"):
        couple(-0.5e-9)


def test_a_step_is_refused_as_soon_as_the_sampled_loop_grows_at_all():
    system = paper_design().system

    def growth(step):
        return abs(np.linalg.eigvals(loop_tick(system, step)[:, :5])).max() - 1

    edge = brentq(growth, 0.1, 9)
    assert stable_loop(system, 0.999 * edge).shape == (5, 9)
    with pytest.raises(DesignError, match="sampled loop"):
        stable_loop(system, 1.001 * edge)


def test_a_plant_of_any_class_and_kind_of_number_is_read_as_floats():
    plant = Plant.of(SimpleNamespace(A=[[Fraction(-1, 2)]], B=[[1]], C=[[2]], D=[[0]], dt=0))
    assert [each.dtype for each in (plant.a, plant.b, plant.c)] == [float] * 3


def test_the_fit_to_the_stick_has_three_poles_at_its_bandwidth():
    def later(unit):
        refit(fit := np.append(0.0, unit), 0.1, 0.0, 7.0)
        return fit[1:]

    poles = np.poly(np.column_stack([later(unit) for unit in np.eye(3)]))
    assert poles == pytest.approx(np.poly([math.exp(-0.7)] * 3))
    rate, acceleration = refit(fit := np.arange(4.0), 0.1, 5.0, 7.0)
    assert (fit[0], fit[2], rate) == (0.1, rate, pytest.approx(2 + 0.1 * acceleration))


@pytest.mark.parametrize(
    ("gap", "again"), [(1e-9, True), (2e-9, False), (0.24, False), (0.25, True)]
)
def test_the_fit_starts_again_unless_the_gap_is_between_a_nanosecond_and_a_quarter_second(
    gap, again
):
    found = refit(fit := np.arange(4.0), gap, 5.0, 20.0)
    assert ((*fit, *found) == (gap, 5, 0, 0, 0, 0)) is again
