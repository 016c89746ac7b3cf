"""The loops that stand for NumPy's products, and the small types."""

import math
import pickle
from dataclasses import asdict

import numpy as np
import pytest

from acbf_filter import DesignError, Observation
from acbf_filter.safety.datatypes import arrays
from acbf_filter.safety.datatypes.constraint import Interval, always, as_constraints, only_zero
from acbf_filter.safety.datatypes.numbers import as_number
from acbf_filter.safety.datatypes.reasons import LIMIT


def test_the_loops_give_numpys_products():
    rng = np.random.default_rng(0)
    matrix, (u, v) = rng.normal(size=(7, 5)), rng.normal(size=(2, 4))
    assert arrays.dot(u, np.append(v, 9)) == pytest.approx(u @ v)
    assert arrays.each_row(matrix[:3], v) == pytest.approx(matrix[:3, :4] @ v)
    assert arrays.quadratic(matrix, v) == pytest.approx(v @ matrix[:4, :4] @ v)
    assert arrays.quadratic(matrix, v, 3) == pytest.approx(v @ matrix[3:, :4] @ v)
    assert arrays.plus(u, v) == tuple(u + v)
    arrays.subtract(u, v, into := np.empty(4))
    arrays.assign(into, [7.0])
    assert into.tolist() == [7, *(u - v)[1:]]


def test_what_is_compiled_gives_the_very_digits_of_python():
    rng = np.random.default_rng(0)
    matrix, (u, v) = rng.normal(size=(30, 20)), rng.normal(size=(2, 19))
    assert arrays._three_rows(matrix, v) == arrays.each_row(matrix[:3], v)
    assert arrays._quadratic(matrix, v, 3) == arrays.quadratic(matrix, v, 3)
    assert arrays._three_sums(u, v) == arrays.plus(u[:3], v[:3])


def test_a_dense_array_is_of_floats_in_rows():
    made = arrays.dense(np.array([[1, 2], [3, 4]]).T)
    assert (made.tolist(), made.dtype, made.flags.c_contiguous) == ([[1, 3], [2, 4]], float, True)


def test_a_rows_length_does_not_overflow_and_is_never_zero():
    rows = np.array([[3e200, -4e200], [0, 0], [-2, 0]])
    assert arrays.row_lengths(rows) == pytest.approx([5e200, 1, 2])
    assert arrays.row_lengths(np.array([[-2.0]])) == [2]


def test_an_interval_is_two_rows_and_an_open_end_is_always_met():
    assert as_constraints(Interval(-2, 3, 4, 5)) == ((2, 1, 4), (3, -1, 5))
    assert as_constraints(Interval(-math.inf, math.inf, 4, 5)) == ((0, 0, LIMIT), always())
    assert only_zero(4) == (0, 0, 4, 4)


@pytest.mark.parametrize("value", [None, "text", 10**400, [1, 2]])
def test_what_is_no_number_is_nan(value):
    assert math.isnan(as_number(value))
    assert as_number("0.5") == 0.5


def test_an_observation_keeps_what_it_is_given():
    given = {"time": 1, "plant_state": [2], "reference": [3], "pilot_command": 4, "applied": 5}
    assert asdict(Observation(**given)) == given


def test_a_refusal_reaches_another_process_whole():
    error = pickle.loads(pickle.dumps(DesignError("eta", "is wrong")))
    assert (error.subject, error.cause, str(error)) == ("eta", "is wrong", "eta: is wrong")
    assert error.args == ("eta", "is wrong")
