"""The sums of docs/extensions.md, "Latency", by hand for a departure that fades as exp(-t)."""

import math
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from acbf_filter.safety.inline.margin import Margin, Timing, usual_share
from acbf_filter.safety.inline.slip import Slip

TIMING = Timing(step=0.02, latency=0.07, hold=0.09, timeout=0.25)
SPAN = 0.06  # s: the fewest steps that last 0.05 s
EXACT = Timing(step=0.25, latency=0.5, hold=0.75, timeout=2.0)  # no sum of these is rounded
SHARE, PEAKS = 0.2, (2.0, 5.0)  # m, and each axis's k(0)


class Fading:
    def __init__(self, axes, horizon):
        self.per_tick, self.horizon = PEAKS[:axes], horizon

    def of(self, z, ages):
        return abs(z) * np.exp(-np.maximum(ages, 0))

    def of_impulse(self, axis, ages):
        return self.of(PEAKS[axis], ages)


def margin_of(axes=1, timing=TIMING, horizon=3.0):
    return Margin(Fading(axes, horizon), timing, SHARE)


def pulses_in(margin):
    """D, as a share of the whole room."""
    return margin.used * SHARE


def left_over_in(margin):
    return margin.reserved * (1 - SHARE)


def left_after(spans):
    """What came may be younger than its count by a span, the latency and a step."""
    return math.exp(-max((spans - 1) * SPAN - TIMING.latency - TIMING.step, 0))


def wait(margin, ticks):
    for _ in range(ticks):
        margin.tick()


def cost(axis, v, u, offset):
    """Of going from the answer v to u, holding that, and dropping it."""
    step, latency, hold, _ = TIMING
    standing = hold + step / 2 + latency / 2
    return PEAKS[axis] * (abs(u - v) * (offset + latency / 2) + abs(u) * standing)


@pytest.mark.parametrize(
    ("time_constant", "share"), [(0.6, 0.18 / 0.38), (9.0, 0.18 / 0.58), (0.03, 0.8)]
)
def test_the_usual_margin_is_the_lateness_over_itself_and_the_settling(time_constant, share):
    assert usual_share(SimpleNamespace(time_constant=time_constant), TIMING) == pytest.approx(share)


def test_the_pulses_of_all_axes_add_up_and_fade_span_by_span():
    margin = margin_of(2)
    assert margin.used == margin.reserved == 0
    margin.pulse(0, 0.01)
    margin.pulse(0, 0.02)
    margin.change(1, -0.1, 0.005)
    at_first = 2 * 0.03 + 5 * 0.1 * (0.005 + 0.07 / 2)
    for tick in range(30):
        assert pulses_in(margin) == pytest.approx(at_first * left_after(tick // 3))
        margin.tick()


def test_a_pulse_counts_for_the_horizon_the_latency_and_two_steps():
    margin = margin_of(timing=Timing(0.1, 0.25, 0.3, 0.6), horizon=1.0)
    margin.pulse(0, 0.01)
    wait(margin, 14)
    assert margin.used > 0
    for _ in range(5):
        margin.tick()
        assert margin.used == margin.reserved == 0


@pytest.mark.parametrize(("horizon", "ticks"), [(499.9, 1), (500.1, 2)])
def test_the_horizon_is_cut_into_2000_spans_at_most(horizon, ticks):
    margin, seen = margin_of(timing=EXACT, horizon=horizon), set()
    margin.pulse(0, 0.01)
    wait(margin, 7)
    for _ in range(4):
        margin.tick()
        seen.add(margin.used)
    assert len(seen) == 4 / ticks


def test_what_is_left_over_adds_up_and_so_does_what_overdraws_the_margin():
    margin = margin_of(2)
    margin.add_left_over(0.1, [0.01, 0.02])
    margin.add_left_over(-0.05, [0.0, 0.0])
    margin.pulse(0, 0.09)
    assert left_over_in(margin) == pytest.approx(0.27)
    margin.pulse(0, 0.03)
    assert left_over_in(margin) == pytest.approx(0.27 + 0.24 - SHARE)


@pytest.mark.parametrize("spans", [0, 1, 2, 6, 7, 8, 50])
def test_time_is_turned_back_by_up_to_the_timeout_the_latency_and_a_span(spans):
    margin = margin_of()
    margin.pulse(0, 0.01)
    wait(margin, 3 * 15)
    margin.turn_back(max(spans * SPAN - 0.01, 0))
    assert pulses_in(margin) == pytest.approx(0.02 * left_after(15))
    for ticks, back in ((2, spans), (1, spans - 1)):  # the span has still to pass
        wait(margin, ticks)
        age = 15 - min(back, 7)
        assert pulses_in(margin) + left_over_in(margin) == pytest.approx(0.02 * left_after(age))


def test_the_worse_of_two_margins_has_the_more_of_each_and_begins_its_span_again():
    one, other = margin_of(), margin_of()
    one.pulse(0, 0.02)
    other.pulse(0, 0.01)
    other.add_left_over(0.3, [0.0])
    wait(one, 2)
    one.take_worse(other)
    for tick in range(15):
        left = left_after(tick // 3)
        assert (pulses_in(one), left_over_in(one)) == pytest.approx((0.04 * left, 0.3 * left))
        one.tick()


@pytest.mark.parametrize("sent", [0.0, 0.05, -0.05, 0.9, -0.9])
def test_each_end_of_what_is_affordable_fills_the_margin_exactly(sent):
    margin = margin_of()
    margin.pulse(0, 0.01)
    ((lower, upper),) = margin.affordable([sent], [0.0], 0.004)
    assert lower < 0 < upper
    for end in (lower, upper):
        assert 0.02 + cost(0, sent, end, 0.004) == pytest.approx(SHARE)


def test_one_axis_may_spend_exactly_what_the_others_request_leaves():
    _, ends = margin_of(2).affordable([0.1, -0.02], [0.04, 9.0], 0.004)
    for end in ends:
        assert cost(0, 0.1, 0.04, 0.004) + cost(1, -0.02, end, 0.004) == pytest.approx(SHARE)


def test_a_request_that_is_no_number_leaves_the_other_axis_its_half():
    _, (_, upper) = margin_of(2).affordable([0.0, 0.0], [math.nan, math.inf], 0.0)
    assert cost(1, 0.0, upper, 0.0) == pytest.approx(SHARE / 2)


def test_an_overdrawn_margin_affords_only_zero():
    margin = margin_of()
    margin.pulse(0, 0.11)
    assert margin.affordable([0.0], [1.0], 0.0) == [(0, 0)]


def test_the_reserve_rises_seldom_by_half_as_much_again_and_a_tenth_at_most():
    slip = Slip(EXACT)
    needed = [0.95, 0.125, 0.15, 0.1875, 0.1, 0.5, 0.55, 0.0]
    reserved = [1.05, 0.1875, 0.1875, 0.1875, 0.15, 0.6, 0.6, 0.0]
    assert [*map(slip.reserve, needed)] == pytest.approx(reserved)


def paid(slip, gap, factor=1.0):
    """The margin that was charged for a gap after a state at 10 s."""
    margin = Mock(Margin)
    slip.begin(10.0, np.array([[3.0]]), (0.1, 0.2))
    slip.pay(margin, 10.0 + gap, factor)
    return margin


@pytest.mark.parametrize(
    ("gaps", "factor", "slipped", "not_passed"),
    [
        ([0.75], 1.0, 0.25, 0.25),
        ([0.5, 0.375], 1.0, 0.125, 0.125),
        ([0.125, 0.0], 1.0, 0.125, 0.0),
        ([0.25], 1.5, 0.125, 0.0),
        ([0.25], 0.5, 0.125, 0.125),
        ([0.0, 0.125], 1.5, 0.125, 0.0),
    ],
)
def test_the_slip_is_the_jitter_beyond_half_the_latency_or_what_the_motion_shows(
    gaps, factor, slipped, not_passed
):
    slip = Slip(EXACT)
    *earlier, last = (paid(slip, gap, factor) for gap in gaps)
    assert not any(each.slip.called for each in earlier)
    last.turn_back.assert_called_once_with(not_passed)
    last.slip.assert_called_once_with(slipped, [[3.0]], (0.1, 0.2), [0.0, 0.0])


def test_no_slip_is_paid_for_a_clock_that_is_set_back():
    assert paid(Slip(EXACT), -1.0).mock_calls == []


def test_a_slip_pays_for_each_change_that_may_have_been_on_its_way():
    slip = Slip(EXACT)
    for time, axis, by in ((9.25, 0, 1.0), (9.5, 0, -2.0), (10.0, 1, 4.0), (12.0, 0, 8.0)):
        slip.change(time, axis, by)
    assert paid(slip, 2.0).slip.call_args.args[3] == [10.0, 4.0]


def test_a_new_factor_leaves_over_as_much_of_the_deviation_as_it_changed_by():
    slip = Slip(EXACT)
    paid(slip, 0.25).add_left_over.assert_not_called()
    paid(slip, 0.25, 2.0).add_left_over.assert_called_once_with([[3.0]], [0.0, 0.0])
    paid(slip, 0.25, 2.0).add_left_over.assert_not_called()
    paid(slip, 0.25, 1.5).add_left_over.assert_called_once_with([[-0.75]], [0.0, 0.0])


def test_a_simulator_is_too_fast_once_it_has_gained_the_hold_less_half_a_step():
    slip = Slip(EXACT)
    for _ in range(5):
        paid(slip, 1 / 16)  # gains 1/8 s on one that is twice as fast as the clock
    assert not slip.too_fast
    paid(slip, 1 / 8 - 1 / 1024)
    assert slip.too_fast
