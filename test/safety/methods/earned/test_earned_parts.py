"""Each part of the earned method, with gauges so small that it can be worked out by hand."""

import math
from dataclasses import asdict, replace
from types import SimpleNamespace
from unittest.mock import ANY

import numpy as np
import pytest
from any_plants import PITCH

from acbf_filter import PilotFamily, PilotModel, Reason
from acbf_filter.safety.datatypes.constraint import new_constraints
from acbf_filter.safety.datatypes.decision import FIGURES, decision_of
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL
from acbf_filter.safety.datatypes.reasons import CORRIDOR, HARM_BUDGET, OUTSIDE_SAFE_SET
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.earned import corridor as walls
from acbf_filter.safety.methods.earned.accounts import AccountConstants, slow_gauges
from acbf_filter.safety.methods.earned.budget import (
    Budget,
    BudgetConstants,
    design_budget,
    later_budget,
    open_width,
)
from acbf_filter.safety.methods.earned.corridor import (
    Corridor,
    Gauges,
    corridor_interval,
    design_corridor,
    move_gauges,
    new_gauges,
)
from acbf_filter.safety.methods.earned.method import Earned
from acbf_filter.safety.methods.earned.proof.checkpoints import after_the_step
from acbf_filter.safety.methods.earned.proof.gauge import Gauge
from acbf_filter.safety.methods.earned.proof.proof import Mixture, Proof
from acbf_filter.safety.methods.earned.stick import design_stick
from acbf_filter.safety.methods.earned.tick import EarnedConstants, EarnedMemory, new_earned_memory
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant

STEP, FAMILY = 0.2, PilotFamily(gain=(1, 2))
# Each gauge is a sum of modes: its poles, and their residues. The second goes both ways.
MODES = [([-0.5], [1.5]), ([-1.0, -6.0], [-2.0, 5.0])]
BUDGET = BudgetConstants(0.1, 2.0, 0.5, np.array([0.0]), np.array([[0.0]]))


def small_proof():
    gauges = [Gauge(None, None, np.diag(p), np.array(r) / 2, np.full(len(p), 2)) for p, r in MODES]
    times, fading = np.array([0, 0.5, 1, 2]), np.array([1, 0.9, 0.5, 0.25])
    return Proof(
        tuple(gauges), 1.25, 1234, times, fading, np.full(4, 3.0), 2.0, Mixture(0.062, 0.95, 1.1)
    )


def small_method(delay=0.0, **settings):
    tuning = Tuning(sample_time=STEP, corridor=0.5, gamma3=3, family=FAMILY, **settings)
    system = CoupledSystem(Plant.of(PITCH, delay), PilotModel(2))
    return Earned(system, tuning, lambda key, notice, make: small_proof())


def impulse(modes, times):
    return np.exp(np.multiply.outer(times, modes[0])) @ modes[1]


def held(modes, times, hold):
    """The departure after a unit of assistance for so long."""
    summed = modes[0], np.divide(modes[1], modes[0])
    return impulse(summed, times) - impulse(summed, np.maximum(times - hold, 0))


@pytest.mark.parametrize("rate", [0.5, 30.0])
@pytest.mark.parametrize("steps", [1, 2])
def test_a_corridor_has_the_response_to_each_hold_at_each_checkpoint(monkeypatch, steps, rate):
    proof, share, told = small_proof(), 1 - math.exp(-rate * STEP), []
    later, holds = after_the_step(proof), np.linspace(0, steps * STEP, 3 * steps + 1)
    monkeypatch.setattr(walls, "within_the_hold", lambda *given: told.extend(given) or holds)
    found = design_corridor(proof, 0.5, STEP, rate, *[False] * (steps == 1))
    assert len(found.motion) == (1 if steps == 1 else 29)

    times, kicks, pushes, spreads = np.append(holds[1:-1], holds[-1] + later), [], [], [0]
    for j, modes in enumerate(MODES):
        g, peak = held(modes, times, STEP), abs(impulse(modes, later)).max() / 0.992
        by_hold = np.array([held(modes, times, hold) for hold in holds]) * np.sign(g)
        between = holds[1] ** 2 / 8 * 2.0 * peak
        least, most = (steps - 1) * np.array([by_hold.min(0) - between, by_hold.max(0) + between])
        rows = np.zeros((2, len(times)))
        rows[: len(modes[0])] = 2 * np.exp(np.outer(modes[0], times)) * np.sign(g)
        np.testing.assert_allclose(found.ahead[j], rows)
        np.testing.assert_allclose(found.give[j], 1 / np.maximum(abs(g) / share, most))
        np.testing.assert_allclose(found.give_against[j], 1 / np.maximum(-least, 1e-100))
        one, whole = (abs(held(modes, holds[-1] + later, x)).max() for x in (STEP, holds[-1]))
        kicks.append(peak * min(2 * share / one, 2 / whole))
        pushes.append(abs(g).max())
        spreads.append((most - least).max())
    assert told == [proof, STEP, pytest.approx(max(kicks)), steps]
    assert found[4:7] == pytest.approx((0.5 * 0.992 / 1.25, max(pushes), max(spreads)))


@pytest.mark.parametrize(("hold", "idle"), [(1, 0), (0.5, 0.25), (1.5, 1.25), (1, 2.5), (1, 7)])
@pytest.mark.parametrize("is_gap", [True, False])
def test_the_gauges_move_by_the_time_that_has_passed(hold, idle, is_gap):
    method, flight = small_method(), SimpleNamespace(deviation=np.zeros(0))
    own, elapsed = method.new_memory(), 1 + is_gap
    tick = Tick(0.0, np.zeros(2), (0.0,), (0.0,), (3.0,), elapsed, 1.0, hold, idle)
    if is_gap:
        method.cross_gap(own, tick)
    method.constants.advance(own, flight, tick)
    expected = [3 * held(modes, (hold + idle) * STEP, hold * STEP) for modes in MODES]
    assert own.gauges[0].state[:, -1] == pytest.approx(expected)
    assert 2 * method.departure(own, flight).sum(axis=1) == pytest.approx(expected)
    method.clear_departure(own, flight)
    assert not own.gauges[0].state[:, :2].any()


def test_from_rest_the_first_tick_may_take_its_share_of_the_width():
    corridor = design_corridor(small_proof(), 0.5, STEP, 0.5)
    gauges, most = new_gauges(corridor), (1 - math.exp(-0.1)) * 0.3 / corridor.push
    assert corridor_interval(corridor, gauges, 0.3, 0.4) == pytest.approx((-most, most, 0))
    move_gauges(corridor, gauges, 1.0)
    assert gauges.state[:, -1] == pytest.approx([held(modes, STEP, STEP) for modes in MODES])
    gauges.state[1, -1] = LARGEST_SIGNAL
    assert corridor_interval(corridor, gauges, 0.3, 0.4) == (0, 0, math.inf)


def test_a_state_too_small_to_matter_is_zero():
    corridor = design_corridor(small_proof(), 0.5, STEP, 3.0)
    move_gauges(corridor, gauges := new_gauges(corridor), 1e-98)
    assert gauges.state[0, -1] > 0
    move_gauges(corridor, gauges, 0.0, 100.0)
    assert not gauges.state.any()


def one_checkpoint(f, now=0.0, spread=1.0):
    """There g is 2, and a tick may take half of the room. Another hold has a g of -1 / 8."""
    ahead, give, against = np.ones((1, 1, 1)), np.array([[0.25]]), np.array([[8.0]])
    corridor = Corridor(np.zeros((1, 1, 2, 2)), ahead, give, against, 0.5, 2.0, spread)
    return corridor, Gauges(np.array([[f, now]]), np.zeros((1, 2)), np.zeros((1, 1)), np.zeros(1))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((0.1, -0.2), (-0.1, 0.05, 0.2)),
        ((0.49,), (-0.08, 0, 0.49)),
        ((-0.49,), (0, 0.08, 0.49)),
        ((0.49, 0.0, 0.0), (-0.79 / 4, 0, 0.49)),
        ((0.0, 0.0), (-0.075, 0.075, 0)),
    ],
)
def test_a_tick_takes_its_share_of_the_width_and_no_hold_passes_the_wall(given, expected):
    assert corridor_interval(*one_checkpoint(*given), 0.3, 0.5) == pytest.approx(expected)


def one_channel(corridor, gauges, budget, c, in_transit):
    """With the model pilot's account alone."""
    accounts = AccountConstants(STEP, np.zeros((0, 2)), -1, np.zeros(0))
    sticks = (design_stick(None, STEP, True),)
    constants = EarnedConstants(
        (corridor,), (0,), (CORRIDOR,), (budget,), (accounts,), sticks, c, in_transit
    )
    return constants, EarnedMemory((gauges,), *new_earned_memory(constants)[1:])


def constrained(f=0.0, tank=9.0, room=1.0, applied=0.0, now=0.0, spread=0.0, budget=BUDGET):
    """The QP's offsets and reasons, and the figures. Sigma is 1, and the wall is at 0.5."""
    corridor, gauges = one_checkpoint(f, now, spread)
    constants, own = one_channel(corridor, gauges, budget, np.zeros((1, 1)), np.zeros((1, 0)))
    own.budgets[0], qp = Budget(tank, 1.0, 1.0), new_constraints(3, 1)
    tick, figures = (
        Tick(0.0, np.zeros(1), (0.0,), (0.0,), (applied,), 1, room),
        np.zeros((1, len(FIGURES))),
    )
    constants.constrain(own, SimpleNamespace(deviation=np.zeros(0)), tick, qp, figures)
    rows, made = slice(qp.size[0]), decision_of(figures[0].tolist(), Reason.CORRIDOR, {})
    shares = [made.corridor_used, made.corridor_open, made.budget_used]
    return qp.offsets[rows].tolist(), qp.reasons[rows].tolist(), shares


def test_the_assistance_is_steered_inside_what_is_open_and_grows_gradually():
    offsets, reasons, figures = constrained(0.1, tank=0.35, applied=1.0)
    assert offsets == pytest.approx([10 * 0.25 / 2 * 0.05**2, (0.997 * 0.25 - 0.1) / 4])
    assert (reasons, figures) == ([HARM_BUDGET] * 2, pytest.approx([0.2, 0.5, 0.5]))
    offsets, reasons, figures = constrained(room=0.2, applied=-1.0)
    assert offsets == pytest.approx([0.997 * 0.1 / 4, 10 * 0.1 / 2 * 0.05**2])
    assert (reasons, figures) == ([CORRIDOR] * 2, pytest.approx([0, 0.2, 0]))


def test_no_hold_may_pass_the_share_of_the_wall_that_there_is_room_for():
    offsets, _, _ = constrained(0.249, room=0.5, applied=-1.0, spread=1.0)
    assert offsets[0] == pytest.approx(8 * (0.25 - 0.249))


def test_the_harm_to_come_is_set_aside_before_the_corridor_opens():
    budget = BUDGET._replace(mean_departure_ahead=np.array([-1.0]), energy=np.array([[4.0]]))
    _, _, (_, _, used) = constrained(0.1, tank=0.35, now=0.2, budget=budget)
    assert 1 - used == pytest.approx((0.35 - 1.5 * 4 * 0.1**2 - 2 * 0.2 * 0.1) / 0.7)


def test_only_zero_is_admitted_with_an_empty_tank_or_beyond_the_wall():
    assert constrained(0.1, tank=0.0, applied=-1.0)[0] == [0, 0]
    assert constrained(0.251, room=0.5)[0] == [0, 0]
    assert constrained(0.25, room=0.5)[0] == pytest.approx([10 * 0.25 / 2 * 0.05**2, 0])
    assert constrained(0.5 / 0.992)[1] == [CORRIDOR] * 2
    assert constrained(0.5 / 0.991)[1] == [CORRIDOR, CORRIDOR, OUTSIDE_SAFE_SET]


def test_the_error_alone_has_only_the_departure_that_has_come_through_the_plants_delay():
    corridor, gauges = one_checkpoint(0.0, now=0.5)
    constants, own = one_channel(corridor, gauges, BUDGET, np.array([[2.0]]), np.array([[4.0]]))
    flight = SimpleNamespace(deviation=np.array([0.05]))
    constants.advance(own, flight, Tick(0.0, np.array([0.5]), (1.2,), (0.0,), (0.0,), 0, 0.5))
    alone = (1.2 - 2 * 0.5 + 0.5 - 4 * 0.05) ** 2
    assert own.budgets[0] == pytest.approx([0.5 * 0.3 * 2 * alone, alone, 1, alone, 0])


def test_a_later_tick_takes_up_the_accounts_and_the_model_pilots_departure():
    method, last = small_method(), Budget(0.01, 0.3, 4.0, 0.5, 0.02)
    constants, own = method.constants, method.new_memory()
    own.budgets[0] = last
    constants.advance(
        own, SimpleNamespace(deviation=np.zeros(0)), Tick(0, np.zeros(2), (0.1,), (0,), (1.0,), 1)
    )
    departure = held(MODES[0], STEP, STEP)
    expected, _ = later_budget(constants.budgets[0], last, 0.1, departure, 1.0, True, 0.3968)
    assert own.budgets[0] == pytest.approx(expected)


def test_in_a_wider_room_the_corridor_is_less_used_and_less_open():
    made = replace(decision_of([0.5] * len(FIGURES), Reason.CORRIDOR, {}), corridor_open=1.0)
    wider = small_method().in_wider_room(made, 0.25)
    assert vars(wider) == vars(made) | {"corridor_used": 0.125, "corridor_open": 0.25}


def test_with_no_family_given_the_proof_is_of_the_usual_one():
    keys = []

    def keep(key, notice, make):
        keys.append(key)
        return FAMILY if len(keys) == 1 else small_proof()

    method = Earned(small_method().system, Tuning(sample_time=STEP), keep)
    assert (method.proof.cells, method.family) == (1234, FAMILY)
    assert repr(FAMILY) in keys[1]


def test_the_budget_takes_its_pace_from_the_model_pilot_but_is_never_quicker_than_a_quarter():
    quick = Gauge(None, None, np.array([[-9.0]]), np.ones(1), np.ones(1))
    slow = small_method().constants.budgets[0]
    assert slow[:3] == pytest.approx((STEP, 1, math.exp(-STEP / 10)))
    assert design_budget(quick, STEP)[:3] == pytest.approx((STEP, 0.25, math.exp(-STEP / 2.5)))


@pytest.mark.parametrize(
    ("tank", "error", "after"),
    [(1, 0.2, (1.0768, 0.1096)), (1.25, 0.2, (1.26, 0.1764)), (1, -1.8, (0.776, 0.1))],
)
def test_four_fifths_of_a_saving_fill_the_tank_and_the_cushion_gets_a_tenth_and_what_spills(
    tank, error, after
):
    """Sigma stays at 1, so the cap is 1.8 * 0.7 * 2 * 0.5."""
    last = Budget(tank, 3.0, 3.0, 1.0, 0.1)
    found, _ = later_budget(BUDGET, last, error, 0.8, 1.0, True, 0.5)
    assert (found.tank, found.cushion) == pytest.approx(after)


def test_the_corridor_opens_in_proportion_to_what_is_free_and_to_three_sigma_at_most():
    budget = Budget(0.5, 0.5, 2.0)
    assert open_width(BUDGET, budget, 0.29, 9.0) == pytest.approx((0.2 * 1.5, 0.8))
    assert open_width(BUDGET, budget, 0.6, 9.0) == (0, 1)
    assert open_width(BUDGET, budget._replace(squares=0.0), 0.0, 9.0) == (0, 1)


@pytest.mark.parametrize(("true_time", "left"), [(True, [1, 1, 0.9]), (False, [1, 0.9, 0.5])])
def test_a_departure_decays_as_the_gauges_do_and_is_measured_in_walls(true_time, left):
    method = small_method(true_time=true_time)
    decay, corridor = method.decay, method.constants.corridors[0]
    expected = design_corridor(method.proof, 0.5, STEP, 3.0, true_time)
    np.testing.assert_array_equal(corridor.give, expected.give)
    assert [decay.left_after(ticks) for ticks in (1, 3, 6)] == left
    per_unit = np.array([*decay.per_tick, *decay.per_hold])
    assert per_unit * 0.3968 == pytest.approx([corridor.push, corridor.spread])
    assert decay.a.tolist() == [[[-0.5, 0], [0, -1]], [[-1, 0], [0, -6]]]
    assert decay.b[:, :, 0].tolist() == [[0.75, 0], [-1, 2.5]]
    coming = [impulse(modes, after_the_step(method.proof)) for modes in MODES]
    np.testing.assert_allclose((decay.rows @ decay.b)[:, :, 0] * 0.3968, coming)
    assert decay.norm == math.inf


def test_the_certificate_has_the_harm_of_steps_7_and_8_in_figures_and_in_words():
    found = small_method(harm_accounts="model").certificate(in_ticks=True)
    lasting = (0.5 + 0.81 * 0.5 + 0.25) / (1 - 0.25**2)
    harm = {"forgiven": 0.008, "long_run_percent": 100 * (1.008**0.5 - 1), "lent_per_square": 0.9}
    harm |= {"held_per_sigma": 2.52 * 0.3968, "held_per_square": 2.52 * 3}
    harm |= {"overdraft": 0.4**2 * (lasting + STEP), "kept": math.exp(-STEP / 10), "coupled": 0}
    assert asdict(found.harm) == pytest.approx(harm)
    sizes = {"wall": pytest.approx(0.3968), "gauges": 2, "cells": 1234}
    assert found.details == sizes | {"harm": asdict(found.harm), "family_harm": None} | {
        "harm_by_axis": [ANY]
    }
    assert (found.max_output_deviation, found.family) == (0.5, FAMILY)
    assert found.remarks == [
        "The proof covers them in 1,234 cells, with 2 gauges that are kept within {wall}.",
        "It uses none of the paper's results, and holds at this relative degree of 2 as at any.",
        "",
        "The harm is bounded. Take T seconds in which the pilot alone would have the RMS",
        "error E, and let sigma be the most that the running RMS of that error has been.",
        "For the model pilot and the model aircraft, over any T seconds, the RMS error is at most",
        "  sqrt(1.008 E^2 + credit / T) + sqrt(0.229 / T)",
        "  with credit = min(1 sigma, 7.56 sigma^2) + 0.9 sigma^2",
        "In a long flight that comes to +0.4 %.",
        "For any other, ONLY the corridor is proved to bound the harm.",
    ]


def test_the_certificate_has_the_harm_of_every_member_from_the_mixture():
    found = small_method(delay=0.3).certificate(in_ticks=True)
    lasting = (0.5 + 0.81 * 0.5 + 0.25) / (1 - 0.25**2) + STEP + 0.3
    assert found.harm.overdraft == pytest.approx(0.4**2 * lasting)
    lost, tail = 1.1 * 0.008 + (0.062 / 0.992) ** 2 / (0.95 * 0.2 - 0.05), 0.16 * (lasting + 1.8)
    fixed = 1.1 * (1.4 * tail + 2 * 4 * 0.3 * 0.9**2)
    expected = {"forgiven": 1 / (1 - lost) - 1, "long_run_percent": 100 * ((1 - lost) ** -0.5 - 1)}
    expected |= {"held_per_sigma": 0, "held_per_square": 0, "lent_per_square": 2 * 1.1 * 4 * 0.3}
    expected |= {"overdraft": (1.1 * (tail / (1 - lost)) ** 0.5 + fixed**0.5) ** 2}
    assert asdict(found.harms[0].family_harm) == pytest.approx(asdict(found.harm) | expected)
    assert found.details["family_harm"] == asdict(found.harms[0].family_harm)
    assert found.remarks[8:] == [
        "For every one of the family, over the T seconds since the engagement, it is at most",
        f"  sqrt(1.038 E^2 + credit / T) + sqrt({expected['overdraft']:.3g} / T)",
        "  with credit = 2.64 sigma^2",
        "In a long flight those come to +0.4 % and +1.9 %.",
    ]


@pytest.mark.parametrize(
    ("mixture", "lost"),
    [((0.3, 1.1, 1.2), 0.4253), ((0.313, 1, 1), None), ((0.31, 1, 1), 0.4963), ((0, 0.8, 1), None)],
)
def test_a_mixture_that_leaves_too_much_over_bounds_no_harm(mixture, lost):
    method = small_method()
    method.keep = lambda *_: replace(small_proof(), mixture=Mixture(*mixture))
    found = method.certificate(in_ticks=True).harms[0].family_harm
    assert (found and round(found.forgiven / (1 + found.forgiven), 4)) == lost


def test_both_bounds_on_the_harm_grow_with_the_response_time():
    method, proof = small_method(), small_proof()
    slow = [each._replace(a=each.a / 3) for each in proof.gauges]
    method.keep = lambda *_: replace(proof, gauges=slow)
    ((model, family),) = method.certificate(in_ticks=True).harms
    assert (model.held_per_square, model.lent_per_square) == pytest.approx((3 * 7.56, 3 * 0.9))
    assert family.lent_per_square == pytest.approx(3 * 2.64)


def test_the_poorest_account_opens_the_corridor():
    method, figures = small_method(), np.zeros((1, len(FIGURES)))
    own, tick = method.new_memory(), Tick(0.0, np.zeros(2), (0.0,), (0.0,), (0.0,), 1)
    own.budgets[0], own.accounts[0].tanks[:] = Budget(9.0, 1.0, 1.0), (5, 0.07 * 0.3968)
    method.constants.constrain(own, None, tick, new_constraints(3, 1), figures)
    assert figures[0, FIGURES.index("budget_used")] == pytest.approx(0.9)
    assert method.constants.in_transit is method.model.in_transit
    assert method.constants.reasons == (CORRIDOR,)
    method.constants.advance(own, None, tick._replace(rho=(2.0,), elapsed=0))
    assert own.accounts[0].tanks.tolist() == [4 * own.budgets[0, 0]] * 2


def test_inline_the_certificate_has_no_harm():
    found = small_method().certificate(in_ticks=False)
    assert found.harm is found.details["harm"] is found.details["family_harm"] is None
    assert found.remarks[3:] == ["Inline, no bound on the harm is proved."]


def test_only_with_a_delay_is_its_model_assumed():
    prompt, late = ([each.name for each in small_method(x).assumptions] for x in (0, 0.1))
    assert late == [*prompt, "Pade delay"]
    assert prompt[3:] == ["timing", "rounding", "every tick measured"]


def ringing_method(mixture=(0.062, 0.95, 1.1), **settings):
    """Its last gauge takes ten times as long as the model pilot's."""
    method, proof = small_method(**settings), small_proof()
    slow = proof.gauges[0]._replace(a=np.array([[-0.05]]))
    proof = replace(proof, gauges=(*proof.gauges, slow), mixture=Mixture(*mixture))
    method.keep = lambda *_: proof
    return method


def test_a_slow_gauge_has_a_deeper_account_and_keeps_its_swing_but_not_under_the_old_rule():
    method = ringing_method()
    (corridor,), (accounts,) = method.constants.corridors, method.constants.accounts
    assert (corridor.slow.tolist(), accounts.charges_own) == ([2], True)
    assert accounts.depths == pytest.approx([4, 4, 10])
    own, flight = method.new_memory(), SimpleNamespace(deviation=np.zeros(0))
    method.constants.advance(own, flight, Tick(0, np.zeros(2), (2.0,), (0,), (0.0,), 0))
    assert own.accounts[0].tanks == pytest.approx(0.3 * 2**2 * accounts.depths)
    assert not ringing_method(harm_accounts="model").constants.corridors[0].slow.size
    assert not small_method().constants.accounts[0].charges_own


@pytest.mark.parametrize(
    ("f", "widths", "wall", "kept"),
    [
        (0.35, (0.4, 0.1), 0.5, 0.35),
        (-0.35, (0.3, 0.1), 0.5, 0.3),
        (0.05, (0.4, 0.1), 0.5, 0.1),
        (0.35, (0.4, 0.1), 0.2, 0.997 * 0.2),
    ],
)
def test_a_slow_gauge_keeps_the_width_that_it_had_as_far_as_it_swings(f, widths, wall, kept):
    corridor, gauges = one_checkpoint(f, spread=0.0)
    corridor = corridor._replace(slow=np.array([0]))
    corridor_interval(corridor, gauges, widths[0], 0.5)
    lower, upper, _ = corridor_interval(corridor, gauges, widths[1], wall)
    assert (lower, upper) == pytest.approx((-max(kept + f, 0) / 4, max(kept - f, 0) / 4))


@pytest.mark.parametrize(
    ("mixture", "unpaid"), [((0.4, 0.95, 1.1), 0.2), ((0.4, 0.8, 1.1), 0.24), ((1.25, 1, 1), None)]
)
def test_with_a_slow_gauge_what_the_mixture_leaves_over_counts_as_the_pilots_error(mixture, unpaid):
    found = ringing_method(mixture).certificate(in_ticks=True)
    model, family = found.harms[0]
    assert (family and family.coupled) == pytest.approx(unpaid)
    if family:
        tail = model.overdraft + 0.16 * 1.8
        fixed = 1.4 * tail + 2 * 10 * 0.3 * 0.9**2
        assert (family.forgiven, family.lent_per_square) == pytest.approx((0.008 / 0.992, 6))
        assert family.overdraft == pytest.approx(((tail / 0.992) ** 0.5 + fixed**0.5) ** 2)
        assert found.remarks[-1].endswith(f"for the family add {unpaid} to E and to sigma.")


def test_assistance_that_is_held_fills_a_corridor_as_it_does_in_flight():
    method, assistance = small_method(), np.array([1.0, -1.0, 0.0, 3.0])
    corridor, (gauges,) = method.constants.corridors[0], method.new_memory().gauges
    (found,) = method.fillings(0, CORRIDOR, assistance, 3)
    for each, share, whose in zip(assistance, found.shares, found.whose, strict=True):
        for _ in range(3):
            walls.move_gauges(corridor, gauges, each)
        corridor_interval(corridor, gauges, 0.0, 0.0)
        coming = abs(gauges.f).max(axis=1) / corridor.wall
        assert (share, whose) == pytest.approx((coming.max(), coming.argmax()))
    assert (found.signal, found.pilots, {*found.whose}) == (0, [None, None], {0, 1})
    assert method.fillings(1, CORRIDOR, assistance, 3) == method.fillings(0, 0, assistance, 3) == []
    assert super(Earned, method).fillings(0, CORRIDOR, assistance, 3) == []


@pytest.mark.parametrize(
    ("pole", "whose", "cut"), [(-0.19, "family", 1), (-0.19, "model", 0), (-0.21, "family", 0)]
)
def test_of_a_tail_that_outlasts_sigmas_memory_only_the_near_harm_is_set_aside(pole, whose, cut):
    model = Gauge(None, None, np.diag([-1.0, pole]), np.array([1.0, 1e-6]), np.ones(2))
    method = small_method(harm_accounts=whose)
    method.keep = lambda *_: replace(small_proof(), gauges=(model,))
    (budget,) = method.constants.budgets
    assert budget.response_time == pytest.approx(0.5, rel=1e-4)
    assert budget.energy[1, 1] == pytest.approx(1 / (cut / 2 - 2 * pole), rel=1e-4)


def test_no_gauge_is_slow_if_a_departure_stays_for_good():
    proof = ringing_method().proof
    drifting = replace(proof, gauges=tuple(x._replace(final=1.0) for x in proof.gauges))
    assert (slow_gauges(proof).tolist(), slow_gauges(drifting).tolist()) == ([2], [])


def test_a_gauge_is_slow_from_four_times_the_model_pilots_response_time():
    model = small_proof().gauges[0]
    gauges = tuple(model._replace(a=model.a / times) for times in (1, 3.9, 4.1))
    assert slow_gauges(replace(small_proof(), gauges=gauges)).tolist() == [2]


def test_a_slow_gauge_keeps_its_own_swing_and_not_a_neighbours():
    ones, state = np.ones((3, 1, 1)), np.array([[0.4, 0], [0.2, 0], [0.3, 0]])
    corridor = Corridor(None, ones, ones[0].repeat(3, 0), None, 0.5, 2.0, 0.0, np.array([1]))
    gauges = Gauges(state, None, np.zeros((3, 1)), np.array([0, 0.45, 0]))
    corridor_interval(corridor, gauges, 0.1, 0.5)
    assert gauges.kept.tolist() == [0, 0.2, 0]


def test_what_the_mixture_leaves_over_is_named_apart_from_what_other_axes_do():
    method = ringing_method((0.4, 0.95, 1.1))
    method.channels = [method.channels[0]._replace(corridor=0.25)]
    assert method.certificate(in_ticks=True).remarks[-2:] == [
        "Some pilots ring, so for the family add 0.1 to E and to sigma.",
        "Add 0.25 to E and to sigma, for what the other axes' assistance does.",
    ]
