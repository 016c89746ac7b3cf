"""A simulator whose time is not the node's clock's, judged in the simulator's own time."""

import math
from unittest.mock import Mock

import numpy as np
import pytest
from own_time import Link, fly, inline_scenario

from acbf_filter import PilotModel, Reason
from acbf_filter.from_scenario.design import make_system
from acbf_filter.from_scenario.inline import make_inline_filter, make_margin
from acbf_filter.safety.inline.margin import Timing
from acbf_filter.safety.inline.real_time import RealTimeFactor
from acbf_filter.safety.inline.slip import Slip

TIGHT = {"inline.latency": 0.01, "inline.hold": 0.04}
TRUSTED = {"inline.trust_clock": True}
STUTTER = [(time, time + 0.2) for time in np.arange(1, 14, 0.4)]


def swinging(time, *_):
    return math.copysign(1, math.sin(0.7 * time))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("link", "seconds"),
    [
        (Link(speed=1.4, rate=1.4), 2),
        (Link(speed=1.9, rate=1.9), 2),
        (Link(speed=20, rate=10), 1),
        (Link(speed=0.6, rate=0.6), 14),
        (Link(speed=0.6), 14),
        (Link(pauses=STUTTER), 14),
        (Link(pauses=STUTTER, repeats=True), 14),
    ],
)
def test_the_tube_holds_if_the_simulator_is_fast_slow_or_stutters(link, seconds):
    flight = fly(inline_scenario(TIGHT), swinging, seconds, link)
    assert 0 < flight["energy"].max() <= 1
    assert not flight["filter"].held_too_long
    assert fly(inline_scenario(TIGHT | TRUSTED), swinging, seconds, link)["energy"].max() > 1.05


@pytest.mark.thorough
def test_a_fast_simulator_keeps_a_pilot_with_hands_off_in_the_corridor():
    for keys, holds in (({}, True), (TRUSTED, False)):
        scenario = inline_scenario(TIGHT | keys | {"filter.method": "earned"})
        flight = fly(scenario, swinging, 4, Link(speed=1.4, rate=1.4), PilotModel(0.01))
        moved = abs(flight["moved"]).max() / scenario.filter.corridor
        assert 0.5 < moved <= 1 if holds else moved > 1


def test_more_than_twice_the_clocks_speed_gets_no_assistance_unless_the_clock_is_trusted():
    for keys, reason in (({}, Reason.WRONG_STEP), (TRUSTED, Reason.PASSED)):
        flight = fly(inline_scenario(keys), lambda *_: 0.001, 1, Link(rate=2.5))
        assert {each.reason for each in flight["decisions"][-60:]} == {reason}


def test_jitter_within_the_latency_costs_nothing():
    flights = [fly(inline_scenario(x), swinging, 1, Link(jitter=0.1)) for x in ({}, TRUSTED)]
    assert flights[0]["applied"].tolist() == flights[1]["applied"].tolist()


@pytest.mark.parametrize("speed", [0.7, 1.0, 1.4])
def test_the_motion_shows_the_real_time_factor_through_noise(speed):
    random = np.random.default_rng(0)

    def noisy(state):
        return (state + random.normal(0, [0.1, 0.001, 0.002, 0.001])).tolist()

    link = Link(speed=speed, measure=noisy, jitter=0.4, lost_states=0.1, stick=1.25)
    found = fly(inline_scenario(), swinging, 6, link)["filter"].fit.real_time_factor
    assert found.value == pytest.approx(speed, rel=0.1)


def test_nothing_fades_in_time_that_did_not_pass():
    margin = make_margin(inline_scenario())
    margin.pulse(0, 0.005)
    for _ in range(60):
        margin.tick()
    before = margin.used * margin.share / margin.within
    for _ in range(12):
        margin.tick()
    faded = margin.used * margin.share / margin.within
    margin.turn_back(12 * 0.02)
    assert faded < before == pytest.approx(faded + margin.reserved)


@pytest.mark.parametrize(("moved", "jumps"), [(0.021, True), (0.019, False)])
def test_a_jump_is_both_sudden_and_a_fifth_of_the_state(moved, jumps):
    fit = make_inline_filter(inline_scenario()).fit
    assert not fit.jumps([0, 0, 0, 0.097], [0, 0, 0, 0.1], 0.02, [0.0])
    assert fit.jumps([0, 0, 0, 0.1], [0, 0, 0, 0.1 - moved], 0.02, [0.0]) is jumps
    assert not fit.jumps([0, 0, 0, 0.001], [0, 0, 0, 0.015], 0.02, [0.0])


def test_a_trusted_clock_charges_nothing_for_lost_states():
    trusted, wary = (
        fly(inline_scenario(keys), swinging, 1, Link(lost_states=0.3)) for keys in (TRUSTED, {})
    )
    assert trusted["filter"].margin.reserved == 0 < wary["filter"].margin.reserved


def test_without_a_state_and_its_rate_the_motion_shows_no_factor():
    plant = make_system(inline_scenario()).plant
    for measured, factor in (([True] * 4, 2.0), ([True, True, False, True], 1.0)):
        found = RealTimeFactor(plant, measured)
        for time in np.arange(0, 1, 0.02).tolist():
            found.add(time, [0, 0, 0.1, 0.2 * time])
        assert found.value == pytest.approx(factor)


def test_a_slip_moves_only_the_changes_that_were_still_on_their_way():
    slip, margin = Slip(Timing(0.25, 0.5, 0.75, 2.0)), Mock()
    slip.change(9.4, 0, 1.0)
    slip.change(9.6, 0, -2.0)
    slip.begin(10.0, np.zeros(1), (0.0,))
    slip.pay(margin, 11.0, 1.0)
    assert margin.slip.call_args.args[-1] == [2.0]
