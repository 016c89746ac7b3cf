"""Where round-off ends and the plant begins, from either side."""

from fractions import Fraction

import control
import numpy as np
import pytest
from any_plants import COUPLED
from scipy.linalg import block_diag

from acbf_filter.safety.model import round_off
from acbf_filter.safety.model.blocks import ratio
from acbf_filter.safety.model.round_off import drift_frame, significant, without_round_off

BAND = np.array([0.3, 1, 3]) * np.exp(1.5j)
DECAY = 2.0**-10
TURN = np.array([[2, 3, 6], [3, -6, 2], [6, 2, -3]]) / 7  # its own inverse


def cleaned(a, b, c):
    b, c = np.array(b, float)[:, None], np.array([c], float)
    return without_round_off(a, b, c, np.zeros((1, 1)))


def blended(*poles):
    """The input moves every mode, and the output shows only the first."""
    return TURN @ np.diag(poles) @ TURN, TURN @ np.ones((3, 1)), TURN[:1]


def matrices(numerator, denominator):
    a, b, c, _ = ratio(numerator, denominator)
    return a, b[:, None], c[None]


def gap(one, other):
    """Vinnicombe's between two responses, as the Frobenius norm counts it."""
    return np.sqrt(2) * abs(one - other) / np.hypot(1, abs(one)) / np.hypot(1, abs(other))


def test_a_zero_beyond_1e8_and_a_pole_beyond_1e6_are_round_off():
    kept = significant([Fraction(1005, 10**11), 1], [Fraction(1, 999_999), 1])
    assert [(len(each), each.dtype) for each in kept] == [(2, float)] * 2
    assert [*map(len, significant([0.995e-8, 1], [0.9999995e-6, 1]))] == [1, 1]


def test_the_fastest_pole_may_be_slow():
    assert round_off.fastest_pole(np.diag([-0.25, 0.125])) == 0.25


def test_an_unknown_response_is_complex_like_any_other():
    one = np.ones((1, 1))
    assert round_off.responses(one, one, one, np.ones(1, complex)).dtype == complex


@pytest.mark.filterwarnings("error")
def test_a_plant_whose_size_overflows_is_left_as_it_is_without_a_warning():
    a, b, c = blended(-1, -2, 0)
    assert drift_frame(a, 1e200 * b, c) is None
    assert without_round_off(a, 1e200 * b, c, np.ones((1, 1))).d == 1


def test_a_responses_size_is_the_geometric_mean_of_its_two_axes_median_gains():
    gains = [np.median(abs(COUPLED(BAND)[axis, axis])) for axis in range(2)]
    found = round_off._size(COUPLED.A, COUPLED.B, COUPLED.C)
    assert found == pytest.approx(np.sqrt(np.outer(gains, gains)))


@pytest.mark.parametrize(
    ("one", "other", "resonance"),
    [
        ([1, 1e-2], [1, 2e-2], 0),
        ([1, 1], [1, 2], 0),
        ([20, 1], [30, 1], 0),
        ([1e-3, 1], [2e-3, 1], 0),
        ([1, 20, 101], [1e3, 1], 1),
        ([1, 0.2, 49.01], [1, 0.4, 49.01], 7),
    ],
)
def test_the_gap_is_the_largest_from_rest_to_100_rad_s_and_at_a_resonance(one, other, resonance):
    s = DECAY + 1j * np.array([0, *np.geomspace(DECAY, 100, 11), resonance])
    expected = gap(*(control.tf(1, each)(s) / 2 for each in (one, other))).max()
    found = round_off._gaps(*matrices([1], one), np.array([[2.0]]))(*matrices([1], other))
    assert found == pytest.approx(expected)


def test_a_blend_drifts_only_if_it_is_slower_than_a_loop_may_settle():
    assert drift_frame(*blended(-1e3, -2e3, -1e-8)) is None
    frame, (a, _, c) = drift_frame(*blended(-1e3, -2e3, -1e-10))
    # It takes the place of the state that has the largest part in it.
    assert frame == pytest.approx(np.column_stack((TURN[2] / TURN[2, 0], np.eye(3)[:, 1:])))
    assert (a[:, 0].tolist(), c[0, 0]) == ([0, 0, 0], 0)


def test_a_blend_that_drifts_is_set_apart_although_the_next_one_settles():
    _, (a, _, _) = drift_frame(*blended(-1e3, -1e-7, 0))
    assert np.count_nonzero(~a.any(axis=0)) == 1


def test_a_blend_is_found_whatever_the_order_of_the_states():
    frame, _ = drift_frame(np.array([[0.0, 0], [2, -1]]), np.eye(2, 1), np.array([[2.0, -1]]))
    (blend,) = frame.T[frame.all(axis=0)]
    assert blend[1] == pytest.approx(2 * blend[0])


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_no_unit_of_the_output_hides_an_integrator_that_it_shows(unit):
    assert round_off._unseen_blend(np.diag([0.0, -1]), np.full((1, 2), unit)) is None


@pytest.mark.parametrize(("rate", "is_slow"), [(0.9995e-3, True), (1.0005e-3, False)])
def test_only_a_mode_that_is_slower_than_the_horizon_is_set_free_or_at_rest(rate, is_slow):
    tied = cleaned(np.diag([-1, -rate, 0]), [1, 1, 1], [1, 1e-9, 0])
    assert tied.loosed == (1,) * is_slow
    size, lag = abs(1 / (1 + BAND[1])), 1 / (1 + DECAY)
    change = gap(lag / size, (lag + 1e-9 / (rate + DECAY)) / size)
    assert tied.change == pytest.approx(change * is_slow, rel=1e-4)

    swing = cleaned(block_diag(-1, [[-5e-8, rate], [-rate, -5e-8]]), [1, 1, 1], [1, 0, 0])
    assert swing.loosed == (1, 2) * is_slow

    chain = np.array([[0, 1, 0], [rate**2, 0, 1e4], [0, 0, -1]])
    assert (round_off._at_rest(chain) is not None) is is_slow


def test_noise_in_a_chain_of_integrators_is_a_billionth_of_its_own_row():
    def at_rest(noise):
        return round_off._at_rest(np.array([[0, 1, 0], [noise, 0, 10], [0, 0, -100]]))

    assert at_rest(0.9e-8).tolist() == [[0, 1, 0], [0, 0, 10], [0, 0, -100]]
    assert at_rest(1e-9 * 10) is None


@pytest.mark.parametrize(("pole", "shift"), [(5e-8, 0), (-5e-10, 0), (-1e-9, 1e-9), (-5e-8, 5e-8)])
def test_a_pole_at_rest_is_moved_to_zero_only_if_it_would_count_as_settling(pole, shift):
    found = round_off._at_rest(np.diag([pole, -1]))
    assert found.tolist() == [[pole + shift, 0], [0, shift - 1]]
    assert round_off._at_rest(np.diag([1e-7, -1])) is None


@pytest.mark.parametrize(("entry", "shortcuts"), [(5e-9, 1), (5e-8, 0)])
def test_a_slight_entry_is_kept_if_it_adds_up_over_the_horizon(entry, shortcuts):
    a, b, c, _ = ratio([1, 0, 0], np.poly([-1] * 4)).then(ratio([1], [1, 0]))
    b[-1] = entry
    found = cleaned(a, b, c)
    assert (found.shortcuts, found.b[-1, 0]) == (shortcuts, 0 if shortcuts else entry)


def test_the_input_reaches_a_state_through_any_entry_above_1e_15():
    a, b = np.zeros((4, 4)), np.array([[2e-15], [1e-15], [0], [0]])
    a[2:, 0] = 2e-15, 1e-15
    assert round_off._reached(a, b).tolist() == [True, False, True, False]


def test_a_state_beyond_the_inputs_reach_is_kept_if_it_plainly_moves_the_aircraft():
    a, b = np.zeros((6, 6)), np.eye(6, 1) + np.eye(6, 1, -1)
    a[0, 4:], c = (2e-6, 1e-6), np.array([[1, 1, 2e-6, 1e-6, 0, 0]])
    found = round_off._feeding_unreached(a, b, c, np.eye(6, dtype=bool)[0])
    assert np.flatnonzero(found).tolist() == [0, 2, 4]
