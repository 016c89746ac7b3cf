"""The corridor's rule, with the budget left out so that an attacker gets all of its width."""

import math

import numpy as np
import pytest
from families import departure, gauge_loop, problem, problems, rngs, signal
from hypothesis import given, settings
from hypothesis import strategies as st

from acbf_filter.safety.methods.earned.corridor import (
    STEERED_TO,
    coast_gauges,
    corridor_interval,
    design_corridor,
    move_gauges,
    new_gauges,
)
from acbf_filter.safety.methods.earned.proof.checkpoints import BULGE

WIDTH = 0.03


def attack(corridor, signs):
    """The most that the rule admits, each way that is asked for."""
    gauges, applied = new_gauges(corridor), []
    for sign in signs:
        lower, upper, furthest = corridor_interval(
            corridor, gauges, STEERED_TO * corridor.wall, corridor.wall
        )
        assert lower <= 0 <= upper
        applied.append((upper if sign > 0 else lower) if furthest <= corridor.wall else 0.0)
        move_gauges(corridor, gauges, applied[-1])
    return gauges, applied


@settings(max_examples=settings().max_examples // 2)
@given(problems, rngs, st.sampled_from([0.01, 0.05, 0.1]), st.sampled_from([3, 10, 1e4]))
def test_no_assistance_that_the_rule_admits_takes_a_pilot_out_even_between_ticks(
    problem, rng, step, rate
):
    proof = problem.proof
    corridor = design_corridor(proof, WIDTH, step, rate)
    _, applied = attack(corridor, signal(rng, 200))
    gauge = gauge_loop(proof.gauges[rng.integers(len(proof.gauges))])
    assert abs(departure(gauge, applied, step, 8, then=30)).max() <= corridor.wall / (1 - BULGE)
    pilot = problem.loop(problem.pilot(rng))
    assert 0 < abs(departure(pilot, applied, step, 8, then=30)).max() <= WIDTH


@settings(max_examples=settings().max_examples // 3)
@given(problems, rngs, st.sampled_from([0.01, 0.1]))
def test_no_hold_of_up_to_two_steps_takes_a_gauge_beyond_the_wall(problem, rng, step):
    corridor, applied = design_corridor(problem.proof, WIDTH, step, 1e4), []
    gauges = new_gauges(corridor)
    for sign in signal(rng, 40):
        lower, upper, furthest = corridor_interval(corridor, gauges, corridor.wall, corridor.wall)
        assistance = (upper if sign > 0 else lower) if furthest <= corridor.wall else 0.0
        sevenths = int(rng.choice([1, 14, rng.integers(1, 15)]))
        move_gauges(corridor, gauges, assistance, sevenths / 7)
        applied += [assistance] * sevenths
    paths = [departure(gauge_loop(x), applied, step / 7, then=30) for x in problem.proof.gauges]
    assert 0.5 < abs(np.array(paths)).max() / corridor.wall <= 1 / (1 - BULGE)


def test_a_steady_push_comes_to_the_wall_without_chatter():
    corridor = design_corridor(problem().proof, WIDTH, 0.02, 10.0)
    gauges, applied = attack(corridor, [1] * 400)
    assert corridor_interval(corridor, gauges, 0.0, 0.0)[2] == pytest.approx(
        STEERED_TO * corridor.wall, rel=3e-3
    )
    assert abs(np.diff(applied)).sum() < 2 * max(applied)


@given(problems, rngs)
def test_each_gauge_is_where_its_loop_is_after_lost_ticks_too(problem, rng):
    corridor, lost = design_corridor(problem.proof, WIDTH, 0.05, 10.0), int(rng.integers(2, 30))
    gauges, applied = new_gauges(corridor), signal(rng, 20)
    for assistance in applied[:-1]:
        move_gauges(corridor, gauges, assistance)
    coast_gauges(corridor, gauges, applied[-1], 1, lost - 1)
    which = rng.integers(len(problem.proof.gauges))
    path = departure(gauge_loop(problem.proof.gauges[which]), applied, 0.05, then=30)
    assert gauges.state[which, -1] == pytest.approx(path[18 + lost], rel=1e-6, abs=1e-10)
    assert (
        abs(path[18 + lost :]).max() * (1 - BULGE)
        <= corridor_interval(corridor, gauges, 0.0, 0.0)[2] + 1e-10
    )


@pytest.mark.parametrize("assistance", [1e40, math.nan])
def test_gauges_that_overflow_admit_nothing(assistance):
    corridor = design_corridor(problem().proof, WIDTH, 0.02, 10.0)
    move_gauges(corridor, gauges := new_gauges(corridor), assistance)
    assert corridor_interval(corridor, gauges, WIDTH, WIDTH) == (0, 0, math.inf)
