"""The two lemmas behind the margin: steps 2 and 3 of "Latency" in docs/extensions.md."""

import numpy as np
from acbf_filter.safety.inline.lingering import corridor_lingering, tube_lingering
from hypothesis import given
from hypothesis import strategies as st
from own_time import inline_scenario
from scipy.linalg import expm

from acbf_filter.from_scenario.design import corridor_proof, make_system
from acbf_filter.from_scenario.inline import make_margin, timing_of
from acbf_filter.safety.methods.paper.tube import Tube

MARGIN = make_margin(inline_scenario())


@given(
    sent=st.floats(-0.1, 0.1),
    offset=st.floats(0, 0.01),
    spent=st.floats(0, 0.015),
    at=st.floats(0, 1),
)
def test_whatever_is_affordable_can_be_held_and_then_dropped(sent, offset, spent, at):
    margin, timing = MARGIN.copy(), timing_of(inline_scenario())
    margin.pulse(spent)
    lower, upper = margin.affordable(sent, offset)
    assert lower <= 0 <= upper
    if answer := lower + at * (upper - lower):
        margin.change(answer - sent, offset)
        margin.pulse(abs(answer) * timing.hold)
        margin.change(answer, timing.step / 2)
        assert margin.used <= 1 + 1e-12
        assert abs(answer) <= margin.largest


def test_an_impulse_never_fills_more_than_its_lingering():
    scenario, ages = inline_scenario({"filter.method": "earned"}), np.linspace(0, 30, 601)
    system, proof = make_system(scenario), corridor_proof(scenario)
    tube = Tube(system, 0.08)
    e = expm(ages[:, None, None] * system.a) @ system.b
    in_the_tube = np.sqrt(np.einsum("ti,ij,tj->t", e, tube.gramian, e)) / 0.08
    departures = [abs(gauge.ahead(ages) @ gauge.b) for gauge in proof.gauges]
    for lingering, shares in (
        (tube_lingering(system, tube), in_the_tube),
        (corridor_lingering(proof, 0.02), np.max(departures, axis=0) * proof.cover / 0.02),
    ):
        from_then_on = np.maximum.accumulate(shares[::-1])[::-1]
        bound = lingering.of(lingering.impulse, ages)
        assert (from_then_on <= bound * (1 + 1e-9)).all()
        assert bound.sum() < 1.1 * from_then_on.sum()
