"""Which times and ticks are believed."""

import math

import numpy as np
import pytest

from acbf_filter import Reason
from acbf_filter.safety.timing.tick_order import TickOrder
from acbf_filter.safety.timing.timekeeper import StepCheck, Timekeeper

JUMP, OLD, AGAIN = Reason.TIME_JUMP, Reason.OUT_OF_ORDER, Reason.REPEATED


@pytest.mark.parametrize(
    ("ticks", "verdicts"),
    [
        ([11, 12, 12, 13], [None, None, AGAIN, None]),
        ([12], [JUMP]),
        ([11, 13], [None, JUMP]),
        ([10, 12], [AGAIN, None]),  # what was refused may have stood for tick 11
        ([9, 13], [OLD, JUMP]),
        ([9, 9, 13, 15], [OLD, OLD, None, JUMP]),
        ([50, 51, 52], [JUMP, None, None]),
        ([50, 52, 11], [JUMP, JUMP, None]),
        ([50, 51, 51], [JUMP, None, AGAIN]),
        ([11, 11], [None, AGAIN]),
    ],
)
def test_ticks_count_up_and_a_jump_is_believed_once_the_next_follows_on(ticks, verdicts):
    order = TickOrder(10)
    assert [order.admit(tick) for tick in ticks] == verdicts


def wrong_after(intervals, step=1000.0):
    check, wrong = StepCheck(step), ""
    assert check.wrong is False
    for time in np.cumsum([5.0, *intervals]):
        check.hear(time)
        wrong += {True: "x", False: "."}[check.wrong]
    return wrong[1:]


@pytest.mark.parametrize(
    ("intervals", "wrong"),
    [
        ([1001, 1001, 1001], "..."),
        ([999, 999, 999], "..."),
        ([1001.5, 1001.5, 1001.5], ".xx"),
        ([998.5, 998.5], ".x"),
        ([0.5, 0.5], ".x"),
        ([1010, 1011, 1009, 1011.5, 1010], ".xx.."),
        ([1010, 1010, 1000, 1010, 1010], ".x..."),
        ([1010, 0, 500, 1010], "...x"),  # a repeat, and what follows it, say nothing of the step
        ([1010, -7, 500, 1010], "...x"),
        ([1010, 0, 0.5, 1010], "...x"),
        ([0, 0, 0], "..."),
        ([1000, *[1010] * 21, 1000], "." * 20 + "xx."),
        ([1000, *[990] * 20], "." * 20 + "x"),
        ([1000, *[1010] * 19, *[990] * 20], "." * 39 + "x"),
        ([1000, *[990] * 19, *[1010] * 20], "." * 39 + "x"),
        ([*[1010, 1020] * 10], "." * 19 + "x"),
    ],
)
def test_a_step_is_wrong_if_it_is_steadily_so_or_long_off_to_one_side(intervals, wrong):
    assert wrong_after(intervals) == wrong


def test_a_short_step_is_judged_by_the_same_share():
    assert wrong_after([0.0101, 0.0102] * 10, step=0.01) == "." * 19 + "x"
    assert wrong_after([0.0101, 0.0099] * 10, step=0.01) == "." * 20


def test_ticks_count_from_the_first_engaged_time():
    clock = Timekeeper(2.0)
    assert clock.is_old(1e9)
    assert [clock.admit(t, engaged=t == 12) for t in (10, 12, 14.4, 15.8)] == [0, 0, 1, 1]
    assert [clock.is_old(t) for t in (16.9, 17, math.nan)] == [True, False, False]
    clock.refuse(18)
    assert [clock.admit(t, engaged=True) for t in (20, 20, 18, 40, 42)] == [2, AGAIN, OLD, JUMP, 11]


def test_a_broken_observation_still_tells_the_pace_and_a_wrong_step_stands_for_a_tick():
    clock = Timekeeper(2.0)
    assert clock.admit(0, engaged=True) == 0
    clock.refuse(3)
    assert clock.admit(6, engaged=True) is Reason.WRONG_STEP
    assert clock.admit(8, engaged=True) is JUMP
    clock = Timekeeper(2.0)
    verdicts = [clock.admit(t, engaged=True) for t in (0, 2.2, 4.4, 6.4)]
    assert verdicts == [0, 1, Reason.WRONG_STEP, 2]


@pytest.mark.parametrize(
    ("times", "verdicts"),
    [
        ([-10, -8, -8, -7, -6], "+ + = = +"),
        ([10, 9, 7.9], "+ = old"),
        ([10, 0, 2, 4, 12], "+ old = = +"),
        ([10, 4, 6.9], "+ old ="),
        ([10, 0, 3], "+ old old"),
        ([10, 0, 1], "+ old old"),
        ([10, 0, 12, 2], "+ old + old"),
    ],
)
def test_before_engagement_only_an_old_time_is_refused_and_only_a_new_one_passes(times, verdicts):
    clock = Timekeeper(2.0)
    found = [
        "old" if clock.admit(t, engaged=False) is OLD else "+" if clock.time_passes else "="
        for t in times
    ]
    assert found == verdicts.split()


def test_after_engagement_time_passes_at_every_tick():
    clock = Timekeeper(2.0)
    for time, engaged, passes in [(10, False, True), (10, True, False), (12, True, True)]:
        clock.admit(time, engaged)
        assert clock.time_passes is passes


@pytest.mark.parametrize(("refused", "in_doubt"), [(3.5, True), (5, False)])
def test_a_refused_time_shows_jitter_only_within_the_longest_hold(refused, in_doubt):
    clock = Timekeeper(2.0)
    clock.admit(0, engaged=True)
    assert clock.hold == (1, 0, False)
    clock.refuse(refused)
    assert clock.admit(4, engaged=True) == 2
    assert clock.hold == (1, 1, in_doubt)
