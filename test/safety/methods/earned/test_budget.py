"""The harm budget's accounts."""

import numpy as np
import pytest
from families import gauge_loop, problem, problems, pulse_response, rngs, signal
from hypothesis import given

from acbf_filter.safety.methods.earned.budget import (
    ADVANCE,
    CAP,
    CAUTION,
    FORGIVEN,
    Budget,
    design_budget,
    full_opening,
    harm_to_come,
    later_budget,
    open_width,
)

STEP, WALL = 0.05, 0.03


@pytest.fixture
def constants():
    return design_budget(problem().proof.gauges[0], STEP)


def accounts(constants, errors, departures, room=1.0, wall=WALL):
    budgets = [later_budget(constants, Budget(), errors[0], 0.0, room, False, wall)[0]]
    for error, departure in zip(errors[1:], departures[1:], strict=True):
        budgets.append(later_budget(constants, budgets[-1], error, departure, room, True, wall)[0])
    return budgets


@given(rngs)
def test_the_accounts_gain_only_what_is_saved_lent_or_forgiven_and_stay_under_the_cap(
    constants, rng
):
    errors, departures = (signal(rng, 300) * 10 ** rng.uniform(-3, -1) for _ in range(2))
    budgets = accounts(constants, errors, departures)
    for last, now, error, departure in zip(
        budgets, budgets[1:], errors[1:], departures[1:], strict=False
    ):
        alone, lent = (error + departure) ** 2, ADVANCE * constants.response_time
        due = STEP * ((1 + FORGIVEN) * alone - error**2) + lent * (
            now.largest_variance - last.largest_variance
        )
        assert now.tank + now.cushion - last.tank - last.cushion <= due + 1e-15
        scale = now.squares / now.ticks
        cap = max(CAP * full_opening(constants, scale, WALL)[1], lent * scale)
        assert now.tank <= cap
        assert 0 <= now.cushion <= cap
        assert now.tank >= 0 or now.cushion == 0


@given(rngs)
def test_a_task_of_another_size_has_the_same_budget_to_scale(constants, rng):
    errors, departures, size = (
        signal(rng, 100) / 20,
        signal(rng, 100) / 100,
        10 ** rng.uniform(-4, 3),
    )
    one, other = (
        open_width(
            constants,
            accounts(constants, k * errors, k * departures, wall=k * WALL)[-1],
            0,
            k * WALL,
        )
        for k in (1, size)
    )
    assert (other[0] / size, other[1]) == pytest.approx(one, abs=1e-9)


def test_long_help_saves_up_no_more_than_brief_help(constants):
    brief, long = (
        accounts(constants, [0.03] * ticks, [0.02] * ticks)[-1] for ticks in (1000, 9000)
    )
    assert (long.tank, long.cushion) == pytest.approx((brief.tank, brief.cushion), rel=1e-4)
    assert open_width(constants, long, 0.0, WALL) == (WALL, 0)


def test_waiting_earns_no_more_than_a_newcomer_is_lent(constants):
    first, *_, last = accounts(constants, [0.05] * 5000, [0.0] * 5000)
    assert last.tank == pytest.approx(first.tank) == ADVANCE * constants.response_time * 0.05**2
    assert last.cushion == 0


def test_with_no_room_nothing_is_lent_and_with_no_error_nothing_opens(constants):
    assert accounts(constants, [0.05], [0.0], room=0.0)[0].tank == 0
    assert open_width(constants, accounts(constants, [0.0] * 9, [0.0] * 9)[-1], 0.0, WALL) == (0, 1)


def test_the_cushion_pays_for_an_overdraft_and_opens_nothing(constants):
    steady = {"squares": 0.05**2 * 100, "ticks": 100, "largest_variance": 1.0}
    after, _ = later_budget(
        constants, Budget(-1e-4, cushion=5e-4, **steady), 0.0, 0.0, 1.0, True, WALL
    )
    assert (after.tank, after.cushion) == pytest.approx((0, 4e-4))
    assert open_width(constants, after, 0.0, WALL) == (0, 1)


@given(problems)
def test_the_pace_and_the_harm_that_is_sure_to_come_are_those_of_the_impulse_response(problem):
    model = problem.proof.gauges[0]
    constants, response = (
        design_budget(model, STEP),
        pulse_response(gauge_loop(model), 0.005, 40000),
    )
    times, energy = 0.005 * (np.arange(40000) + 0.5), response**2 / 0.005
    assert constants.response_time == pytest.approx(times @ energy / energy.sum(), rel=0.01)
    sure = harm_to_come(constants, model.b[None], 0.0)
    assert sure == pytest.approx(CAUTION * energy.sum(), rel=0.01)
    helped = np.exp(-times / constants.response_time) @ response
    alone = -np.sign(helped)
    assert harm_to_come(constants, model.b[None], alone) == pytest.approx(
        sure + abs(helped), rel=0.01
    )
    assert harm_to_come(constants, model.b[None], -1e9 * alone) == 0
