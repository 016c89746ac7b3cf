"""The coupled system and the baseline with two axes, a delay, and ticks that come late."""

from fractions import Fraction

import control
import numpy as np
import pytest
from any_plants import COUPLED, PITCH
from rows import tick_with
from scipy.linalg import block_diag, expm

from acbf_filter import PilotModel
from acbf_filter.safety.model import baseline
from acbf_filter.safety.model.blocks import ratio
from acbf_filter.safety.model.coupled import CoupledSystem, delay_model
from acbf_filter.safety.model.differentiator import new_fits, refit
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.sampled import loop_tick, next_part, parts_of

S = 1j * np.array([0.3, 1, 4])
STEP = 0.05
PILOTS = PilotModel(1, 0.2, 0.5), PilotModel(0.5, 0.3, 0.4)


def plant_of(system, delay=0.0):
    a, b, c = system.A, system.B, system.C
    return Plant(a, b, c, delay) if len(c) > 1 else Plant(a, b[:, 0], c[0], delay)


def lags(count):
    return Plant(np.eye(count, k=1) - np.eye(count), np.eye(count)[-1], np.eye(count)[0])


def transfer(rows, system, columns):
    eye = np.eye(len(system.a))
    return np.array([rows @ np.linalg.solve(s * eye - system.a, columns) for s in S])


def lead_lag(pilot):
    return pilot.gain * (pilot.lead * S + 1) / (pilot.lag * S + 1)


def begun(system, counterfactual=True, true_time=False):
    model = baseline.design_model(
        system, STEP, 7.0, counterfactual=counterfactual, true_time=true_time
    )
    return model, baseline.new_flight_state(model)


def pushed(system, assistance, held, idle):
    """The deviation from rest, in the continuous equations."""
    grown = expm(system.a * held * STEP) - np.eye(len(system.a))
    return expm(system.a * idle * STEP) @ np.linalg.solve(
        system.a, grown @ system.inputs @ assistance
    )


def test_a_block_holds_floats_whatever_its_coefficients_were():
    block = ratio([Fraction(1, 2), Fraction(1)], [Fraction(1, 4), Fraction(1)])
    assert [each.dtype for each in block[:3]] == [float] * 3
    assert block.response(S) == pytest.approx((S / 2 + 1) / (S / 4 + 1))


@pytest.mark.parametrize(
    ("delay", "poles"), [*zip((0.005, 0.03, 0.12, 0.4, 1), range(5), strict=True)]
)
def test_a_delay_gets_a_pole_for_each_mark_that_it_passes_and_one_zero_fewer(delay, poles):
    expected = control.tf(*control.pade(delay, poles, poles - 1))(S) if poles else np.ones(3)
    assert len(delay_model(delay).a) == poles
    assert delay_model(delay).response(S) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("degree", "changes", "pilot_is_papers", "is_papers", "feels_only_s"),
    [
        (1, {}, True, False, True),
        (2, {}, True, True, True),
        (3, {}, True, False, True),
        (4, {}, True, False, False),
        (2, {"lead": 0}, True, False, True),
        (2, {"delay": 0.1}, False, False, False),
        (2, {"limb_frequency": 9}, False, False, False),
    ],
)
def test_which_loops_are_the_papers(degree, changes, pilot_is_papers, is_papers, feels_only_s):
    system = CoupledSystem(lags(degree), PilotModel(0.5, **changes))
    assert (system.has_papers_pilot, system.is_papers) == (pilot_is_papers, is_papers)
    assert len(system.felt()) == (3 if feels_only_s else 7)


def test_with_a_delay_each_signal_is_what_the_transfer_functions_say():
    system = CoupledSystem(plant_of(COUPLED, 0.05), *PILOTS)
    late = control.tf(*control.pade(0.05, 2, 1))(S)[:, None, None]
    plant, pilots = COUPLED(S).transpose(2, 0, 1), np.transpose([*map(lead_lag, PILOTS)])[..., None]
    output = np.linalg.solve(np.eye(2) + late * plant @ (pilots * np.eye(2)), plant)
    assert transfer(system.outputs, system, system.b) == pytest.approx(output)
    assert transfer(system.moved, system, system.b) == pytest.approx(late * output)
    assert transfer(system.in_transit, system, system.b) == pytest.approx((1 - late) * output)
    assert transfer(system.intentions, system, system.b) == pytest.approx(-pilots * output)
    watched = np.vstack(([[1], [0.5]] * system.outputs, system.intentions))
    assert system.felt() == pytest.approx(np.vstack((system.s, watched, watched @ system.a)))


def test_without_a_delay_nothing_is_in_transit():
    system = CoupledSystem(plant_of(PITCH), PILOTS[0])
    assert system.in_transit.shape == (1, 0)
    assert system.moved.tolist() == system.outputs.tolist()


def test_the_models_outputs_are_the_command_and_its_derivatives():
    system = CoupledSystem(plant_of(PITCH), PILOTS[0])
    # The reference is a parabola, which three more states make.
    whole = np.block(
        [[system.a, np.outer(system.b_r, [1, 0, 0])], [np.zeros((3, 3)), np.eye(3, k=1)]]
    )
    command = np.array([-0.4, 0, 1, 0.4, 0, 0])
    expected = np.array([command, command @ whole, command @ whole @ whole])
    assert np.hstack((system.s, system.feedthrough)) == pytest.approx(expected)


def test_each_pilots_state_follows_from_the_stick_and_the_error_of_its_own_axis():
    tick = tick_with(x_p=np.arange(1.0, 5), rho=(5.0, 6, 7, 8, 9, 10), pilot_command=(0.1, 0.2))
    baseline.recover_state(COUPLED.C, np.array([2.0, 3]), tick, x := np.zeros(6))
    assert x == pytest.approx([1, 2, 3, 4, 0.1 - 2 * (5 - 1), 0.2 - 3 * (8 - 3)])


def test_the_workload_sums_each_axiss_command_and_rate():
    assert baseline.workload(np.arange(1.0, 7)) == 1 + 4 + 16 + 25


def test_each_axis_has_its_own_fit_to_the_stick_less_what_the_deviation_explains():
    model, flight = begun(CoupledSystem(plant_of(COUPLED), *PILOTS))
    fits, dice = new_fits(2), np.random.default_rng(0)
    for time in (0.0, 0.05, 0.1):
        flight.deviation[:], sticks = dice.normal(size=6), dice.normal(size=2)
        tick = tick_with(time=time, rho=(0.0,) * 6, pilot_command=tuple(sticks))
        baseline.read_outputs(model, flight, tick)
        alone = sticks - model.s[::3] @ flight.deviation
        expected = np.ravel([(alone[i], *refit(fits[i], time, alone[i], 7.0)) for i in range(2)])
        assert flight.y_baseline == pytest.approx(expected)
        assert flight.y == pytest.approx(expected + model.s @ flight.deviation)


def test_the_baselines_output_is_the_measured_one_less_the_deviation_that_has_arrived():
    system = CoupledSystem(plant_of(COUPLED, 0.05), *PILOTS)
    model, flight = begun(system)
    x, e = np.random.default_rng(0).normal(size=(2, len(system.a)))
    flight.baseline[:], flight.deviation[:] = x - e, e
    found = [baseline.baseline_output(model, flight, axis) for axis in range(2)]
    assert found == pytest.approx(system.outputs @ x - system.moved @ e)


def test_assistance_on_two_axes_acts_only_for_as_long_as_it_stood():
    system = CoupledSystem(plant_of(COUPLED), *PILOTS)
    tick, e = tick_with(applied=(0.3, -0.7), held=0.75, idle=0.375), np.zeros(6)
    baseline.deviate_in_time(baseline.exact_parts(system, STEP), e, tick, np.empty(6))
    assert e == pytest.approx(pushed(system, [0.3, -0.7], 0.75, 0.375))


@pytest.mark.parametrize("true_time", [False, True])
def test_on_a_steady_clock_only_the_true_deviation_counts_the_time_that_assistance_stood(true_time):
    system = CoupledSystem(plant_of(PITCH), PILOTS[0])
    model, flight = begun(system, true_time=true_time)
    tick = tick_with(x_p=np.zeros(2), applied=(0.3,), elapsed=3.0, held=1.5, idle=1.5)
    baseline.cross_gap(model, flight, tick)
    baseline.move_baseline(model, flight, tick)
    sampled = np.linalg.matrix_power(model.loop[:, :3], 2) @ model.loop[:, 3] * 0.3
    assert flight.deviation == pytest.approx(sampled)
    true = pushed(system, [0.3], 1.5, 1.5) if true_time else sampled
    assert flight.true_deviation == pytest.approx(true)


def test_any_time_is_a_sum_of_parts_of_a_step_but_for_half_of_the_shortest():
    shortest = 2.0**-28
    assert parts_of(3.0) == [3 / 2**level for level in range(29)]
    assert [next_part(each) for each in (2.5, 1.0, 0.3125)] == [(0, 1.5), (0, 0), (2, 0.0625)]
    assert next_part(shortest / 2) == (28, -shortest / 2)
    assert next_part(1 - shortest / 2) == (0, -shortest / 2)
    assert next_part(1 - 0.625 * shortest)[0] == 1
    assert next_part(0.49 * shortest) == next_part(np.nan) == (-1, 0)


def test_the_sampled_loop_of_a_plant_that_acts_at_once_is_right_to_the_cube_of_the_step():
    system, step = CoupledSystem(lags(1), PilotModel()), 1e-4
    assert abs(loop_tick(system, step)[:, :2] - expm(system.a * step)).max() < 10 * step**3


def test_an_input_acts_at_once_only_with_degree_one_and_no_delay():
    a, b, c = np.eye(3, k=1) - np.eye(3), np.array([[1e-9, 0], [1, 0], [0, 3]]), np.eye(3)[::2]
    assert Plant(a, b, c).direct().tolist() == [0, 3]
    assert Plant(a, b, c, delay=0.1).direct().tolist() == [0, 0]


@pytest.mark.parametrize(
    ("pole", "first", "degree"),
    [(0, 1e-4, 2), (0, 1.1e-4, 1), (-100, 0.9e-6, 2), (-100, 1.1e-6, 1)],
)
def test_the_relative_degree_is_judged_over_a_second_or_the_fastest_mode(pole, first, degree):
    plant = Plant(np.eye(2, k=1) + pole * np.eye(2), np.array([first, 1]), np.eye(2)[0])
    assert plant.relative_degree() == degree


@pytest.mark.parametrize(
    ("pole", "drifts"), [(-1e-9, False), (-5e-10, True), (5e-8, True), (1e-7, False)]
)
def test_a_state_drifts_if_it_neither_settles_nor_grows(pole, drifts):
    plant = Plant(np.diag([-1, pole]), np.ones(2), np.eye(2)[0])
    assert plant.drifting().tolist() == [False, drifts]


def test_the_inner_loop_of_two_axes_holds_only_the_drifting_state_that_has_a_weight():
    a, b = block_diag(COUPLED.A, 0, 0), np.vstack((COUPLED.B, np.zeros((2, 2))))
    a[4, 0] = 5  # and nothing moves the last state, so no gain could hold it
    found = Plant(a, b, np.eye(6)[[0, 2]]).lqr_gain([1, 2, 3, 4, 5, 0], 0.3)
    gain, _, _ = control.lqr(a[:5, :5], b[:5], np.diag([1, 2, 3, 4, 5]), 0.3 * np.eye(2))
    assert found == pytest.approx(np.column_stack((gain, [0, 0])))
