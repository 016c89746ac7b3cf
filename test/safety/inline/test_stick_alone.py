"""The inline filter with the stick as witness, which has no state to go by."""

import math

import numpy as np
import pytest
from own_time import LOOSE, STICK, Link, change_in_error, fly, inline_scenario, late_inwards

from acbf_filter import PilotModel, Reason
from acbf_filter.from_scenario.inline import make_inline_filter
from acbf_filter.safety.inline.filter import AxisSample, Sample

TIGHT = STICK | {"inline.latency": 0.01, "inline.hold": 0.03}
TRUSTED = {"inline.trust_clock": True}


def unknown(state):
    return [math.nan] * len(state)


def with_the_stick(time, stick, moved):
    return math.copysign(1, stick)


def answers(keys, samples):
    inline, found = make_inline_filter(inline_scenario(keys)), []
    for sample in samples:
        inline.answer(sample)
        found.append([(x.assistance, x.reason, repr(x.budget_used)) for x in inline.review()])
    return inline, found


@pytest.mark.parametrize(("keys", "axes"), [({}, 1), (LOOSE, 2)])
def test_no_lie_of_the_state_or_the_target_changes_a_decision(keys, axes):
    rng = np.random.default_rng(0)
    gaps = rng.choice([0.004, 0.02, 0.05, 0.4], 150, p=[0.15, 0.7, 0.14, 0.01])
    times = np.cumsum(gaps).tolist()

    def decisions(lie):
        samples = []
        for time in times:
            stick = 0.1 * math.sin(time)
            inputs = [AxisSample(*lie(2), stick, stick) for _ in range(axes)]
            samples.append(Sample(time, None, False, inputs, lie(4)))
        return answers(STICK | keys, samples)[1]

    absent = decisions(lambda n: [math.nan] * n)
    assert sum(bool(each[-1][0]) for each in absent) > 50
    assert decisions(lambda n: [0.1] * n) == absent
    wild = [math.nan, math.inf, -1e300, 0.0, 0.3, -2.0]
    assert decisions(lambda n: rng.choice(wild, n).tolist()) == absent


def test_a_stick_that_stands_still_is_no_pause_but_one_that_stops_coming_is():
    def sample(time, stick):
        return Sample(time, None, False, [AxisSample(stick=stick, request=0.001)], unknown("four"))

    still = [sample(0.02 * k, 0.1 if k < 50 else 0.11) for k in range(52)]
    inline, found = answers(STICK, still)
    assert (inline.restarts, found[-1][0][:2]) == (0, (0.001, Reason.PASSED))
    assert answers(STICK, [*still, sample(2.0, 0.11)])[0].restarts == 1
    _, found = answers(STICK, [*still, sample(1.021, math.nan)])
    assert found[-1][0][:2] == (0, Reason.INVALID_OBSERVATION)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("keys", "link"),
    [
        ({}, Link(late_inwards, lost_states=0.1, jitter=0.4, pauses=[(4, 5)])),
        ({}, Link(rate=0.7, speed=0.7)),
        ({}, Link(pauses=[(4, 4.3)], resets=[4.1])),
        (TRUSTED, Link(late_inwards, rate=2.7, jitter=0.9, lost_states=0.3)),
    ],
    ids=["a pause", "a slow simulator", "a reset", "a joystick's own pace"],
)
def test_the_corridor_holds_in_whatever_time_the_stick_shows(keys, link):
    scenario, link.measure = inline_scenario(TIGHT | keys), unknown
    flight = fly(scenario, with_the_stick, 8, link, PilotModel(1.5))
    assert 0.2 < abs(flight["moved"]).max() / scenario.filter.corridor <= 1


def test_a_healthy_automation_helps_and_a_reversed_one_is_shut_out():
    def change(factor):
        scenario, link = inline_scenario(STICK), Link(jitter=0.3, measure=unknown)
        return change_in_error(fly(scenario, lambda time, stick, _: factor * stick, 8, link))

    assert change(1) < -5
    assert change(-1) < 3


@pytest.mark.thorough
@pytest.mark.parametrize(("repeats", "moved"), [(False, 0.79), (True, 2.08)])
def test_pauses_through_which_the_stick_goes_on_coming_break_the_corridor(repeats, moved):
    pauses = [(5.5, 6.5), (6.8, 7.8), (8.1, 9.1)]

    def waiting(time, stick, _):
        """So that the filter believes that the departure fades."""
        return 0 if any(a <= time < b - 0.2 for a, b in pauses) else math.copysign(1, stick)

    link = Link(pauses=pauses, repeats=repeats, measure=unknown)
    flight = fly(inline_scenario(TIGHT), waiting, 10.6, link, PilotModel(1.5))
    assert math.degrees(abs(flight["moved"]).max()) == pytest.approx(moved, abs=0.1)
