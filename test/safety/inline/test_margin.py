"""The two lemmas behind the margin: how a pulse fades, and what is affordable."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from own_time import COUPLED, inline_scenario
from scipy.linalg import expm

from acbf_filter.from_scenario.design import designed_method
from acbf_filter.from_scenario.inline import make_margin, timing_of

MARGINS = make_margin(inline_scenario()), make_margin(inline_scenario(COUPLED))
AXIS = st.tuples(st.floats(-0.1, 0.1), st.floats(-0.3, 0.3), st.floats(0, 1))


@given(
    axes=st.lists(AXIS, min_size=1, max_size=2),
    offset=st.floats(0, 0.01),
    spent=st.floats(0, 0.015),
)
def test_whatever_is_affordable_can_be_held_and_then_dropped(axes, offset, spent):
    margin, timing = MARGINS[len(axes) - 1].copy(), timing_of(inline_scenario())
    margin.pulse(0, spent)
    (sent, requests, passed), answer = zip(*axes, strict=True), []
    for axis, (lower, upper) in enumerate(margin.affordable(sent, requests, offset)):
        assert lower <= 0 <= upper
        answer.append(passed[axis] * min(max(requests[axis], lower), upper))
        margin.change(axis, answer[axis] - sent[axis], offset)
        margin.pulse(axis, abs(answer[axis]) * timing.hold)
        margin.change(axis, answer[axis], timing.step / 2)
    assert margin.used <= 1 + 1e-12 or not any(answer)
    assert max(map(abs, answer)) <= margin.largest


def test_each_axis_has_half_of_the_margin_and_what_the_other_leaves():
    def uppers(*requests):
        return np.array(MARGINS[1].affordable((0.0, 0.0), requests, 0.0))[:, 1]

    halves = uppers(1e300, 1.0)
    assert uppers(1.0, 0.0)[0] == pytest.approx(2 * halves[0])
    assert uppers(halves[0] / 2, 1.0)[1] == pytest.approx(1.5 * halves[1])


@pytest.mark.parametrize(
    ("keys", "axis"), [({}, 0), (COUPLED, 1), ({"filter.method": "earned"}, 0)]
)
def test_an_impulse_never_fills_more_than_its_decay_says(keys, axis):
    scenario, ages = inline_scenario(keys), np.linspace(0, 30, 601)
    method = designed_method(scenario)
    if "filter.method" in keys:
        departures = [abs(gauge.ahead(ages) @ gauge.b) for gauge in method.proof.gauges]
        shares = np.max(departures, axis=0) * method.proof.cover / scenario.filter.corridor
    else:
        e = expm(ages[:, None, None] * method.system.a) @ method.system.inputs[:, axis]
        shares = np.sqrt(np.einsum("ti,ij,tj->t", e, method.tube.gramian, e)) / scenario.filter.eta
    from_then_on = np.maximum.accumulate(shares[::-1])[::-1]
    bound = method.decay.of_impulse(axis, ages)
    assert (from_then_on <= bound * (1 + 1e-9)).all()
    assert bound.sum() < 1.1 * from_then_on.sum()
