"""The general filter at its edges: whom a refusal names, exact ties, and the two searches."""

import math

import numpy as np
import pytest
import sympy

from acbf_filter import Barrier, DesignError, GeneralFilter, Reason
from acbf_filter.safety.general.checker import _pushed
from acbf_filter.safety.general.decision import Arbiter
from acbf_filter.safety.general.filter import _for_each_input
from acbf_filter.safety.general.formula import parse_formula
from acbf_filter.safety.general.held import HeldStep
from acbf_filter.safety.general.orders import _sign
from acbf_filter.safety.general.rows import Rows
from acbf_filter.safety.general.system import BarrierSystem

x, y, z, u, v, d = sympy.symbols("x y z u v d")
NO_EXPRESSION = "must be a number or a SymPy expression, not 'x'"
NO_INPUT = "may use the states and the reference, but no input"
NOT_POSITIVE = "must be positive and finite"


def cart(function=1 - x, alpha=1, **changes):
    barriers = [Barrier("b", function, alpha)]
    problem = {"plant": {x: u}, "commands": {u: 0}, "barriers": barriers, "limit": 2}
    return GeneralFilter(**problem | changes)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ({"plant": {x: "x"}}, f"plant: {NO_EXPRESSION}"),
        ({"commands": {u: "x"}}, f"commands: {NO_EXPRESSION}"),
        ({"function": "x"}, f"barrier b: {NO_EXPRESSION}"),
        ({"alpha": lambda _: "x"}, f"barrier b: {NO_EXPRESSION}"),
        ({"alpha": (2, "x")}, f"barrier b: alpha: {NO_EXPRESSION}"),
        ({"alpha": 0}, "barrier b: alpha must be of class K"),
        ({"commands": {u: u}}, f"commands: {NO_INPUT}"),
        ({"operator": {y: u}}, f"operator: {NO_INPUT}"),
        ({"limit": 0}, f"limit: {NOT_POSITIVE}"),
        ({"weights": [1, 1]}, f"weights: {NOT_POSITIVE}"),
        ({"barriers": []}, "barriers: there must be one or more"),
        ({"barriers": [Barrier("b", x)] * 2}, "barriers: there must be one or more, each with"),
        ({"function": x + y + z}, "barrier b: uses y, z, but may use only x"),
        ({"function": 1 - abs(y), "operator": {y: -y}}, "barrier b: no input ever reaches it"),
        ({"plant": {x: u + sympy.besselj(0, x)}}, "barriers: NumPy cannot compute their rates"),
        ({"plant": {x: u * d}, "disturbances": {d: 1}}, "disturbance d: its effect on the rate"),
    ],
)
def test_a_refusal_begins_with_the_argument_at_fault(problem, message):
    with pytest.raises(DesignError, match=f"^{message}"):
        cart(**problem)


def test_a_formula_of_4001_characters_is_too_long():
    with pytest.raises(DesignError, match=r"^b: has more than 4000 characters$"):
        parse_formula("x".ljust(4001), "b")


@pytest.mark.parametrize(("bound", "most"), [(0, 1.5), ((1, 1), 0.5), (np.uint8(1), 0.5)])
def test_a_disturbance_may_be_known_exactly_and_its_size_may_be_unsigned(bound, most):
    gusty = cart(plant={x: u + d}, disturbances={d: bound})
    assert gusty.step([-0.5], [2]).assistance == pytest.approx([most])


def test_an_unsigned_tolerance_still_lies_below_zero():
    system = BarrierSystem({x: u}, [u], [], [Barrier("b", x, tolerance=np.uint8(1))])
    assert system.outside(system.rows(np.array([[-0.5, -1.5]]))).tolist() == [[False, True]]


@pytest.mark.filterwarnings("error")
def test_a_barrier_may_be_scaled_by_a_whole_number_that_is_near_overflow():
    decision = cart(10**300 * (1 - x), limit=1e10).step([0], [2])
    assert (decision.assistance, decision.reason) == (pytest.approx([1]), Reason.BARRIER)


def test_a_barrier_whose_rate_cannot_be_computed_still_has_its_value():
    decision = cart(commands={u: sympy.sqrt(x)}).step([-1], [1])
    assert (decision.reason, decision.barriers) == (Reason.INVALID_OBSERVATION, {"b": 2})


def test_a_barrier_on_which_the_assistance_has_no_effect_here_does_not_bind():
    decision = cart(x**2).step([0], [9])
    assert (decision.reason, decision.active) == (Reason.LIMIT, ())


def test_an_input_that_is_added_for_a_barrier_that_admits_zero_is_not_called_pushed():
    # The broken one needs u <= -1, which the command more than gives. The other needs v <= u.
    barriers = [Barrier("broken", -1 - x, 1), Barrier("edge", x - y, 1)]
    plane = cart(plant={x: u, y: v}, commands={u: 0, v: 0}, barriers=barriers, limit=4, push=True)
    decision = plane.step([0, 0], [-3, 0])
    assert (decision.assistance, decision.reason) == (pytest.approx([-1.5, -1.5]), Reason.BARRIER)


@pytest.mark.parametrize(("gain", "slope"), [(x * y, 6), (sympy.Float(1e-12), 1e-12)])
def test_an_input_acts_however_weakly_and_through_any_states(gain, slope):
    system = BarrierSystem({x: y + gain * u, y: u}, [u], [], [Barrier("b", x)])
    assert system.rows(np.array([2.0, 3])).slopes.item() == pytest.approx(slope, rel=1e-9, abs=0)


def test_a_higher_level_of_exactly_zero_is_not_too_fast_even_with_no_tolerance():
    system = BarrierSystem({x: y, y: u}, [u], [], [Barrier("b", x, 2, tolerance=0)])
    assert system.rows(np.array([[1.0, 1], [-2, -2.001]])).too_fast.tolist() == [[False, True]]


def test_at_zero_a_curved_alpha_bends_as_it_does_on_the_safe_side():
    system = BarrierSystem(
        {x: y, y: z, z: u}, [u], [], [Barrier("b", x, (lambda s: s + s**2, 1, 1))]
    )
    # At (0, y, 0), psi_1 = y and psi_2 = 2 y, whose rate is alpha'' y^2 + alpha' y.
    assert system.rows(np.array([0.0, 3, 0])).offsets.tolist() == [2 * 9 + 3 + 6]


@pytest.mark.parametrize(("b", "first", "slope"), [(0, 0, 1), (-2, -6, 5)])
def test_an_alpha_of_a_lower_order_may_use_abs(b, first, slope):
    barriers = [Barrier("b", x, (lambda s: s + s * abs(s), 3))]
    rows = BarrierSystem({x: y, y: u}, [u], [], barriers).rows(np.array([b, 7.0]))
    assert rows.offsets.tolist() == [slope * 7 + 3 * (7 + first)]


def margins_at(*offsets):
    """At points with the rows first + y_a and second - y_a, and the points that needed a QP."""
    arbiter, solved = Arbiter(2, np.ones(1), np.ones(1), "daqp", True), []
    push, given = arbiter.projection.push, np.array(offsets, float).T
    arbiter.projection.push = lambda *qp: solved.append(tuple(qp[0])) or push(*qp)
    slopes = np.broadcast_to([[[1.0]], [[-1.0]]], (2, 1, len(offsets)))
    margins = _pushed(Rows(given, given, slopes, False), arbiter, np.array([0.25, 1e-9]))
    return margins.T, solved


def test_the_checker_seeks_no_conflict_if_one_barrier_alone_cannot_be_kept():
    margins, solved = margins_at((-1, 0), (5, -3))
    assert (margins.tolist(), solved) == ([[0, 1], [6, -2]], [])


def test_the_checker_seeks_a_conflict_where_zero_fails_and_forgives_each_row_its_own_rounding():
    easy, overflowed, rounded, conflict = (0, 0.5), (-1, math.inf), (-1.25, 5), (-1, 0)
    margins, solved = margins_at(easy, overflowed, rounded, conflict, conflict)
    assert solved == [rounded, conflict]
    assert margins[2:] == pytest.approx(np.array([[-0.25, 6], [-1, 0], [0, 1]]), abs=1e-9)


def search(levels, end=1.0):
    """How far the guard lets the assistance go, and in how many rounds it finds that."""
    rounds = []
    held = HeldStep(np.array([[[0.0, 1.0]]]), lambda y_a: rounds.append(1) or levels(y_a[0]), 1)
    (found,) = held.furthest(np.zeros(1), (1.0,), [end])
    return found, len(rounds)


def test_the_guard_needs_one_round_if_the_end_is_safe():
    assert search(lambda y_a: 2 - y_a) == (1, 1)


@pytest.mark.parametrize("edge", [0.3, 0.7, 1 - 2**-22])
def test_the_guard_needs_two_rounds_for_the_last_safe_cell_of_a_straight_barrier(edge):
    found = search(lambda y_a: np.array([edge - y_a, y_a / 2]))
    assert found == (math.floor(edge * 2**20) / 2**20, 2)


@pytest.mark.filterwarnings("error")
def test_the_guard_finds_the_edge_of_an_infinite_level_without_a_warning():
    assert 0.3 - 1e-6 < search(lambda y_a: np.where(y_a < 0.3, np.inf, -1))[0] < 0.3


def test_the_guard_never_answers_minus_zero():
    found, _ = search(lambda y_a: y_a, -1.0)
    assert (found, math.copysign(1, found)) == (0, 1)


def test_a_limit_is_one_number_for_all_inputs_or_one_for_each():
    assert _for_each_input("limit", 3, 2).tolist() == [3, 3]
    assert _for_each_input("limit", [3, 4], 2).tolist() == [3, 4]
    with pytest.raises(DesignError, match=f"^limit: {NOT_POSITIVE}"):
        _for_each_input("limit", [3], 2)


def test_a_level_of_zero_counts_as_positive():
    assert [_sign(x).subs(x, each).doit() for each in (-2, 0, 3)] == [-1, 1, 1]
