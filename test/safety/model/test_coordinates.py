"""When a plant is taken to other coordinates, how good those are, and the way back."""

from fractions import Fraction

import control
import numpy as np
import pytest
from scipy.linalg import block_diag

from acbf_filter import DesignError
from acbf_filter.safety.model.frame import _balancing, _exactly, good_frame, leading_to
from acbf_filter.safety.model.plant import Plant

# With A = A' and B = C', no coordinates make the matrices smaller.
A, B, C = np.array([[-1.0, 0.5], [0.5, -3]]), np.array([[2.0], [1]]), np.array([[2.0, 1]])
LEAST = np.sqrt(20.5)
TURN = np.array([[0.6, 0.8], [-0.8, 0.6]])


def changed(change, speed=1.0):
    back = np.linalg.inv(change)
    return speed * change @ A @ back, speed * change @ B, speed * C @ back


def skewed(condition, speed=1.0):
    return changed(TURN @ np.diag([condition**0.5, condition**-0.5]), speed)


def in_units(unit, speed=1.0):
    return changed(np.diag([unit, 1]), speed)


def size(*matrices):
    return np.sqrt(sum((each**2).sum() for each in matrices))


@pytest.mark.parametrize("speed", [1, 1e3])
def test_coordinates_change_if_a_turn_gains_fifty_times_or_units_gain_ten_thousand(speed):
    assert good_frame(*skewed(300, speed)) is None
    assert good_frame(*skewed(700, speed)) is not None
    assert good_frame(*in_units(2e4, speed)) is None
    assert good_frame(*in_units(2.5e4, speed)) is not None


@pytest.mark.parametrize("poor", [skewed(1e4), in_units(1e6), in_units(1e-6)])
def test_good_coordinates_make_the_matrices_about_as_small_as_any_can(poor):
    assert size(*good_frame(*poor)[1]) == pytest.approx(LEAST, rel=0.03)


def test_the_search_is_the_same_at_any_speed():
    slow, fast = (_balancing(*in_units(100, speed), turns=False) for speed in (2**-12, 1))
    assert fast[0] == pytest.approx(slow[0])
    assert fast[1] == pytest.approx(2**12 * slow[1])
    assert slow[0][0, 1] == slow[0][1, 0] == 0


def test_a_plant_without_an_input_or_an_output_keeps_its_coordinates():
    a, b, c = skewed(1e4)
    assert good_frame(a, 0 * b, c) is good_frame(a, b, 0 * c) is None


def test_a_state_that_the_output_does_not_depend_on_keeps_its_coordinate():
    a, b, c = skewed(1e4)
    a = np.block([[a, np.zeros((2, 1))], [np.array([[1e3, 1e3, -1]])]])
    frame, _ = good_frame(a, np.vstack((b, [[1]])), np.hstack((c, [[0]])))
    assert frame[2].tolist() == frame[:, 2].tolist() == [0, 0, 1]


def test_any_number_but_zero_marks_a_state_and_all_that_feed_it():
    assert leading_to(np.eye(3, k=1), [0, 2, 0]).tolist() == [False, True, True]


@pytest.mark.parametrize("speed", [1, 1e3])
def test_coordinates_are_refused_once_rounding_can_change_a_hundredth_of_the_aircraft(speed):
    assert good_frame(*skewed(1e7, speed)) is not None
    with pytest.raises(DesignError, match=r"can change the aircraft by 0\.\d+ of its size"):
        good_frame(*skewed(5e7, speed))


def test_the_change_of_coordinates_is_right_to_the_last_digit():
    frame = TURN @ np.diag([1e4, 1e-4]) @ TURN
    t, a, b, c = map(np.frompyfunc(Fraction, 1, 1), (frame, A, B, C))
    (p, q), (r, s) = t
    back = np.array([[s, -q], [-r, p]]) / (p * s - q * r)
    for found, exact in zip(_exactly(frame, A, B, C), (back @ a @ t, back @ b, c @ t), strict=True):
        assert found == pytest.approx(exact.astype(float), rel=1e-14, abs=0)


def test_the_users_own_matrices_come_back_from_good_coordinates_and_from_behind_a_lag():
    a, b, c = in_units(1e5)
    plant = Plant.of(control.ss(a, b, c, 0.5), 0.02)
    given, frame = plant.as_given(), plant.to_user
    assert given.a.tolist() == [*np.hstack((a, b)).tolist(), [0, 0, -50]]
    assert (given.b.tolist(), given.c.tolist()) == ([0, 0, 50], [2e-5, 1, 0.5])
    assert frame.tolist() == block_diag(good_frame(a, b, c)[0], 1).tolist()
    assert frame @ plant.a @ np.linalg.inv(frame) == pytest.approx(given.a, abs=1e-9)
    assert (plant.delay, plant.measured) == (0.02, 2)


def test_the_users_own_matrices_get_the_inner_loop_too():
    a, b, c = in_units(1e5)
    plant, gain = Plant.from_matrices(a, b, c), np.array([[3e-5, 2]])
    assert plant.with_gain(gain @ plant.to_user).as_given().a == pytest.approx(a - b @ gain)


def test_an_entry_is_round_off_only_beside_the_largest_of_its_own_row():
    a = np.array([[1e-8, 2e-22, 1e-22 / 2], [1, 1e-14, 0], [1e10, 2e-4, 5e-5]])
    given = Plant(a, np.ones(3), np.ones(3)).as_given()
    assert given.a.tolist() == [[1e-8, 2e-22, 0], [1, 0, 0], [1e10, 2e-4, 0]]


def test_a_blend_that_drifts_is_set_apart_only_if_no_inner_loop_will_be_closed():
    matrices = np.array([[-1.0, 1], [1, -1]]), np.array([[1.0], [0]]), np.array([[1.0, -1]])
    assert Plant.from_matrices(*matrices).frame is None
    assert Plant.from_matrices(*matrices, as_flown=True).drifting().sum() == 1


def test_one_axis_has_vectors_and_two_have_matrices():
    assert Plant.from_matrices(A, B, C).b.shape == (2,)
    plant = Plant.from_matrices(A, np.eye(2), np.eye(2)).behind_lag(4.0, np.eye(2))
    assert plant.b.tolist() == [[0, 0], [0, 0], [4, 0], [0, 4]]
