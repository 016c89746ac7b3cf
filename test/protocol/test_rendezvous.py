"""Agreeing on where a flight began, without ROS."""

import math

import pytest

from acbf_filter.protocol.rendezvous import WITH_THE_PLANT, Rendezvous, Start, StartReport
from acbf_filter.protocol.signals import PlantState

PLANT = 77


def state(tick, **more):
    return PlantState(tick, tick * 0.01, [0.0], 0.0, 0.0, 0.0, False, 0, False)._replace(**more)


def heard(*states):
    rendezvous = Rendezvous(0.01)
    for each in states:
        rendezvous.hear_state(PLANT, each, now=0.0)
    return rendezvous


def test_a_flight_whose_first_tick_is_heard_began_with_its_plant():
    assert heard(state(0), state(1)).start == WITH_THE_PLANT
    assert heard(state(7301)).start is None


@pytest.mark.parametrize("word_first", [True, False])
def test_a_witness_of_the_same_plant_is_believed_and_no_other(word_first):
    rendezvous = heard() if word_first else heard(state(7400))
    rendezvous.hear(1, StartReport(PLANT + 1, Start(7350, 73.5)), now=0.0)
    rendezvous.hear(2, StartReport(PLANT, Start(7301, 73.01)), now=0.0)
    rendezvous.hear(3, StartReport(PLANT, None), now=0.0)
    rendezvous.hear_state(PLANT, state(7401), now=0.0)
    assert rendezvous.start == Start(7301, 73.01)
    rendezvous.hear_state(PLANT + 2, state(9), now=0.0)
    assert rendezvous.start is None


def test_only_a_node_alone_with_a_running_plant_goes_by_the_plants_count():
    running = heard(state(7301), state(7302))
    assert (running.assumed(3.0), running.assumed(4.0)) == (None, WITH_THE_PLANT)
    assert heard(state(7301), state(7301)).assumed(4.0) is None
    running.hear(1, StartReport(PLANT, None), now=4.0)
    assert (running.waiting(4.5), running.assumed(4.5)) == ([1], None)
    assert running.waiting(9.0) == []


@pytest.mark.parametrize(
    ("report", "rest"),
    [
        ({}, math.inf),
        ({"assisted_until": 7001}, 3.0),
        ({"applied_assistance": 0.1}, 0.01),
        ({"applied_assistance": math.nan}, 0.01),
        ({"assisted_until": 10**9}, 0.0),
    ],
)
def test_a_new_flight_knows_how_long_ago_assistance_ended(report, rest):
    rendezvous = heard(state(7300, **report), state(7301))
    rendezvous.begin(rendezvous.state)
    assert rendezvous.start.unassisted_for == pytest.approx(rest)


def test_a_joined_flight_has_its_own_ticks_and_its_own_end():
    start = Start(7301, 73.01)
    assert start.since(state(7311, assisted_until=7305), 100) == state(10, assisted_until=4)
    assert start.since(state(7401), 100).finished
    assert not start.since(state(7401), None).finished
    assert not WITH_THE_PLANT.since(state(7401), 100).finished


def test_assistance_that_ended_before_the_flight_is_told_from_a_field_that_nobody_set():
    start = Start(7301, 73.01)
    untils = [start.since(state(7311, assisted_until=each)) for each in (7302, 7301, 9, 0)]
    assert [each.assisted_until for each in untils] == [1, -1, -1, 0]


def test_a_late_word_gives_the_start_and_a_later_one_does_not_move_it():
    rendezvous = heard(state(7400))
    for sender, tick in enumerate((7301, 7350)):
        rendezvous.hear(sender, StartReport(PLANT, Start(tick, tick / 100)), now=0.0)
        assert rendezvous.start.tick == 7301


def test_a_plant_away_from_trim_that_reports_nothing_may_just_have_been_assisted():
    rendezvous = heard(state(7301, state=[0.1]))
    rendezvous.begin(rendezvous.state)
    assert rendezvous.start.unassisted_for == 0
    rendezvous.begin(None)
    assert rendezvous.start == WITH_THE_PLANT


def test_nodes_that_wait_together_settle_sooner_and_a_silent_one_is_forgotten():
    rendezvous = Rendezvous(0.01)
    assert not rendezvous.settled(99.0)
    rendezvous.hear_state(PLANT, state(7301), now=10.0)
    assert [rendezvous.settled(now) for now in (13.4, 13.5)] == [False, True]
    rendezvous.hear(1, StartReport(PLANT, None), now=10.0)
    assert [rendezvous.settled(now) for now in (10.4, 10.5, 11.9, 12.0)] == [
        False,
        True,
        True,
        False,
    ]


def test_only_the_64_senders_that_spoke_last_are_remembered():
    rendezvous = heard(state(7301))
    for sender in [*range(64), 0, 64]:
        rendezvous.hear(sender, StartReport(PLANT, None), now=0.0)
    assert rendezvous.waiting(0.0) == [*range(2, 64), 0, 64]
