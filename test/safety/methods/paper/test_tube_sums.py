"""The tube, its bounds and its decay, each against its equation."""

from types import SimpleNamespace

import numpy as np
import pytest
from any_plants import COUPLED, PITCH
from scipy.linalg import block_diag, eigh, solve_continuous_lyapunov

from acbf_filter import DesignError, PilotModel
from acbf_filter.safety.methods.paper import bounds as bounds_module
from acbf_filter.safety.methods.paper.bounds import bounds, delay_errors, require_trustworthy
from acbf_filter.safety.methods.paper.decay import tube_decay
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant

LOPSIDED = np.array([[-1, 64], [-1 / 32, -2]])  # balancing rescales its states


def bare(a, felt, inputs=None):
    inputs = np.ones((len(a), 1)) if inputs is None else inputs
    return SimpleNamespace(a=a, inputs=inputs, felt=lambda: np.array(felt, float))


def gramian(a, rows):
    return solve_continuous_lyapunov(a.T, -rows.T @ rows)


def two_axes(*delays):
    return CoupledSystem(Plant.of(COUPLED), *(PilotModel(2, delay=each) for each in delays))


def test_the_tube_is_the_ellipsoid_of_the_lyapunov_equation_in_any_units():
    felt, c = np.array([[1, 3.0]]), np.array([2, -5.0])
    tube, w = Tube(bare(LOPSIDED, felt), 0.3), gramian(LOPSIDED, felt)
    assert tube.gramian == pytest.approx(w)
    assert tube.inverse_root @ tube.inverse_root.T == pytest.approx(np.linalg.inv(w))
    assert tube.reach(c) == pytest.approx(0.3 * np.sqrt(c @ np.linalg.solve(w, c)))
    assert tube.gain(LOPSIDED) ** 2 == pytest.approx(eigh(LOPSIDED.T @ w @ LOPSIDED, w)[0][-1])


def test_an_eigenvalue_below_a_trillionth_of_the_largest_counts_as_zero():
    tube = Tube(bare(-np.eye(3) / 2, 1e3 * np.diag([1, 2e-6, 0.5e-6])), 1.0)
    assert [tube.reach(each) for each in np.eye(3)] == pytest.approx([1e-3, 500, 0])


def test_what_is_unseen_is_bounded_by_its_energy_under_half_the_slowest_rate():
    inputs, c = np.array([[1, 1], [2, -5], [0.1, 0.3]]), np.array([[3, 7.0]])
    tube = Tube(bare(block_diag(-0.6, LOPSIDED), [[1, 0, 0]], inputs), 1.0)
    energy = gramian(LOPSIDED + 0.3 * np.eye(2), c)
    expected = sum(np.sqrt(b @ energy @ b / 0.6) for b in inputs[1:].T)
    assert tube.unseen(np.append(9, c)) == pytest.approx(expected)


@pytest.mark.parametrize(("miss", "rounds", "solves"), [(5e-8, 1, 2), (2e-4, 2, 4), (0.1, 3, 5)])
def test_a_poor_w_is_refined_until_it_is_good_or_for_three_rounds(
    monkeypatch, miss, rounds, solves
):
    """This solver's every answer is short by a share, so each round leaves that share."""
    calls, felt = [], np.array([[1, 3.0]])

    def poor(a, q):
        calls.append(a)
        return (1 - miss) * solve_continuous_lyapunov(a, q)

    monkeypatch.setattr("scipy.linalg.solve_continuous_lyapunov", poor)
    tube, left = Tube(bare(LOPSIDED, felt), 1.0), miss**rounds
    assert 1 - tube.gramian / gramian(LOPSIDED, felt) == pytest.approx(left, rel=1e-4)
    assert tube.residual == pytest.approx((1 - miss) * left / (1 - left), rel=1e-4)
    assert len(calls) == solves


def test_a_residual_above_a_hundredth_is_refused():
    system = two_axes(0, 0)
    require_trustworthy(system, SimpleNamespace(residual=0.01))
    for residual, shown in ((0.0101, "0.01"), (np.nan, "nan")):
        with pytest.raises(DesignError) as caught:
            require_trustworthy(system, SimpleNamespace(residual=residual))
        assert str(caught.value) == (
            "pilot and plant: the tube cannot be trusted: the residual of its Lyapunov equation "
            f"leaves an error of {shown} in W. Their loop is too near to unstable, or its modes "
            "are too far apart. Leave out the fastest or the slowest"
        )


def test_no_more_than_nine_tenths_of_the_delays_error_may_come_round_the_loop(monkeypatch):
    system, tube, errors = two_axes(0.1, 0.2), SimpleNamespace(residual=0), np.diag([0.1, 0.9])
    monkeypatch.setattr(bounds_module, "delay_errors", lambda *_: errors)
    require_trustworthy(system, tube)
    errors[1, 1] = 0.901
    with pytest.raises(DesignError) as caught:
        require_trustworthy(system, tube)
    assert str(caught.value) == (
        "delay: with 0.2 s of delay the loop is too lively for the tube, whose model of a delay is "
        "approximate. Lower the pilot's gain or lead, or use the earned method, which takes a "
        "delay exactly"
    )


def test_a_bound_is_the_models_plus_the_delays_error_on_every_round_of_the_loop():
    system = two_axes(0.1, 0.2)
    tube = SimpleNamespace(reach=np.linalg.norm, unseen=lambda row: abs(row).sum(), residual=0.25)
    rows = np.vstack((system.intentions, system.outputs, system.outputs @ system.a))
    errors = delay_errors(system, rows)
    total = modelled = np.c_[1.25 * np.linalg.norm(rows, axis=1), abs(rows).sum(axis=1)]
    for _ in range(20):
        total = modelled + errors @ total[:2]
    assert np.transpose(bounds(system, tube, rows[2:])) == pytest.approx(total[2:], rel=1e-9)


def test_the_delays_errors_are_as_recorded_and_zero_on_an_axis_without_one():
    system = two_axes(0, 0.2)
    found = delay_errors(system, system.outputs)
    assert found[:, 0].tolist() == [0, 0]
    assert found[:, 1] == pytest.approx([0.00198989063, 0.00852342637], rel=1e-7)
    system = CoupledSystem(Plant.of(PITCH), PilotModel(2, delay=0.004))  # too short for a pole
    assert delay_errors(system, system.outputs)[0] == pytest.approx([0.0119760575], rel=1e-7)
    slow = Plant(np.array([[-0.1]]), np.array([0.1]), np.ones(1))
    system = CoupledSystem(slow, PilotModel(1, delay=0.004))
    assert delay_errors(system, system.outputs)[0] == pytest.approx([0.000879774798], rel=1e-7)


@pytest.mark.parametrize("true_time", [False, True])
def test_the_decay_is_in_shares_of_the_radius_for_the_worse_of_the_loops(true_time):
    inputs, felt = np.array([[1, 0.5], [0.1, -0.2]]), np.array([[1, 3.0]])
    system, w = bare(LOPSIDED, felt, inputs), gramian(LOPSIDED, felt)
    sampled = np.c_[0.5 * np.eye(2), inputs * [3, 0.1], np.ones(2)]
    continuous = np.c_[0.8 * np.eye(2), inputs]
    model = SimpleNamespace(loop=sampled, parts=[continuous], true_time=true_time)
    decay = tube_decay(system, Tube(system, 0.3), model, 0.05)
    shares = np.sqrt(np.diag(inputs.T @ w @ inputs)) / 0.3
    assert (decay.a.tolist(), decay.b.tolist()) == ([LOPSIDED.tolist()], [inputs.tolist()])
    assert np.linalg.norm(decay.rows @ inputs, decay.norm, axis=1)[0] == pytest.approx(shares)
    assert decay.norm == 2
    assert decay.per_tick == pytest.approx(shares * [3, 1 if true_time else 0.1])
    assert decay.per_hold == pytest.approx(shares * 2 * 0.05 * true_time)
    # Of five ticks that jitter, three steps have surely passed.
    assert decay.left_after(5) == pytest.approx(0.8**3 if true_time else 0.5**5)
