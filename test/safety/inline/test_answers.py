"""What the inline filter answers to each kind of input, and what it makes of the motion."""

import math

import numpy as np
import pytest
from own_time import Link, fly, inline_scenario

from acbf_filter import Reason
from acbf_filter.from_scenario.inline import make_inline_filter
from acbf_filter.safety.inline.filter import AxisSample, Sample
from acbf_filter.sim import simulator

TRIM = [0.0] * 4


def answering(keys=None):
    inline = make_inline_filter(inline_scenario(keys))

    def answer(time, request=0.01, veto=None, stick=0.0, engaged=False, state=TRIM):
        axes = [AxisSample(0.0, 0.0, stick, request)]
        (sent,) = inline.answer(Sample(time, veto, engaged, axes, state))
        (decision,) = inline.review()
        assert decision.assistance == sent
        return sent, decision.reason

    return inline, answer


def test_the_engagement_counts_from_the_first_state_unless_someone_engages():
    _, answer = answering({"automation.engage_time": 0.06})
    assert answer(500.0) == (0, Reason.DISENGAGED)
    assert answer(500.02, engaged=True) == (0.01, Reason.PASSED)
    assert answer(500.04) == (0, Reason.DISENGAGED)
    assert answer(500.06) == (0.01, Reason.PASSED)


@pytest.mark.parametrize("time", [0.003, 0.02], ids=["in the same tick", "in the next"])
@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        ({"request": math.nan}, Reason.INVALID_COMMAND),
        ({"request": math.inf}, Reason.INVALID_COMMAND),
        ({"stick": math.nan}, Reason.INVALID_OBSERVATION),
        ({"state": [math.inf] * 4}, Reason.INVALID_OBSERVATION),
        ({"veto": Reason.STALE_COMMAND}, Reason.STALE_COMMAND),
        ({"veto": Reason.NO_STATE, "state": ()}, Reason.NO_STATE),
    ],
)
def test_a_bad_input_gives_zero_at_once_and_the_next_good_one_works(time, bad, reason):
    _, answer = answering()
    assert answer(0.0) == (0.01, Reason.PASSED)
    assert answer(time, **bad) == (0, reason)
    assert answer(time + 0.001, **bad) == (0, reason)
    assert answer(0.06) == (0.01, Reason.PASSED)


def test_a_further_state_in_one_tick_may_only_lessen_the_answer():
    _, answer = answering()
    asked = [(0.0, 0.01), (0.002, 0.02), (0.004, 0.004), (0.006, -0.01), (0.02, -0.01)]
    assert [answer(*each)[0] for each in asked] == [0.01, 0.01, 0.004, 0.0, -0.01]


def test_a_large_request_is_cut_to_what_the_margin_affords():
    inline, answer = answering()
    sent, reason = answer(0.0, 1e300)
    assert reason is Reason.TIMING_MARGIN
    assert 0.8 * inline.margin.largest < sent < inline.margin.largest


def test_a_filter_that_is_off_passes_the_request_but_not_a_stale_one():
    _, answer = answering({"filter.enabled": False})
    assert answer(0.0, 5.0) == (5.0, Reason.FILTER_OFF)
    assert answer(0.02, 5.0, Reason.STALE_COMMAND) == (0, Reason.STALE_COMMAND)


def test_a_clock_that_is_set_back_is_a_reset():
    inline, answer = answering()
    for tick in range(100):
        before, _ = answer(7 + 0.02 * tick, 1.0)
    assert answer(0.0, veto=Reason.NO_STATE, state=()) == (0, Reason.NO_STATE)
    assert answer(0.0, -1.0)[0] == 0 < before
    assert (inline.restarts, inline.tick) == (1, 100)


@pytest.mark.parametrize(("gap", "known"), [(0.05, False), (1.0, True)])
def test_a_node_that_stalled_with_an_answer_out_knows_it(gap, known):
    inline, answer = answering()
    answer(0.0, 0.05)
    answer(gap, 0.05)
    assert inline.held_too_long is known


def test_a_margin_that_is_overdrawn_narrows_the_tube_until_it_has_faded():
    inline, answer = answering()
    inline.margin.pulse(0, 0.1)
    assert answer(0.0) == (0, Reason.TIMING_MARGIN)
    assert inline.held_too_long
    assert inline.margin.reserved > 1
    later = [answer(0.02 * tick, state=[0.0, 0.0, 0.0, 1e-9 * tick]) for tick in range(1, 700)]
    assert later[-1] == (0.01, Reason.PASSED)


def misfit(link, keys=None, filter_keys=None):
    inline = make_inline_filter(inline_scenario({**(keys or {}), **(filter_keys or {})}))
    fly(inline_scenario(keys), lambda _, stick, __: stick, 5, link, filter_=inline)
    return inline.fit.misfit


def scaled(*factors):
    return lambda state: (np.array(state) * factors).tolist()


@pytest.mark.parametrize(
    ("link", "factor"),
    [
        (Link(measure=scaled(1, 57.3, 57.3, 57.3)), None),
        (Link(measure=scaled(57.3, 57.3, 57.3, 57.3)), 57.3),
        (Link(measure=scaled(-1, -1, -1, -1)), -1),
        (Link(measure=scaled(1, 1, 1, -1)), None),
        (Link(measure=scaled(1, 1, 57.3, 1)), None),
        (Link(measure=lambda x: [x[0], x[1], x[3], x[2]]), None),
        (Link(stick=-1), None),
        (Link(stick=4), None),
        (Link(stick=57.3), 1 / 57.3),
    ],
)
def test_a_wrong_unit_sign_or_order_is_noticed(link, factor):
    found = misfit(link)
    assert found
    assert factor is None or found.factor == pytest.approx(factor, rel=0.7)


def test_noise_jitter_and_an_aircraft_that_is_a_little_off_are_no_misfit():
    random = np.random.default_rng(0)

    def noisy(state):
        return (state + random.normal(0, [0.1, 0.001, 0.002, 0.001])).tolist()

    assert misfit(Link(measure=noisy, jitter=0.5, lost_states=0.1)) is None
    assert misfit(Link(stick=1.25)) is None


def test_states_that_are_not_measured_are_taken_from_the_model():
    fields = {"inline.state.field": ["none", "none", "data.2", "data.3"]}
    assert misfit(Link(measure=scaled(0, 0, 1, 1)), filter_keys=fields) is None
    assert misfit(Link(measure=scaled(0, 0, 1, -1)), filter_keys=fields)


def test_a_standstill_affords_no_more_than_a_pause_would_have():
    inline, answer = answering()
    for tick in range(20):
        answer(0.02 * tick, (-1) ** tick, state=[0.0, 0.0, 0.0, 1e-4 * tick])
    resting = [answer(0.02 * tick, (-1) ** (tick // 50))[0] for tick in range(20, 500)]
    assert 0 < max(resting) < inline.margin.largest / 3
    answer(10.0, -1.0, state=[0.0, 0.0, 0.0, 1e-4])
    assert (inline.restarts, inline.held_too_long) == (2, False)


@pytest.mark.thorough
def test_turbulence_that_the_scenario_declares_is_no_misfit():
    keys = {"disturbance.kind": "dryden", "reference.task": "ten_sines", "duration": 30}
    scenario = inline_scenario(keys | {"automation.mode": "silent"})
    inline = make_inline_filter(scenario)
    for record in simulator.fly(scenario):
        axes = [AxisSample(record.reference.value, 0.0, record.pilot.command, 0.0)]
        inline.answer(Sample(record.state.time, None, False, axes, list(record.state.state)))
        inline.review()
        assert (inline.fit.misfit, inline.restarts) == (None, 0)


@pytest.mark.parametrize("bad", [{"stick": math.nan}, {"state": [math.nan] * 4}])
def test_a_reset_is_noticed_behind_a_bad_input(bad):
    inline, answer = answering()
    for tick in range(20):
        answer(0.02 * tick, state=[0.0, 0.0, 0.005, 0.1 + 1e-4 * tick])
    answer(0.4, **bad)
    answer(0.42)
    answer(0.44)
    assert inline.restarts == 1
