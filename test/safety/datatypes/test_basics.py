"""The loops that stand for NumPy's products, and the small types."""

import math
import pickle
from dataclasses import asdict

import numpy as np
import pytest
from rows import rows_of, tick_with

from acbf_filter import Decision, DesignError, Observation, Reason
from acbf_filter.safety.datatypes import arrays
from acbf_filter.safety.datatypes.constraint import (
    SHARED,
    UNBOUNDED,
    Interval,
    add_bounds,
    add_row,
    leave_safe_set,
    new_constraints,
    only_zero,
)
from acbf_filter.safety.datatypes.decision import FIGURES, decision_of, places_of, report
from acbf_filter.safety.datatypes.errors import require_not_negative, require_positive
from acbf_filter.safety.datatypes.numbers import as_number
from acbf_filter.safety.datatypes.reasons import OUTSIDE_SAFE_SET
from acbf_filter.safety.datatypes.tick import is_steady, is_whole


def test_the_loops_give_numpys_products():
    rng = np.random.default_rng(0)
    matrix, (u, v) = rng.normal(size=(7, 5)), rng.normal(size=(2, 4))
    assert arrays.dot(u, np.append(v, 9)) == pytest.approx(u @ v)
    assert arrays.row(matrix, 2, v) == pytest.approx(matrix[2, :4] @ v)
    assert arrays.column(matrix, 2, v) == pytest.approx(v @ matrix[:4, 2])
    assert arrays.quadratic(matrix, v) == pytest.approx(v @ matrix[:4, :4] @ v)
    assert arrays.quadratic(matrix, v, 3) == pytest.approx(v @ matrix[3:, :4] @ v)
    arrays.subtract(u, v, into := np.empty(4))
    arrays.assign(into, [7.0])
    assert into.tolist() == [7, *(u - v)[1:]]


def test_what_is_compiled_gives_the_very_digits_of_python():
    rng = np.random.default_rng(0)
    matrix, v = rng.normal(size=(30, 20)), rng.normal(size=19)
    assert arrays._quadratic(matrix, v, 3) == arrays.quadratic(matrix, v, 3)
    assert arrays._quadratic(matrix, v) == arrays.quadratic(matrix, v)
    zeros = [each(-np.eye(1), np.zeros(1)) for each in (arrays._quadratic, arrays.quadratic)]
    assert not np.signbit(zeros).any()


def test_a_dense_array_is_of_floats_in_rows():
    made = arrays.dense(np.array([[1, 2], [3, 4]]).T)
    assert (made.tolist(), made.dtype, made.flags.c_contiguous) == ([[1, 3], [2, 4]], float, True)


def test_a_rows_length_does_not_overflow_and_is_never_zero():
    rows = np.array([[3e200, -4e200], [0, 0], [-2, 0]])
    assert arrays.row_lengths(rows) == pytest.approx([5e200, 1, 2])
    assert arrays.row_lengths(np.array([[-2.0]])) == [2]


def test_a_new_row_has_no_slope_of_the_last_ticks_and_a_full_qp_is_an_error():
    qp = new_constraints(1, 2)
    qp.slopes[:] = 9
    assert (add_row(qp, 2.0, 3), qp.slopes.tolist(), qp.axes[0]) == (0, [[0, 0]], SHARED)
    with pytest.raises(IndexError, match=r"^the QP has no room for another row$"):
        add_row(qp, 2.0, 3)


def test_an_interval_is_two_rows_and_an_open_end_is_none():
    qp = new_constraints(4, 1)
    add_bounds(qp, 0, UNBOUNDED)
    add_bounds(qp, 0, Interval(-2, 3, 4, 5))
    assert rows_of(qp) == [(2, 1, 4), (3, -1, 5)]
    assert only_zero(4) == (0, 0, 4, 4)


def test_the_rows_of_an_interval_belong_to_its_axis():
    qp = new_constraints(2, 2)
    add_bounds(qp, 1, Interval(-2, 3, 4, 5))
    assert (qp.size.tolist(), qp.axes.tolist()) == ([2], [1, 1])
    assert qp.slopes.tolist() == [[0, 1], [0, -1]]


def test_leaving_the_safe_set_is_a_row_that_no_assistance_meets():
    leave_safe_set(qp := new_constraints(1, 1))
    assert rows_of(qp) == [(-1, 0, OUTSIDE_SAFE_SET)]


def test_a_figure_that_is_reported_by_name_is_that_field_of_each_axiss_decision():
    figures, others = np.zeros((2, len(FIGURES))), dict.fromkeys(FIGURES, 0.0)
    report(figures, places_of("b3", "workload"), (2.0, 5.0))
    expected = Decision(**others | {"b3": 2, "workload": 5}, reason=Reason.LIMIT, barriers={"b": 7})
    made = [decision_of(row, Reason.LIMIT, {"b": 7}) for row in figures.tolist()]
    assert [vars(each) for each in made] == [vars(expected)] * 2


@pytest.mark.parametrize(("ticks", "room"), [(0, 0.001), (1, 0.001), (50, 0.05)])
@pytest.mark.parametrize("side", [1, -1])
def test_a_steady_clock_may_be_off_by_a_thousandth_of_the_ticks_or_of_one(ticks, room, side):
    assert is_whole(ticks + 0.99 * side * room, ticks)
    assert not is_whole(ticks + 1.01 * side * room, ticks)
    assert is_whole(side * 0.001, 0)


def test_a_tick_is_steady_if_the_held_and_the_idle_steps_add_up_to_its_ticks():
    assert is_steady(tick_with(held=1.25, idle=1.75, elapsed=3.0))
    assert not is_steady(tick_with(held=1.25, idle=0.25, elapsed=1.0))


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


@pytest.mark.parametrize("require", [require_positive, require_not_negative])
def test_no_setting_may_be_infinite(require):
    with pytest.raises(DesignError, match=r"^lag: must be .*, not inf$"):
        require(lag=math.inf)
