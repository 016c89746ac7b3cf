"""The misfit, the jump and the real-time factor, on plants whose motion is known by hand."""

import math

import numpy as np
import pytest

from acbf_filter.safety.inline import real_time
from acbf_filter.safety.inline.fit import CALM, ModelFit, Tolerance
from acbf_filter.safety.inline.real_time import RealTimeFactor
from acbf_filter.safety.model.plant import Plant

STEP = 0.1  # so a window of the fit has four ticks
INTEGRATOR = Plant(np.zeros((1, 1)), np.ones(1), np.ones(1))
LAG = Plant(-np.ones((1, 1)), np.array([2.0]), np.ones(1))
ANGLE_AND_RATE = Plant(np.eye(2, k=1), np.array([0.0, 1]), np.array([1.0, 0]))
KEPT = math.exp(-STEP)  # of the lag's state in a tick


def fit_of(plant, tolerance=CALM):
    return ModelFit(plant, STEP, [True] * len(plant.a), tolerance)


def misfit_after(moves, commanded, plant=INTEGRATOR):
    """For each window: how far the states moved, and the commands' integrals."""
    fit, state = fit_of(plant), np.zeros(len(plant.a))
    fit.add(state, [0.0] * plant.axes)
    for moved, integrals in zip(moves, commanded, strict=True):
        for _ in range(4):
            state = state + np.divide(moved, 4)
            fit.add(state, (np.atleast_1d(integrals) / 0.4).tolist())
    return fit.misfit


@pytest.mark.parametrize(("interrupted", "ticks"), [(False, 21), (True, 24)])
def test_a_misfit_takes_five_whole_windows(interrupted, ticks):
    fit = fit_of(INTEGRATOR)
    for tick in range(ticks):
        assert fit.misfit is None
        if interrupted and tick == 3:
            fit.interrupt()
        fit.add([-STEP * tick], [1.0])
    assert fit.misfit == pytest.approx((0, math.sqrt(2), -1))


@pytest.mark.parametrize(("scatter", "is_a_factor"), [(0.9, True), (1.1, False)])
def test_the_share_is_an_rms_that_forgets_and_a_factor_must_explain_nine_tenths(
    scatter, is_a_factor
):
    commanded, weights = np.array([1, -2, 1, 2, -1, 2]), 0.9 ** np.arange(6)[::-1]
    moves = commanded * (3 + scatter * np.array([1, -1, -1, 1, 1, -1]))
    share = math.sqrt(weights @ (moves - commanded) ** 2 / (weights @ (moves**2 + commanded**2)))
    root = np.sqrt(weights)
    (factor,), (rest,), *_ = np.linalg.lstsq((root * commanded)[:, None], root * moves, rcond=None)
    assert (rest < 0.1 * weights @ moves**2) == is_a_factor
    expected = 0, share, factor if is_a_factor else None
    assert misfit_after(moves, commanded) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("factor", "fits"), [(0.49, False), (0.51, True), (1.99, True), (2.01, False)]
)
def test_the_commands_may_have_from_half_to_twice_their_effect(factor, fits):
    wrong = pytest.approx((0, abs(factor - 1) / math.hypot(factor, 1), factor))
    assert misfit_after([factor] * 5, [1.0] * 5) == (None if fits else wrong)


@pytest.mark.parametrize(("rms", "is_judged"), [(0.99e-3, False), (1.01e-3, True)])
def test_a_motion_below_a_milliradian_says_nothing(rms, is_judged):
    moved = rms / math.sqrt(1 - 0.9**5)  # the mean square begins at zero
    assert bool(misfit_after([moved] * 5, [0.0] * 5)) is is_judged


@pytest.mark.parametrize("delay", [0, 2])
def test_the_models_own_motion_fits_exactly_behind_its_delay(delay):
    fit = fit_of(Plant(LAG.a, LAG.b, LAG.c, delay * STEP), Tolerance(1e-5, 0.999, 1.001))
    commands, x = np.random.default_rng(0).normal(size=25).tolist(), 0.3
    for command, acting in zip(commands, [0.0] * delay + commands, strict=False):
        x = KEPT * x + 2 * (1 - KEPT) * acting
        fit.add([x], [command])
    assert fit.misfit is None


def test_a_state_that_only_drifts_is_not_judged():
    plant = Plant(np.array([[0.0, 1], [0, 0]]), np.array([0.0, 1]), np.array([0.0, 1]))
    assert misfit_after([[-50, 1]] * 5, [1.0] * 5, plant) is None
    assert misfit_after([[-50, 3]] * 5, [1.0] * 5, plant).state == 1


def test_a_state_is_judged_while_the_axis_moves_that_moves_it_most_in_a_window():
    # The last state, which is stuck, follows the first axis at once and the second more in the end.
    a, b = np.array([[0, 0, 0], [0, 0, 0], [0, 3, -0.1]]), np.array([[1.0, 0], [0, 1], [1, 0]])
    plant = Plant(a, b, np.eye(2, 3))
    assert misfit_after([[1, 0, 0]] * 5, [[1, 0]] * 5, plant).state == 2
    assert misfit_after([[0, 1, 0]] * 5, [[0, 1]] * 5, plant) is None
    assert misfit_after([[1e-5, 2.1, 0]] * 5, [[0, 1]] * 5, plant).state == 1


@pytest.mark.parametrize("over", [0.99, 1.01])
@pytest.mark.parametrize(("gap", "ticks"), [(0.01, 1), (0.3, 3)])
def test_a_jump_is_five_times_as_fast_as_the_model_could_move(gap, ticks, over):
    fit, modelled = fit_of(LAG), (1 - KEPT) * (1.0 + 2 * 0.25)
    assert not fit.jumps([0.0], [1e-6], STEP, [0.0])
    assert fit.jumps([1.0], [1 + over * 5 * modelled * ticks], gap, [0.25]) is (over > 1)


@pytest.mark.parametrize("over", [0.99, 1.01])
def test_a_jump_is_five_times_a_recent_speed_which_fades_in_two_seconds(over):
    fit = fit_of(INTEGRATOR)
    assert not fit.jumps([0.0], [3.0], 3 * STEP, [0.0])
    assert not fit.jumps([3.0], [3.0], 1.0, [0.0])
    assert fit.jumps([0.0], [over * 5 * math.exp(-1 / 2)], STEP, [0.0]) is (over > 1)


@pytest.mark.parametrize(("speed", "before", "after"), [(1.0, 0.0, 5.0), (0.01, 5.0, 6.0)])
def test_exactly_five_times_the_speed_or_a_fifth_of_the_state_is_no_jump(speed, before, after):
    fit = fit_of(INTEGRATOR)
    fit.jumps([0.0], [speed], STEP, [0.0])
    assert not fit.jumps([before], [after], STEP, [0.0])


def test_after_a_jump_the_usual_speed_is_learned_anew():
    fit = fit_of(INTEGRATOR)
    found = [fit.jumps([0.0], [moved], STEP, [0.0]) for moved in (0.001, 0.01, 0.01, 0.1)]
    assert found == [False, True, False, True]


def factor_after(factors, rate=1.0, gap=0.125):
    """Each gap is one short window, in which the angle moves so many times its rate's integral."""
    found = RealTimeFactor(ANGLE_AND_RATE, [True, True])
    for index, angle in enumerate(np.cumsum([0, *factors]) * rate * gap):
        found.add(index * gap, [float(angle), rate])
    return found.value


@pytest.mark.parametrize("factor", [1.11, 1 / 1.11, 9.9, 1 / 9.9])
def test_a_real_time_factor_shows_after_three_windows_of_a_tenth_of_a_second(factor):
    assert factor_after([factor] * 2, gap=0.1) == 1
    assert factor_after([factor] * 3, gap=0.1) == pytest.approx(factor)


@pytest.mark.parametrize("factor", [1.09, 1 / 1.09, 10.1, 1 / 10.1, 0.0, -2.0])
def test_a_factor_near_one_or_beyond_belief_is_none(factor):
    assert factor_after([factor] * 3) == 1


def test_a_factor_stays_while_the_motion_shows_nearly_the_same():
    assert factor_after([2.0] * 3 + [2.02] * 20) == pytest.approx(2)


@pytest.mark.parametrize(("integral", "shown"), [(1.99e-5, 1), (2.01e-5, 2)])
def test_too_little_motion_shows_no_factor(integral, shown):
    assert factor_after([2.0] * 3, rate=integral / 0.125) == pytest.approx(shown)


@pytest.mark.parametrize("errors", [5.9, 6.1])
def test_a_new_factor_must_differ_by_six_standard_errors(errors):
    weights, noise = 0.93 ** np.array([2, 1, 0]), np.array([0.1, -0.1, 0.05])
    noise -= np.average(noise, weights=weights)
    error = math.sqrt(np.average(noise**2, weights=weights) / (weights.sum() - 1))
    factor = 1 + errors * error
    assert factor_after(factor + noise) == pytest.approx(factor if errors > 6 else 1)


@pytest.mark.parametrize(("output", "factor"), [(0, 2), (2, 3)])
def test_the_factor_is_that_of_the_state_which_the_output_shows(output, factor):
    a = np.kron(np.eye(2), np.eye(2, k=1))
    found = RealTimeFactor(Plant(a, np.array([0.0, 1, 0, 1]), np.eye(4)[output]), [True] * 4)
    for time in (0.0, 0.125, 0.25, 0.375):
        found.add(time, [2 * time, 1.0, 3 * time, 1.0])
    assert found.value == pytest.approx(factor)


@pytest.mark.parametrize(("measured", "factor"), [([True, True], 2), ([True, False], 1)])
def test_a_fit_finds_the_factor_in_the_states_that_are_measured(measured, factor):
    found = ModelFit(ANGLE_AND_RATE, STEP, measured, CALM).real_time_factor
    for time in (0.0, 0.125, 0.25, 0.375):
        found.add(time, [2 * time, 1.0])
    assert found.value == pytest.approx(factor)


def test_a_window_of_the_real_time_factor_counts_from_its_own_beginning():
    fit = real_time._Fit(0, 1, 1.0)
    ends = [fit.add(time, [0.0, 0.0]) for time in (100, 100.5, 101, 101.5)]
    assert ends == [False, False, True, False]
