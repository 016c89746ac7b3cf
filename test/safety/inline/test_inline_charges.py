"""What the inline filter tells its inner filter, its margin and its fit.

Here nothing fades and a unit impulse fills the room, so each charge is a plain sum.
"""

import math
from types import SimpleNamespace
from unittest.mock import Mock, call

import numpy as np
import pytest

from acbf_filter import Decision, Reason
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL
from acbf_filter.safety.inline.filter import AxisSample, InlineFilter, Sample, differ
from acbf_filter.safety.inline.margin import Margin, Timing
from acbf_filter.safety.inline.slip import Slip
from acbf_filter.safety.timing.decay import Decay
from acbf_filter.safety.timing.ledger import Ledger

STEP, LATENCY, HOLD, TIMEOUT = TIMING = Timing(0.25, 0.5, 0.75, 2.0)  # no sum of these is rounded
SHARE, START, U = 0.5, 100.0, 1 / 64


class Clamp:
    """An inner filter that passes whatever is within its limit, and notes what it is told."""

    def __init__(self, decay, axes):
        self.limit, self.seen, self.asked = 9.0, [], []
        self.ledgers = [Ledger(decay, axis) for axis in range(axes)]
        self.memory = SimpleNamespace(own=np.zeros((1, 1)), flight=None)
        self.method = SimpleNamespace(
            tuning=SimpleNamespace(enabled=True),
            system=SimpleNamespace(plant=SimpleNamespace(assist=None)),
            departure=lambda own, _: own,
            clear_departure=lambda own, _: own.fill(0.0),
            in_wider_room=lambda decision, _: decision,
        )

    def step(self, seen, nominal, engaged):
        self.seen.append(seen[0])
        self.asked.append([*nominal])
        ends, made = {"admissible_lower": -self.limit, "admissible_upper": self.limit}, []
        for ledger, each in zip(self.ledgers, nominal, strict=True):
            passes = engaged and math.isfinite(each)
            ledger.allow(min(max(each, -self.limit), self.limit) if passes else 0.0)
            reason = Reason.PASSED
            made.append(Decision(assistance=ledger.applied, reason=reason, nominal=each, **ends))
        return made


class Node:
    """Its times count from START, and its state is the time unless one is given."""

    def __init__(self, axes=1, slip=None, engage_tick=0):
        one, each = np.ones((1, 1, 1)), [1.0] * axes
        decay = Decay(-1e-6 * one, np.ones((1, 1, axes)), one, 2, each, each, lambda _: 1.0)
        self.inner, self.margin = Clamp(decay, axes), Margin(decay, TIMING, SHARE)
        self.fit = Mock(**{"jumps.return_value": False, "real_time_factor.value": 1.0})
        self.inline = InlineFilter(self.inner, self.margin, self.fit, TIMING, engage_tick, slip)

    def answer(self, time, *requests, x=None, stick=0.0, target=0.0, veto=None):
        axes = [AxisSample(target, 0.5, stick, each) for each in requests or [U]]
        self.inline.answer(Sample(START + time, veto, False, axes, [time if x is None else x]))
        return self.inline.review()[0]

    def let_go(self, time):
        self.inline.answer(Sample(START + time, Reason.NO_STATE))
        return self.inline.review()[0]

    @property
    def pulses(self):
        return self.margin.used * SHARE


def test_before_any_state_there_is_no_assistance_and_no_request():
    (decision,) = Node().inline.review()
    assert (decision.assistance, decision.reason) == (0, Reason.NO_STATE)
    assert math.isnan(decision.nominal)


@pytest.mark.parametrize("limit", [0.01, 9.0])
def test_a_review_has_the_whole_request_and_what_both_the_filter_and_the_margin_admit(limit):
    node = Node()
    node.inner.limit = limit
    decision, most = node.answer(0, 5.0), min(limit, SHARE / (HOLD + STEP / 2 + LATENCY))
    assert decision.nominal == 5.0
    assert (decision.admissible_lower, decision.admissible_upper) == pytest.approx((-most, most))


@pytest.mark.parametrize(("used", "known"), [(1.0, False), (1 + 1e-6, True)])
def test_a_margin_that_is_overdrawn_by_more_than_rounding_is_reported(used, known):
    node = Node()
    node.margin.pulse(0, used * SHARE)
    node.answer(0)
    assert node.inline.held_too_long is known


def test_each_answer_is_sent_once_and_before_it_is_paid_for():
    node, sent = Node(), []

    def send(answer):
        sent.append((answer, node.inline.sent))

    for request in (U, U / 2):  # a tick's first state, and a further one
        node.inline.answer(Sample(START, None, False, [AxisSample(0, 0, 0, request)], [0]), send)
    node.inline.answer(Sample(START, Reason.NO_STATE), send)
    assert sent == [((U,), (0,)), ((U / 2,), (U,)), ((0,), (U / 2,))]


def test_a_broken_request_reaches_the_inner_filter_as_it_is_and_voids_the_others():
    node = Node(2)
    node.answer(0, U, -math.inf)
    np.testing.assert_equal(node.inner.asked, [[math.nan, -math.inf]])


def test_ticks_without_a_state_are_decided_on_the_line_between_two_states():
    node = Node()
    node.answer(0, x=0.0)
    node.answer(0.25, x=1.0, stick=0.5, target=2.0)
    node.answer(0.5, x=2.0, stick=1.0, target=4.0)
    node.fit.reset_mock()
    node.answer(1.25, 2 * U, x=5.0, stick=2.5, target=10.0)
    seen = [(x.time, *x.plant_state, x.pilot_command, *x.reference) for x in node.inner.seen]
    np.testing.assert_allclose(seen, [((i + 1) * STEP, i, i / 2, 2 * i, 0.5, 0) for i in range(6)])
    assert node.inner.asked == [[U]] * 5 + [[2 * U]]
    flown = [each.args for each in node.fit.add.call_args_list]
    np.testing.assert_allclose(flown[:2], [([3], [1.5 + U]), ([4], [2 + U])])


def test_what_stood_through_a_tick_beyond_its_decision_is_a_pulse():
    node = Node()
    node.answer(0)
    node.inner.limit = U / 4
    node.answer(2 * STEP)
    changes, shortfall = U + 0.75 * U, 0.75 * U
    assert node.pulses == pytest.approx(changes * LATENCY / 2 + shortfall * STEP)


@pytest.mark.parametrize(
    ("ticks", "offset", "stood"),
    [(2.25, 0.25, 1), (0.75, 0.25, 0), (-1.0, 0.499, 0), (-1.25, 0.499, 0)],
)
def test_a_drop_to_zero_counts_from_its_nearest_tick_or_the_next_if_the_clock_went_back(
    ticks, offset, stood
):
    node = Node()
    node.answer(0)
    node.let_go(ticks * STEP)
    assert node.pulses == pytest.approx(U * (LATENCY + offset * STEP))
    assert node.inner.ledgers[0].applied == U
    node.answer(4 * STEP)
    assert node.inner.asked[1:-1] == [[U]] * stood + [[0]] * (3 - stood)


def test_an_answer_that_is_lessened_in_its_tick_is_exactly_the_request_and_counts_as_applied():
    node = Node()
    node.answer(0, 0.1)
    for request in 0.1 * np.cumprod(np.random.default_rng(0).uniform(0.5, 1, 100)):
        assert node.answer(0, request).assistance == request == node.inner.ledgers[0].applied


def test_a_further_state_as_large_as_the_largest_signal_is_invalid():
    node = Node()
    node.answer(0)
    decision = node.answer(0.01, x=LARGEST_SIGNAL)
    assert (decision.assistance, decision.reason) == (0, Reason.INVALID_OBSERVATION)


def test_a_simulator_that_is_too_fast_gets_nothing_and_another_veto_keeps_its_reason():
    node = Node(slip=Slip(TIMING))
    for state in range(4):
        decision = node.answer(0, x=state)
    assert (decision.assistance, decision.reason) == (0, Reason.WRONG_STEP)
    assert node.answer(STEP, x=3, veto=Reason.STALE_COMMAND).reason is Reason.STALE_COMMAND


@pytest.mark.parametrize(("gap", "is_pause"), [(0, False), (TIMEOUT, False), (2.01, True)])
def test_only_a_gap_beyond_the_timeout_is_a_pause(gap, is_pause):
    node = Node()
    node.answer(0)
    node.answer(gap)
    assert node.inline.restarts == node.inline.held_too_long == is_pause


def test_every_restart_is_counted():
    node = Node()
    for pauses in range(3):
        node.answer(3 * pauses)
        assert (node.inline.restarts, node.inline.tick) == (pauses, 12 * pauses)


@pytest.mark.parametrize(("until", "restarts"), [(TIMEOUT, 0), (TIMEOUT + STEP, 1)])
def test_a_state_that_stood_still_beyond_the_timeout_was_a_pause(until, restarts):
    node = Node()
    for time in (0, 0.5, 1.0, 1.5):
        node.answer(time, x=7.0)
    node.answer(until)
    assert node.inline.restarts == restarts


def test_a_standstill_affords_what_could_be_resumed_half_a_step_off_its_tick():
    node = Node()
    node.answer(0, 0.0, x=7.0)
    most = SHARE / (HOLD + STEP + LATENCY)
    assert node.answer(STEP, 5.0, x=7.0).assistance == pytest.approx(most)


@pytest.mark.parametrize(
    ("gap", "dropped_after", "ticks", "stood"),
    [(3.0, None, 12, 3.0), (3.0, 1.0, 12, 1.0), (0.25, None, 1, HOLD), (1.0, None, 4, 1.0)],
)
def test_a_restart_leaves_over_the_deviation_and_the_answer_for_as_long_as_it_stood(
    gap, dropped_after, ticks, stood
):
    node = Node()
    node.answer(-STEP)
    node.fit.jumps.return_value = True
    node.answer(0)
    node.inner.memory.own[:] = 0.125
    if dropped_after:
        node.let_go(dropped_after)
    node.answer(gap)
    assert node.margin.reserved * (1 - SHARE) == pytest.approx(0.125 + U * (stood + STEP + LATENCY))
    assert (node.inline.tick, node.inner.memory.own.item()) == (1 + ticks, 0)


def test_a_state_that_becomes_unknown_or_known_is_new():
    assert differ([math.nan], [1.0])
    assert differ([1.0], [math.nan])
    assert not differ([math.nan, 1.0], [math.nan, 1.0])


def told_of_a_second_state(time=STEP, jumps=False, **second):
    node = Node()
    node.answer(0, x=1.0, stick=-0.5)
    node.fit.add.assert_not_called()
    node.fit.reset_mock()
    node.fit.jumps.return_value = jumps
    node.answer(time, 2 * U, **{"x": 2.0, "stick": 2.0} | second)
    return node.fit.mock_calls


def test_the_fit_flies_the_mean_stick_and_the_answer_that_stood_and_allows_for_all_of_them():
    assert told_of_a_second_state() == [
        call.jumps([1.0], [2.0], STEP, [0.5 + 2.0 + 2 * U]),
        call.add([2.0], [0.75 + U]),
        call.real_time_factor.add(START + STEP, [2.0]),
    ]


def test_with_an_effector_the_fit_gets_the_stick_and_the_answer_apart():
    node = Node()
    node.inner.method.system.plant.assist = Mock()
    node.answer(0, x=1.0, stick=-0.5)
    node.answer(STEP, 2 * U, x=2.0, stick=2.0)
    node.fit.add.assert_called_once_with([2.0], [0.75, U])


def test_the_fit_hears_of_no_jump_and_no_signal_that_is_too_large():
    assert told_of_a_second_state(jumps=True)[1:] == [call.interrupt()]
    assert told_of_a_second_state(x=LARGEST_SIGNAL) == [call.interrupt()]
    assert told_of_a_second_state(0.01, x=LARGEST_SIGNAL) == []
    assert told_of_a_second_state(stick=4 * LARGEST_SIGNAL)[1:] == [call.interrupt()]
    assert told_of_a_second_state(stick=LARGEST_SIGNAL)[0].args[3] == [0.5 + 2 * U]


def test_a_standstill_says_nothing_of_the_real_time_factor():
    assert told_of_a_second_state(x=1.0)[1:] == [call.add([1.0], [0.75 + U])]


def test_the_real_time_factor_is_the_fits_and_without_a_fit_no_state_is_read():
    node = Node()
    node.fit.real_time_factor.value = 0.7
    assert node.inline.real_time_factor == 0.7
    node.inline.fit = None
    node.answer(0)
    assert node.answer(0.01, x=math.nan, target=math.nan).assistance == U
    assert node.inline.real_time_factor == 1


def test_there_is_no_assistance_before_the_tick_of_the_engagement():
    node = Node(engage_tick=1)
    assert [node.answer(x).reason for x in (0, STEP)] == [Reason.DISENGAGED, Reason.PASSED]


def test_a_state_that_comes_off_its_tick_affords_less():
    node = Node()
    node.answer(0, 0.0)
    most = SHARE / (HOLD + STEP / 2 + LATENCY + STEP / 4)
    assert node.answer(1.25 * STEP, 5.0).assistance == pytest.approx(most)
