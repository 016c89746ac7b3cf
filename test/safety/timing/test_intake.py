"""What a tick holds, with any plant and any number of axes."""

from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from acbf_filter import Observation, Reason
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.timing.intake import Intake
from acbf_filter.safety.timing.ledger import Ledger

TWO_AXES = Plant(-np.eye(3), np.eye(3, 2), np.eye(2, 3))
HALVING = SimpleNamespace(per_tick=[0.1, 0.2], per_hold=[0.3, 0.4], left_after=lambda n: 0.5**n)


def both(time, state=(1, 2, 3), applied=(None, None)):
    return [
        Observation(time=time, plant_state=state, reference=rho, pilot_command=stick, applied=took)
        for rho, stick, took in zip([(4, 5, 6), (7, 8, 9)], (10, 20), applied, strict=True)
    ]


def started(plant=TWO_AXES, **options):
    """With a step of 1 s. It has answered 0.5 and -1 at time 0."""
    ledgers = [Ledger(HALVING, axis) for axis in range(2)]
    intake = Intake(plant, 1.0, ledgers, **options)
    intake.admit(both(0, [0] * plant.measured), engaged=True)
    for ledger, answer in zip(ledgers, (0.5, -1.0), strict=True):
        ledger.allow(answer)
    return intake, ledgers


def test_a_tick_holds_each_axiss_signals_in_turn():
    tick = started()[0].admit(both(1, applied=(0.25, None)), engaged=True)
    assert (tick.time, tick.x_p.tolist(), tick.rho) == (1, [1, 2, 3], (4, 5, 6, 7, 8, 9))
    assert tick[3:] == ((10, 20), (0.25, -1), 1, 1, 1, 0)


@pytest.mark.parametrize(
    "fault",
    [
        {"time": 1.1},
        {"plant_state": [1, 2, 4]},
        {"pilot_command": 1e30},
        {"reference": [0, 0, 1e30]},
    ],
)
def test_the_axes_must_all_be_sound_and_of_one_moment(fault):
    first, second = both(1)
    assert started()[0].admit([first, replace(second, **fault)], True) is Reason.INVALID_OBSERVATION


@pytest.mark.parametrize(("time", "state"), [(1, [1, 2]), (1, [1, 2, 1e30]), (1e30, [1, 2, 3])])
def test_axes_that_agree_on_a_bad_state_or_time_are_refused(time, state):
    assert started()[0].admit(both(time, state), engaged=True) is Reason.INVALID_OBSERVATION


@pytest.mark.parametrize(
    ("changes", "given", "state"),
    [
        ({}, [1, 2, 3], [1, 2, 3]),
        ({"frame": np.diag([2.0, 4, 8])}, [1, 2, 3], [0.5, 0.5, 0.375]),
        ({"frame": np.diag([2.0, 4, 8])}, ["1", "2", "3"], [0.5, 0.5, 0.375]),
        ({"unmeasured": 2}, [1.0], [1, 10.5, 19]),  # each lag is at the stick plus the assistance
    ],
)
def test_the_state_is_in_the_filters_own_coordinates(changes, given, state):
    intake, _ = started(replace(TWO_AXES, **changes))
    assert intake.admit(both(1, given), engaged=True).x_p == pytest.approx(state)


@pytest.mark.parametrize(
    ("options", "holds"), [({}, [(1.25, 0), (1, 1.75)]), ({"true_time": False}, [(1, 0), (1, 2)])]
)
def test_only_in_true_time_does_a_hold_follow_the_clock(options, holds):
    intake, _ = started(**options)
    late, _, after_a_gap = (intake.admit(both(time), engaged=True) for time in (1.25, 3, 4))
    assert [(each.held, each.idle) for each in (late, after_a_gap)] == holds


def test_a_tick_that_a_jittering_clock_loses_leaves_each_hold_in_doubt_until_it_fades():
    intake, _ = started()
    _, *ticks = (intake.admit(both(time), engaged=True) for time in (1.75, 3, 4))
    doubt = 0.5 * 0.3 + 1 * 0.4
    assert [each.room for each in ticks] == pytest.approx([1 - doubt, 1 - doubt / 2])


def test_the_room_is_never_less_than_none():
    intake, ledgers = started()
    ledgers[0].reserved, ledgers[1].reserved = 0.75, 0.5
    assert intake.admit(both(1), engaged=True).room == 0


@pytest.mark.parametrize(
    ("reports", "applied"), [([None, 0.1], 0.5), ([1e30], 0.5), ([1e30, 0.1], 0.1)]
)
def test_no_report_confirms_the_answer_and_a_wild_one_says_nothing(reports, applied):
    _, (ledger, _) = started()
    for each in reports:
        ledger.hear(each, sure=True)
    assert ledger.close() == applied


@pytest.mark.parametrize(("hold", "share"), [((), 0.25 * 0.1), ((True,), 0.25 * 0.1 + 1 * 0.3)])
def test_a_hold_in_doubt_counts_the_most_that_may_have_been_applied(hold, share):
    _, (ledger, _) = started()
    ledger.hear(0.75, sure=False)
    ledger.close(*hold)
    assert ledger.taken(time_passes=False) == pytest.approx(share)


def test_with_no_report_a_hold_in_doubt_counts_the_answer_alone():
    _, (ledger, _) = started()
    ledger.close(hold_in_doubt=True)
    assert ledger.taken(time_passes=False) == pytest.approx(0.5 * 0.3)


def test_a_state_of_mixed_numbers_becomes_floats():
    assert started()[0].admit(both(1, [1.0, Fraction(1, 2), 3]), engaged=True).x_p.dtype == float


def test_a_later_axis_that_is_sound_does_not_make_up_for_one_that_is_not():
    intake = Intake(TWO_AXES, 1.0, [Ledger(HALVING, 0) for _ in range(3)])
    first, second = both(0)
    assert intake.admit([first, replace(second, time=1), first], True) is Reason.INVALID_OBSERVATION


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ([1, 2, 3], [1, 2, 3]),
        *[(x, [np.nan] * 3) for x in ([1, 2], [0, 0, LARGEST_SIGNAL], "none")],
    ],
)
def test_a_state_that_is_not_needed_is_only_shown_and_the_target_is_not_read(given, shown):
    tick = started(needs_state=False)[0].admit(both(1, given), engaged=True)
    np.testing.assert_equal((tick.x_p, tick.rho), (shown, (0,) * 6))


@pytest.mark.parametrize(("time", "heard"), [(0, False), (1, True)])
def test_a_refused_observation_is_heard_on_what_was_applied_only_if_it_is_new(time, heard):
    intake, (ledger, _) = started()
    ledger.hear = Mock()
    assert intake.admit(both(time, [], (0.1, 0.1)), engaged=True) is Reason.INVALID_OBSERVATION
    assert ledger.hear.called == heard


def test_a_report_before_any_answer_is_of_nothing_and_a_plain_one_leaves_no_doubt():
    ledger = Ledger(HALVING)
    ledger.settle(0.5)
    assert (ledger.close(), ledger.taken(time_passes=False)) == (0, 0)
