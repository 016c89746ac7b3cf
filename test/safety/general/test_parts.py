"""Formulas, Lie derivatives, the checker, and the guard for barriers of the user's own."""

import math

import numpy as np
import pytest
import sympy
from observations import at_trim, f16_filter
from rows import tick_with
from scipy.integrate import solve_ivp
from systems import paper_design

from acbf_filter import Barrier, DesignError, GeneralFilter, Reason
from acbf_filter.safety.datatypes.constraint import Interval
from acbf_filter.safety.datatypes.reasons import BARRIER
from acbf_filter.safety.general.formula import parse_formula
from acbf_filter.safety.general.held import HeldStep
from acbf_filter.safety.general.loop import Loop
from acbf_filter.safety.general.own_barriers import OwnBarriers
from acbf_filter.safety.general.system import BarrierSystem, Rows
from acbf_filter.safety.model.sampled import loop_tick

x, y, u, v, r, r_rate = sympy.symbols("x y u v r r_rate")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" +x ^ 2\n\t\N{MINUS SIGN} 3/x * -pi", 0.25 + 6 * math.pi),
        ("2^x + x**17", math.sqrt(2) + 0.5**17),
        ("SIN(x) + 2*Cos(x) + 3*tan(x)", math.sin(0.5) + 2 * math.cos(0.5) + 3 * math.tan(0.5)),
        ("tanh(x) + 2*exp(x) + 3*log(x)", math.tanh(0.5) + 2 * math.exp(0.5) + 3 * math.log(0.5)),
        ("sqrt(x) + abs(-3*x)", math.sqrt(0.5) + 1.5),
        ("x".ljust(4000), 0.5),
    ],
    ids=range(6),
)
def test_a_formula_means_what_it_says(text, value):
    assert float(parse_formula(text, "b").subs(x, 0.5)) == pytest.approx(value)


def test_a_number_keeps_every_digit_and_a_small_power_stays_whole():
    number = 0.1 + 0.2
    assert sympy.lambdify([], parse_formula(repr(number), "b"))() == number
    assert [parse_formula(f"x^{power}", "b").exp.is_Integer for power in (16, 17)] == [True, False]


@pytest.mark.parametrize("layer", ["-{}", "{}+1", "{}*x^1*1", "(y+{})", "({})^1", "abs({})"])
def test_a_formula_may_be_200_deep(layer):
    def nested(depth):
        text = "-" * (depth - max(layer.count("*"), 1)) + "x"
        return parse_formula(layer.format(f"({text})"), "b")

    assert nested(200).has(x)
    with pytest.raises(DesignError, match="is not a formula"):
        nested(201)


def test_a_row_is_the_barriers_lie_derivatives_and_its_class_k_function():
    barriers = [Barrier("b", r - x * abs(y), lambda b: b + b**2), Barrier("c", x, 3)]
    system = BarrierSystem({x: y + 2 * u, y: r + x * v}, [u, v], [(r, r_rate)], barriers)
    points = np.array([[2.0, -3, 5, 7], [2, 3, 9, 7]]).T
    values, offsets, slopes, _ = system.rows(points)
    assert values.tolist() == system.levels(points[system.watched]).tolist() == [[-1, 3], [2, 2]]
    assert offsets.tolist() == [[7 + 9 + 10 - 2, 7 - 9 - 18 + 12], [-3 + 6, 3 + 6]]
    assert slopes.tolist() == [[[-6, -6], [4, -4]], [[2, 2], [0, 0]]]
    assert system.rows(points[:, 0]).slopes.tolist() == [[-6, 4], [2, 0]]


# An older SymPy calls a function that a newer mpmath deprecates.
@pytest.mark.filterwarnings("error", "ignore:bitcount function is deprecated:DeprecationWarning")
def test_what_cannot_be_computed_is_nan_and_no_warning():
    system = BarrierSystem({x: u}, [u], [], [Barrier("b", sympy.sqrt(x))])
    assert np.isnan(system.levels(np.array([[-1.0]]))).all()
    assert not system.rows(np.array([-1.0])).finite()
    huge = Rows(np.zeros(1), np.zeros(1), np.full((1, 2), 1e308), False)
    assert huge.slack(np.full(2, 9.0)) == [math.inf]
    assert huge.way_back(np.array([True]), np.full(2, 9.0))


def test_a_barrier_is_broken_beyond_its_tolerance_or_where_it_excludes_zero():
    system = BarrierSystem({x: u}, [u], [], [Barrier("b", x, tolerance=0.5)])
    rows = Rows(np.array([-0.5, -0.6, 1]), np.array([0, 1, -1e-9]), np.ones((3, 1)), False)
    assert system.broken(rows).tolist() == [False, True, True]


def test_the_way_back_admits_zero_for_the_broken_rows_alone():
    rows, broken = (
        Rows(np.zeros(2), np.array([-2.0, -9]), np.full((2, 1), 1e-200), False),
        np.array([True, False]),
    )
    assert rows.way_back(broken, np.array([1e-200])).offsets.tolist() == [0, -9]
    assert [rows.falls_short(broken, np.array([each])) for each in (1.9e200, 2e200)] == [
        True,
        False,
    ]


def cart(command=0, barriers=None, limit=2, **options):
    barriers = barriers or [Barrier("wall", 1 - x, 1)]
    return GeneralFilter(
        plant={x: u}, commands={u: command}, barriers=barriers, limit=limit, **options
    )


@pytest.mark.parametrize(
    ("state", "nominal", "limit", "expected"),
    [
        (0.5, 0.5, 2, (0.5, Reason.PASSED, ())),
        (0.5, -2, 2, (-2, Reason.PASSED, ())),
        (-999.0005, 2000, 1000, (1000, Reason.BARRIER, ("wall",))),
        (-999.002, 2000, 1000, (1000, Reason.LIMIT, ())),
    ],
)
def test_a_barrier_is_active_within_a_millionth_of_the_limit(state, nominal, limit, expected):
    decision = cart(limit=limit).step([state], [nominal])
    assert (decision.assistance.item(), decision.reason, decision.active) == expected


def test_a_refusal_gives_the_barriers_values_if_it_knows_them():
    assert cart().step([0.25], [math.nan]).barriers == {"wall": 0.75}
    assert math.isnan(cart().step([0.25], [0], reference=[1]).barriers["wall"])


def test_the_operators_states_come_after_the_plants_and_the_reference_last():
    barriers = [Barrier("lead", r - x, 1)]
    follower = cart(y, barriers, 99, operator={y: -y}, reference=[(r, r_rate)])
    assert follower.step([[1], [2]], [99], [8, 16]).assistance == pytest.approx([16 - 2 + 8 - 1])


def test_the_checker_finds_a_fault_that_is_only_at_the_very_edge():
    found = cart(command=1e-6).check({x: (-9, 9)}, samples=50)
    assert found.point == {x: pytest.approx(1, abs=1e-7)}
    assert (found.value, found.margin) == (1 - found.point[x], pytest.approx(-1e-6, abs=1e-7))


def test_the_checker_looks_between_the_edge_and_the_middle_of_a_small_safe_set():
    barriers = [Barrier("far", 9999 - x), Barrier("speck", (x - 699.99) * (701 - x), 1)]
    bump = 9 * sympy.exp(-100 * (x - 700.7) ** 2)
    found = cart(bump, barriers).check({x: (700 - 1e6, 700 + 1e6)}, samples=200)
    assert (found.barrier, found.point[x]) == ("speck", pytest.approx(700.7, abs=0.05))


def test_the_checker_takes_up_to_a_million_samples_of_which_only_the_first_is_the_middle():
    assert cart().check({x: (-3, sympy.Rational(1, 2))}, samples=1_000_000) is None
    assert cart(command=2).check({x: (-3, 0.5)}, samples=2, seed=1).point[x] > -1


def test_whole_numbers_and_sympys_own_are_taken_as_floats():
    assistance = cart().step([sympy.Rational(1, 2)], [-1]).assistance
    assert (assistance.tolist(), assistance.dtype) == ([-1], float)


def test_a_class_k_function_is_checked_only_up_to_one():
    barriers = [Barrier("wall", 1 - x, lambda b: b * (2 - b))]
    assert cart(barriers=barriers).step([0.5], [2]).assistance == pytest.approx([0.75])


def test_bounds_that_lie_wholly_in_the_safe_set_can_be_checked():
    assert cart().check({x: (-3, 0.5)}) is None
    assert cart(command=2).check({x: (-3, 0.5)}).point == {x: pytest.approx(0.5, abs=0.01)}


def test_the_checker_is_seeded_forgives_rounding_and_takes_nan_for_a_fault():
    pushed, bounds = cart(command=2), {x: (-3, 0.5)}
    assert pushed.check(bounds) == pushed.check(bounds, samples=20_000, seed=0)
    assert pushed.check(bounds) != pushed.check(bounds, seed=1)
    assert pushed.check(bounds, samples=1) is None  # the middle
    assert cart().check({x: (1, 1)}) is None
    assert cart(command=1e-4).check({x: (-1e6, 3e5)}, samples=99) is None
    assert math.isnan(cart(command=-sympy.sqrt(x)).check(bounds).margin)


def test_the_guard_predicts_the_state_the_deviation_and_the_target_for_both_pilots():
    design, t = paper_design(), 0.05
    system, point = design.system, np.concatenate((design.state(), design.state(), design.rho()))
    exact, sampled = Loop(system, t).ahead(t) @ np.append(point, 0.7)

    def rates(_, z):
        push = system.b * 0.7
        return [*design.drift(z[:5], z[10:]) + push, *system.a @ z[5:10] + push, *z[11:], 0]

    flown = solve_ivp(rates, (0, t), point, rtol=1e-11, atol=1e-13).y[:, -1]
    assert exact[5:] == pytest.approx(flown[5:])
    assert exact[:5] == pytest.approx(flown[:5], abs=2e-5)  # the target is taken as a ramp
    loop = loop_tick(system, t)
    by_hand = [
        *loop @ [*point[:5], 0.7, *point[10:12], flown[10]],
        *loop @ [*point[5:10], 0.7, 0, 0, 0],
    ]
    assert sampled == pytest.approx([*by_hand, *flown[10:]])


@pytest.mark.parametrize(
    ("barrier", "wanted", "most"),
    [
        (lambda y_a: 0.3 - y_a, 1, 0.3),
        (lambda y_a: 0.01 + y_a, -1, -0.01),
        (lambda y_a: [9 - y_a, (y_a - 0.3) * (y_a - 0.6)], 1, 0.3),
        (lambda y_a: y_a * (0.3 - y_a) - 5, 1, 0.3),  # no worse than zero
        (lambda y_a: np.where(y_a < 0.3, 1, np.nan), 1, 0.3),
        (lambda y_a: y_a * np.nan, 1, 0),
        (lambda y_a: y_a, 0, 0),
    ],
)
def test_the_guard_finds_the_first_edge_to_a_millionth_and_stays_inside(barrier, wanted, most):
    held = HeldStep(np.array([[[0.0, 1.0]]]), lambda y_a: np.array(barrier(y_a[0])), 1)
    (found,) = held.furthest(np.zeros(1), (1.0,), [wanted])
    assert 0 <= (most - found) * wanted < 1e-6
    assert wanted or found == 0


def own_barrier(formula, point):
    """After it has observed that point."""
    kernel = f16_filter(sample_time=0.05, true_time=False)._kernel
    own = OwnBarriers(kernel.method, [Barrier("b", formula, 2)])
    flight = kernel.memory.flight._replace(x=point[:5], deviation=point[5:10], rho=point[10:])
    own.observe(flight, tick_with())
    return own


def test_a_formulas_names_are_the_state_the_deviation_and_the_target():
    design = paper_design()
    names = ["x1", "x2", "x3", "x4", "xh", "e1", "e2", "e3", "e4", "eh", "r", "r_rate"]
    weights, point = design.rng.normal(size=12), design.rng.normal(size=13)
    formula = "+".join(f"{w}*{name}" for w, name in zip(weights, names, strict=True))
    rows = own_barrier(formula, point)._rows
    rates = [*design.drift(point[:5], point[10:]), *design.system.a @ point[5:10], *point[11:]]
    assert rows.values == pytest.approx([weights @ point[:12]])
    assert rows.offsets == pytest.approx([weights @ rates + 2 * weights @ point[:12]])
    assert rows.slopes.item() == pytest.approx(weights[:10] @ np.tile(design.system.b, 2))


@pytest.mark.parametrize(("step", "count"), [(0.05, 16), (0.35, 19)])
def test_the_checkpoints_are_sixteen_or_as_many_as_the_tubes_own(monkeypatch, step, count):
    given = []
    monkeypatch.setattr(Loop, "ahead", lambda _, t: given.append(t) or [np.zeros((13, 14))])
    f16_filter(sample_time=step, barriers=[Barrier("b", "1 - e3")])
    assert given == pytest.approx(np.arange(1, 2 * count + 1) * step / count)


@pytest.mark.parametrize("side", [1, -1])
def test_the_command_itself_is_tried_where_the_search_from_the_ends_would_step_over_it(side):
    notch = own_barrier(f"1 - 2*exp(-(({side}*e3 - 0.002) * 2000)^2)", np.zeros(13))
    wide = Interval(-1e3, 1e3, 7, 8)
    assert notch.guard(wide, (1.0,), 0.001 * side) == wide
    cut = notch.guard(wide, (1.0,), 0.5 * side)
    edge = pytest.approx(0.037 * side, abs=1e-3)
    assert cut == ((-1e3, edge, 7, BARRIER) if side > 0 else (edge, 1e3, BARRIER, 8))


@pytest.mark.parametrize("solver", ["closed_form", "osqp"])
def test_beside_the_papers_barriers_a_decision_has_the_narrower_interval(solver):
    def decide(formula, nominal=0.3, engaged=True, **options):
        barriers = [Barrier("b", formula, 500)]
        return f16_filter(barriers=barriers, solver=solver, **options).step(
            at_trim(), nominal, engaged=engaged
        )

    unguarded, guarded = (decide("0.0001 - e3", sample_guard=each) for each in (False, True))
    assert (unguarded.admissible_lower, unguarded.reason) == (-0.436, Reason.BARRIER)
    assert unguarded.admissible_upper == pytest.approx(500 * 0.0001 / 0.8992)
    assert guarded.assistance == pytest.approx(0.0001 / 0.02 / 0.8992, rel=0.03)  # two steps
    assert decide("0.0001 - e3", engaged=False).reason is Reason.DISENGAGED
    assert decide("-1 - e3", -0.3, enabled=False).reason is Reason.FILTER_OFF
    assert decide("log(x1 - 1) - e3", -0.3).reason is Reason.OUTSIDE_SAFE_SET
    assert decide("0.0001 + e3", sample_guard=False).admissible_lower == -unguarded.admissible_upper
    closed = decide("-1 - e3", pilot_priority=True)  # which has left zero alone already
    assert (closed.reason, closed.barriers) == (Reason.PILOT_PRIORITY, {"b": -1})
