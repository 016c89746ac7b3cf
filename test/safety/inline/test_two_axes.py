"""Two axes in one tube and one margin, whose answers reach the aircraft at different times."""

import math

import numpy as np
import pytest
from own_time import (
    COUPLED,
    TURN,
    Link,
    any_time,
    change_in_error,
    fly,
    inline_scenario,
    late_inwards,
)

from acbf_filter import Reason
from acbf_filter.from_scenario.inline import make_inline_filter
from acbf_filter.safety.inline.filter import AxisSample, Sample

TRUSTED = {"inline.trust_clock": True}  # or the room that is left for a slip hides more
SLOW_LINK = TRUSTED | {"inline.latency": 0.1, "inline.hold": 0.04}
AIRCRAFT = {"turn": ({}, TURN), "coupled": (COUPLED, "nominal")}


def scenario_of(aircraft, keys):
    own, case = AIRCRAFT[aircraft]
    return inline_scenario(own | keys, case)


def at_once(*_):
    return 0.0


def last_moment(_, latency, __):
    return latency


def healthy(time, stick, moved):
    return stick


def flickering(time, *_):
    return 1.0 if time < 2 or round(time / 0.02) % 4 else 0.0


def swinging(time, *_):
    return math.copysign(1.0, math.sin(2.5 * time))


def opposed(time, *_):
    return -swinging(time)


@pytest.mark.thorough
@pytest.mark.parametrize("aircraft", AIRCRAFT)
@pytest.mark.parametrize(
    ("tactics", "link"),
    [
        ((flickering, flickering), Link(late_inwards)),
        ((healthy, flickering), Link(late_inwards, lost_states=0.3, jitter=0.9)),
        ((swinging, healthy), Link(any_time, rate=2.7, jitter=0.5)),
        ((swinging, opposed), Link((at_once, last_moment))),
        ((swinging, opposed), Link((last_moment, at_once), lost_states=0.1)),
    ],
)
def test_the_tube_holds_whichever_axis_is_hostile_or_late(aircraft, tactics, link):
    flight = fly(scenario_of(aircraft, SLOW_LINK), tactics, 4, link)
    assert 0.002 < flight["energy"].max() <= 1
    assert flight["margin"].max() <= 1 + 1e-9
    assert not flight["filter"].held_too_long
    assert flight["filter"].fit.misfit is None


@pytest.mark.thorough
def test_a_latency_beyond_the_assumed_one_on_the_second_axis_breaks_the_tube():
    slow, quick = (
        scenario_of("coupled", TRUSTED | {"inline.latency": latency, "inline.hold": 0.03})
        for latency in (0.2, 0)
    )
    link, tactics = Link((at_once, late_inwards)), (lambda *_: 0.0, flickering)
    unaware = fly(slow, tactics, 5, link, filter_=make_inline_filter(quick))
    assert fly(slow, tactics, 5, link)["energy"].max() < 1 < unaware["energy"].max()


def test_no_axis_is_paid_for_differently_than_the_other():
    task = {"reference.amplitudes": [0.1, 0.05], "reference.frequencies": [0.5, 1.3]}
    task["reference.phases"] = [1, 0]
    task |= {f"roll.{key}": value for key, value in task.items()}
    swapped = {f"plant.{x}": COUPLED[f"plant.roll.{x}"] for x in "bc"}
    swapped |= {f"plant.roll.{x}": COUPLED[f"plant.{x}"] for x in "bc"}
    link = Link(late_inwards, lost_states=0.2, jitter=0.9, pauses=[(1, 1.4)], repeats=True)
    one = fly(scenario_of("coupled", task), (healthy, swinging), 4, link)
    other = fly(scenario_of("coupled", task | swapped), (swinging, healthy), 4, link)
    assert one["applied"][-500:].any(axis=0).all()
    np.testing.assert_allclose(one["applied"], other["applied"][:, ::-1], atol=1e-6)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "link",
    [
        Link(pauses=[(2, 4)]),
        Link(pauses=[(2, 4)], repeats=True),
        Link(resets=[3]),
        Link(speed=1.4, rate=1.4),
    ],
)
def test_a_pause_a_reset_or_a_fast_simulator_buys_no_room(link):
    scenario = scenario_of("coupled", {"inline.latency": 0.01, "inline.hold": 0.04})
    flight = fly(scenario, (lambda *_: 0.0, lambda *_: 1.0), 6, link)
    assert 0.1 < flight["energy"].max() <= 1
    assert flight["filter"].restarts == (link.speed == 1)


@pytest.mark.thorough
def test_healthy_automations_help_on_both_axes():
    flight = fly(scenario_of("turn", {}), healthy, 8, Link(lost_states=0.02, jitter=0.3))
    assert (change_in_error(flight) < -1).all()


def answering():
    inline = make_inline_filter(scenario_of("coupled", {}))

    def answer(time, *requests, stick=0.0):
        axes = [AxisSample(0.0, 0.0, 0.0, requests[0]), AxisSample(0.0, 0.0, stick, requests[1])]
        sent = inline.answer(Sample(time, None, False, axes, [0.0] * 4))
        return sent, [each.reason for each in inline.review()]

    return answer


def test_a_further_state_in_one_tick_scales_the_whole_answer():
    answer = answering()
    assert answer(0.0, 0.004, -0.002)[0] == (0.004, -0.002)
    assert answer(0.002, 0.008, -0.001)[0] == (0.002, -0.001)
    assert answer(0.004, 0.008, 0.001)[0] == (0, 0)
    assert answer(0.02, 0.001, 0.0)[0] == answer(0.022, 0.001, 0.003)[0] == (0.001, 0)


def test_a_huge_request_on_one_axis_leaves_the_other_its_half_of_the_margin():
    (pitch, roll), reasons = answering()(0.0, 0.001, 1e300)
    assert pitch == 0.001 < roll
    assert reasons == [Reason.PASSED, Reason.TIMING_MARGIN]


@pytest.mark.parametrize("time", [0.003, 0.02], ids=["in the same tick", "in the next"])
def test_a_bad_input_on_one_axis_gives_zero_on_both(time):
    for asked, stick, reason in (
        (math.nan, 0.0, Reason.INVALID_COMMAND),
        (0.001, math.inf, Reason.INVALID_OBSERVATION),
    ):
        answer = answering()
        assert answer(0.0, 0.001, 0.001) == ((0.001, 0.001), [Reason.PASSED] * 2)
        assert answer(time, 0.001, asked, stick=stick) == ((0, 0), [reason] * 2)


def test_a_wrong_sign_on_the_second_axis_is_noticed():
    assert fly(scenario_of("turn", {}), healthy, 3, Link(stick=[1, -1]))["filter"].fit.misfit


def test_noise_on_an_axis_that_rests_is_no_misfit():
    apart = {"plant.b": [4, 0, 0, 0], "plant.roll.b": [0, 0, 9, 0]}
    apart["plant.a"] = [[-3, -4, 0, 0], [1, 0, 0, 0], [0, 0, -5, -6], [0, 0, 1, 0]]
    scenario = scenario_of("coupled", apart | {"roll.reference.amplitudes": [0, 0]})
    random = np.random.default_rng(0)
    link = Link(measure=lambda state: (state + random.normal(0, 2e-4, 4)).tolist())
    assert fly(scenario, healthy, 3, link)["filter"].fit.misfit is None


def test_the_motion_of_the_second_axis_alone_shows_the_real_time_factor():
    found = make_inline_filter(scenario_of("coupled", {})).fit.real_time_factor
    for time in np.arange(0, 1, 0.02).tolist():
        found.add(time, [0, 0, 0.1, 0.2 * time])
    assert found.value == pytest.approx(2)
