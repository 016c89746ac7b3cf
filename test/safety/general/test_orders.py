"""Barriers of higher relative degree, and the margin for bounded disturbances."""

import math
from itertools import product

import numpy as np
import pytest
import sympy
from observations import at_trim, f16_filter

from acbf_filter import Barrier, DesignError, GeneralFilter, Reason, load_scenario, simulate
from acbf_filter.safety.general.orders import _vanishes
from acbf_filter.safety.general.own_barriers import OwnBarriers
from acbf_filter.safety.general.system import BarrierSystem

x, y, z, u, d, w, r, r_rate = sympy.symbols("x y z u d w r r_rate")
CART = {x: y, y: u}


def make(function=1 - x, alpha=2, plant=CART, command=0, limit=50, **options):
    barriers = [Barrier("b", function, alpha)]
    return GeneralFilter(
        plant=plant, commands={u: command}, barriers=barriers, limit=limit, **options
    )


def fly(safety_filter, rates, state, nominal, seconds=6, step=0.01):
    """The states and the decisions, with each assistance held for a step."""
    states, decisions = [np.array(state, dtype=float)], []
    for _ in range(round(seconds / step)):
        decisions.append(safety_filter.step(states[-1], [nominal]))
        held = decisions[-1].assistance.item()
        middle = states[-1] + step / 2 * np.array(rates(*states[-1], held))
        states.append(states[-1] + step * np.array(rates(*middle, held)))
    return np.array(states), decisions


@pytest.mark.parametrize(
    ("alpha", "polynomial"), [(2, [1, 6, 12, 8]), ([2], [1, 6, 12, 8]), ((1, 2, 4), [1, 7, 14, 8])]
)
def test_the_rates_are_the_poles_of_a_linear_barriers_row(alpha, polynomial):
    system = BarrierSystem({x: y, y: z, z: 3 * u}, [u], [], [Barrier("b", x, alpha)])
    rows = system.rows(np.array([5.0, -70, 11]))
    assert rows.offsets == pytest.approx([np.dot(polynomial, [0, 11, -70, 5])])
    assert rows.slopes.tolist() == [[3]]


@pytest.mark.parametrize(("b", "first", "slope"), [(2, 6, 5), (0, 0, 1), (-2, -6, 5)])
def test_a_curved_alpha_of_a_lower_order_is_differentiated_and_is_odd(b, first, slope):
    system = BarrierSystem(CART, [u], [], [Barrier("b", x, (lambda s: s + s**2, 3))])
    assert system.levels(np.array([[b], [7.0]])).ravel().tolist() == [b, 7 + first]
    assert system.rows(np.array([b, 7.0])).offsets.tolist() == [slope * 7 + 3 * (7 + first)]


def test_barriers_of_unlike_degrees_each_get_their_own():
    barriers = [Barrier("speed", 9 - y), Barrier("east", 1 - x, 2), Barrier("west", 1 + x, 2)]
    system = BarrierSystem(CART, [u], [], barriers)
    rows = system.rows(np.array([[0.0, 0, 0, 0], [3, 0, -3, 10]]))
    assert rows.too_fast.T.tolist() == [[0, 1, 0], [0, 0, 0], [0, 0, 1], [0, 1, 0]]


def test_an_input_whose_effects_cancel_is_not_taken_to_act():
    hidden = y + u * (sympy.sin(x) ** 2 + sympy.cos(x) ** 2 - 1)
    assert make(plant={x: hidden, y: u}).step([0, 0], [9]).assistance == pytest.approx([4])
    assert make(plant={x: y + 1e-12 * u, y: u}).step([0, 0], [9]).reason is Reason.PASSED


@pytest.mark.parametrize("push", [False, True])
def test_a_plain_limit_on_pitch_holds_against_a_hard_over(push):
    def rates(pitch, rate, elevator):
        return rate, 4 * elevator - 4 * pitch - 3 * rate

    plant = dict(zip((x, y), rates(x, y, u), strict=True))
    pitch = make(0.3 - x, 5, plant, limit=1, push=push)
    states, decisions = fly(pitch, rates, [0, 0], 1, seconds=3)
    assert 0.299 < states[:, 0].max() <= 0.3
    assert all(each.safe for each in decisions)


def test_an_altitude_floor_of_degree_three_holds_against_a_dive():
    def rates(height, path, pitch_rate, elevator):
        return 50 * math.sin(path), pitch_rate, 3 * elevator - 2 * pitch_rate

    plant = {x: 50 * sympy.sin(y), y: z, z: 3 * u - 2 * z}
    floor = make(x - 100, (1, 2, 3), plant, limit=0.4, push=True)
    states, decisions = fly(floor, rates, [130, 0, 0], -0.2, seconds=12, step=0.02)
    assert 100 <= states[:, 0].min() < 100.01
    assert {each.reason for each in decisions} == {Reason.PASSED, Reason.BARRIER, Reason.PUSHED}


@pytest.mark.parametrize(
    ("push", "nominal", "assistance", "reason"),
    [
        (False, -20, -20, Reason.TOO_FAST),
        (False, -1, -1, Reason.RESTORING),
        (False, 0, 0, Reason.OUTSIDE_SAFE_SET),
        (True, 0, -8, Reason.TOO_FAST),
    ],
)
def test_a_start_that_is_too_fast_is_reported_while_b_is_positive(
    push, nominal, assistance, reason
):
    decision = make(push=push).step([0, 3], [nominal])
    assert decision.assistance == pytest.approx([assistance])
    assert (decision.reason, decision.active, decision.safe) == (reason, ("b",), False)
    assert decision.barriers == {"b": 1}


def test_a_higher_level_has_the_tolerance_that_keeps_b_within_its_own():
    cart = make(push=True)
    assert [cart.step([0, 2 + over], [0]).safe for over in (1.9e-6, 2.1e-6)] == [True, False]


def test_the_checker_looks_only_where_every_order_holds():
    bounds = {x: (-3, 3), y: (-9, 9)}
    assert make(alpha=(2, 9), command=-2 * y).check(bounds) is None
    found = make(command=-y).check(bounds)
    assert found.margin < 0 <= 2 * found.value - found.point[y]


def test_a_scenario_holds_a_plain_bound_on_the_pitchs_deviation():
    keys = {"duration": 4, "automation.engage_time": 0.5, "filter.barrier_rate": 1}
    alone, free, bound = (
        simulate(load_scenario("case2", keys | more)).states[:, 3]
        for more in ({"automation.mode": "silent"}, {}, {"filter.barriers": "0.002 - e4"})
    )
    assert 0.001 < (bound - alone).max() <= 0.002 < (free - alone).max() / 2


@pytest.mark.parametrize(
    ("nominal", "assistance", "reason"),
    [(-0.2, -0.2, Reason.RESTORING), (0.2, 0, Reason.OUTSIDE_SAFE_SET)],
)
def test_beside_the_papers_barriers_a_start_that_is_too_fast_never_passes(
    nominal, assistance, reason
):
    safety_filter = f16_filter(barriers=[Barrier("pitch", "0.001 - x4")])
    decision = safety_filter.step(at_trim(plant_state=[0, 0, 0.006, 0]), nominal)
    assert (decision.assistance, decision.reason) == (assistance, reason)
    assert decision.barriers == {"pitch": 0.001}


def test_the_guard_keeps_the_higher_level_across_a_held_step():
    barriers = [Barrier("pitch", "0.001 - e4", (2, 500))]
    decision = f16_filter(barriers=barriers, sample_time=0.05, eta=1).step(at_trim(), 0.4)
    row = OwnBarriers(f16_filter()._kernel.method, barriers)._system.rows(np.zeros(13))
    assert -row.offsets.item() / row.slopes.item() > 0.4  # the QP alone would pass it
    # The pitch rate may reach 0.002 rad/s, less twice the pitch, by the end of two steps.
    assert decision.assistance == pytest.approx(0.002 / 0.8992 / 0.1, rel=0.05)


def test_a_row_is_the_least_over_the_corners_of_the_disturbances():
    barriers, bounds = [Barrier("b", 4 - x**2 - y**2)], {d: 0.5, w: (-1, 3)}
    rates = {x: y * d + u, y: w - d - x}
    points = np.random.default_rng(0).normal(size=(2, 30))
    corners = [
        BarrierSystem(
            {state: rate.subs({d: one, w: other}) for state, rate in rates.items()},
            [u],
            [],
            barriers,
        )
        for one, other in product((-0.5, 0.5), (-1, 3))
    ]
    least = np.min([each.rows(points).offsets for each in corners], axis=0)
    robust = BarrierSystem(rates, [u], [], barriers, bounds)
    assert robust.rows(points).offsets == pytest.approx(least)


@pytest.mark.parametrize(
    ("plant", "start"),
    [
        ({x: u + d}, [0]),
        ({x: y, y: u + d}, [0, 0]),
        ({x: y + d, y: u}, [0, 0]),  # it acts an order before the input does
        ({x: y + x * d, y: u}, [0.1, 0]),
        ({x: y + d, y: z + d, z: u + d}, [-1, 0, 0]),
    ],
)
def test_the_worst_disturbance_breaks_the_limit_without_the_margin_and_not_with_it(plant, start):
    gust = {state: rate.subs(d, 0.5) for state, rate in plant.items()}
    calm = {state: rate.subs(d, 0) for state, rate in plant.items()}
    rates = sympy.lambdify([*plant, u], [*gust.values()])
    robust = make(plant=plant, push=True, disturbances={d: 0.5})
    states, decisions = fly(robust, rates, start, 3, seconds=5, step=0.02)
    assert 0.99 < states[:, 0].max() <= 1
    assert all(each.safe for each in decisions)
    states, _ = fly(make(plant=calm, push=True), rates, start, 3, seconds=5, step=0.02)
    assert states[:, 0].max() > 1.1


def test_a_wind_of_any_direction_is_allowed_for_around_an_obstacle():
    p, q, v = sympy.symbols("p q v")
    plant = {x: p + d, y: q + w, p: u, q: v}
    barriers = [Barrier("mast", sympy.sqrt(x**2 + y**2) - 1, 1)]
    system = BarrierSystem(plant, [u, v], [], barriers, {d: 0.5, w: 0.25})

    def level(state):
        return system.levels(np.c_[state][system.watched])[1, 0]

    state = np.array([3.0, -4, 1, 2])
    assert level(state) == pytest.approx(-1 - 0.6 * 0.5 - 0.8 * 0.25 + 4)
    winds = product((-0.5, 0.5), (-0.25, 0.25))
    ahead = min(
        level(state + 1e-7 * np.array([1 + east, 2 + north, 0, 0])) for east, north in winds
    )
    least = (ahead - level(state)) / 1e-7 + level(state)
    assert system.rows(state).offsets == pytest.approx([least], abs=1e-6)


def test_the_default_and_the_checker_allow_for_an_operators_disturbance():
    def cart(size):
        return make(plant={x: u}, command=d - x, disturbances={d: size})

    assert cart(0.5).step([1], [9]).assistance == pytest.approx([0.5])
    assert cart(0.5).check({x: (-2, 2)}) is None
    assert cart(1.5).check({x: (-2, 2)}).margin == pytest.approx(-0.5)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ({"plant": {x: -x, y: u}}, "b: no input ever reaches it"),
        ({"function": x + y, "plant": {x: u, y: -u}}, "b: no input ever reaches it"),
        ({"function": sympy.S.One}, "b: no input ever reaches it"),
        ({"alpha": (1, 2, 3)}, "b: its relative degree is 2, but alpha has 3 entries"),
        ({"alpha": (1, 2), "plant": {x: y, y: z, z: u}}, "degree is 3, but alpha has 2 entries"),
        ({"alpha": (1, -2)}, "b: alpha must be of class K"),
        ({"alpha": ()}, "b: alpha: must be a number"),
        ({"function": 1 - abs(x)}, "b: its condition of order 1 can jump"),
        ({"function": sympy.Min(1 - x, 1 + x)}, "b: its condition of order 1 can jump"),
        ({"function": r - x, "reference": [(r, r_rate)]}, "b: uses r_rate, so the reference needs"),
        ({"plant": {x: y + d, y: u}}, "the rate of x: uses d, but may use only x, y$"),
        ({"function": d - x, "disturbances": {d: 1}}, "b: uses d, but may use only x, y$"),
        ({"disturbances": {x: 1}}, "x: each state"),
        ({"disturbances": [d]}, "disturbances: must give each symbol its bound"),
        (
            {"plant": {x: y + x * d, y: z, z: u}, "disturbances": {d: 1}},
            "b: its condition of order 2 can jump",
        ),
        *(
            ({"plant": {x: y, y: u + term}, "disturbances": {d: 1, w: 1}}, "y cannot be bounded")
            for term in (d**2, d * w, d * u, sympy.sin(d))
        ),
        *(
            ({"disturbances": {d: bound}}, "disturbance d: needs a finite bound")
            for bound in (-1, math.inf, math.nan, (2, 1), (1, 2, 3), "big", None, x)
        ),
    ],
)
def test_what_cannot_be_kept_or_bounded_is_refused_with_its_cause(problem, message):
    with pytest.raises(DesignError, match=message):
        make(**problem)


def test_large_terms_that_cancel_are_no_slope():
    nothing = 1e9 * (sympy.sin(x) ** 2 + sympy.cos(x) ** 2 - 1)
    system = BarrierSystem({x: y + nothing * u, y: u}, [u], [], [Barrier("b", 1 - x)])
    assert system.rows(np.array([0.3, 0.0])).slopes.item() == pytest.approx(-1, abs=1e-5)


def test_only_a_slope_that_looks_like_zero_is_simplified(monkeypatch):
    assert _vanishes(sympy.S.Zero)
    monkeypatch.setattr(sympy, "simplify", None)
    assert not any(map(_vanishes, [x - y, 1e-6 * x / y]))
