"""The parts of the nodes that need no ROS."""

import math
from contextlib import closing

import pytest
from processes import SHORT

from acbf_filter import Reason, ScenarioError, load_scenario
from acbf_filter.flight_data.logbook import Logbook
from acbf_filter.launching.namespace import Namespace
from acbf_filter.launching.plan import plan_flight
from acbf_filter.protocol import graph
from acbf_filter.protocol.agreement import disagreement
from acbf_filter.protocol.health import Health, Level
from acbf_filter.protocol.held_pilot import HeldPilot
from acbf_filter.protocol.inbox import Inbox
from acbf_filter.protocol.outages import Outages
from acbf_filter.protocol.senders import Senders, Verdict
from acbf_filter.protocol.signals import PilotCommand
from acbf_filter.scenario.manifest import write_manifest
from acbf_filter.sim.pilot import simulated_pilot
from acbf_filter.sim.plant import SimulatedPlant
from acbf_filter.sim.reference import make_target
from acbf_filter.sim.simulator import fly


def test_the_inbox_stays_bounded_whatever_ticks_are_sent():
    inbox = Inbox()
    for tick in range(3 * graph.QUEUE_DEPTH):
        inbox.put(graph.STATE, tick, "state")
        inbox.put(graph.AUTOMATION, 10**9 + tick, "far ahead")
    assert len(inbox.ticks_before(10**10)) == graph.QUEUE_DEPTH


def test_the_inbox_keeps_the_first_answer_and_takes_none_for_a_closed_tick():
    inbox = Inbox()
    inbox.put(graph.PILOT, 1, "first")
    inbox.put(graph.PILOT, 1, "second")
    inbox.close(0)
    inbox.put(graph.PILOT, 0, "late")
    assert (inbox.at(0), inbox.at(1)) == ({}, {graph.PILOT: "first"})


def test_a_record_waits_for_late_answers_and_marks_those_that_never_come():
    first, second, *_ = fly(load_scenario("case1", SHORT))
    logbook = Logbook()
    for state in (first.state, second.state, second.next_state):
        logbook.put(graph.STATE, state.tick, state)
    assert list(logbook.records()) == []
    answers = (first.reference, first.pilot, first.automation, 0.0, first.decision)
    for topic, answer in zip(graph.ANSWERS, answers, strict=True):
        logbook.put(topic, 0, answer)
    assert list(logbook.records()) == [first]
    (last,) = logbook.records(final=True)
    assert last.state == second.state
    assert math.isnan(last.decision.b3)


def test_the_plant_takes_no_answer_to_a_tick_that_has_not_come():
    logbook = Logbook()
    assert logbook.put(graph.ASSISTANCE, 1, 9.0) is Reason.OUT_OF_ORDER
    logbook.put(graph.STATE, 1, "state")
    assert logbook.at(1) == {graph.STATE: "state"}


def test_a_silent_node_is_blamed_and_those_that_wait_for_it_are_not():
    logbook = Logbook()
    for topic in (graph.STATE, graph.REFERENCE, graph.AUTOMATION):
        logbook.put(topic, 7, None)
    assert logbook.culprits(7, is_published=lambda _: True) == [
        "node pilot did not answer tick 7 on pilot/command"
    ]


def test_nobody_is_late_for_a_tick_that_got_its_assistance():
    logbook = Logbook()
    for topic in graph.NODES["safety_filter"].inputs:
        logbook.put(topic, 7, None)
    assert logbook.late(7) == ["safety_filter"]
    logbook.put(graph.ASSISTANCE, 7, 0.0)  # its status is still on the way
    assert logbook.late(7) == []


def test_a_node_that_answered_and_left_is_named_before_the_one_that_waits_for_it():
    logbook = Logbook()
    for topic in graph.NODES["safety_filter"].inputs:
        logbook.put(topic, 7, None)
    first, _ = logbook.culprits(7, lambda topic: topic != graph.AUTOMATION)
    assert first.startswith("node automation is gone")


def test_a_namespace_is_one_flights_until_it_is_closed(namespace):
    with closing(Namespace(namespace)), pytest.raises(ScenarioError, match="another flight"):
        Namespace(f"/{namespace}/")
    with closing(Namespace(namespace)) as again:
        assert again.name == f"/{namespace}"


def test_a_replacement_command_stays_text():
    replace = {"automation": "echo 'two words' $HOME ; true"}
    processes = plan_flight(load_scenario(), replace=replace, without=["pilot"], csv=None)
    commands = {process.name: process.command for process in processes}
    assert commands.pop("automation")[1:] == ["two words", "$HOME", ";", "true"]
    assert commands == {"plant": None, "reference": None, "safety_filter": None}


def heard(senders, topic, sender, now, replaceable=True):
    return senders.judge(topic, sender, now, replaceable=replaceable) is not Verdict.IGNORED


def test_a_newcomer_takes_a_topic_over_only_once_its_owner_is_silent():
    senders = Senders()
    for now in range(5):
        assert heard(senders, graph.PILOT, 1, now)
        assert not heard(senders, graph.PILOT, 2, now)
    assert senders.contested == {graph.PILOT}
    assert not heard(senders, graph.PILOT, 2, 60)  # the listener itself stalled
    assert not any(heard(senders, graph.PILOT, 2, now, replaceable=False) for now in range(61, 70))
    assert heard(senders, graph.PILOT, 2, 70)
    assert not heard(senders, graph.PILOT, 1, 70)


def test_a_restarted_filter_is_not_taken_for_a_second_publisher():
    senders = Senders()
    for sender, now in [(1, 0), *((2, tick / 100) for tick in range(300, 400))]:
        both = [heard(senders, topic, sender, now) for topic in (graph.ASSISTANCE, graph.STATUS)]
    assert all(both)
    assert not senders.contested


def test_assistance_is_heard_from_the_filter_alone_even_if_a_stranger_came_first():
    senders = Senders()
    assert not heard(senders, graph.ASSISTANCE, 0, now=0)
    assert heard(senders, graph.STATUS, 7, now=0)
    assert not any(heard(senders, graph.ASSISTANCE, 0, now) for now in range(30))
    assert senders.contested == {graph.ASSISTANCE}
    assert heard(senders, graph.ASSISTANCE, 7, now=30)


def test_an_outage_is_told_once_and_a_stray_miss_is_not():
    outages, late_ticks = (
        Outages(step=0.01),
        {*range(5, 1000, 20), *range(100, 400), *range(450, 500)},
    )
    told = []
    for tick in range(1000):
        late, on_time = (["pilot"], []) if tick in late_ticks else ([], ["pilot"])
        told += outages.news(tick, late, on_time)
    assert told == [
        "node pilot has been silent or late since 1 s: no assistance",
        "node pilot has been on time again since 5 s",
    ]


def test_an_outage_begins_after_a_quarter_second_in_a_row_and_ends_after_a_second_on_balance():
    outages, pattern = Outages(step=0.125), "x.x.xx....x......x"
    told = [
        tick
        for tick, sign in enumerate(pattern)
        for _ in outages.news(tick, ["pilot"] * (sign == "x"), ["pilot"] * (sign == "."))
    ]
    assert told == [5, 15]


def test_a_late_pilots_command_is_held_and_then_let_go():
    pilot = HeldPilot(step=0.01)
    pilot.hear(3, PilotCommand(0.2, 1.0))
    pilot.hear(4, PilotCommand(math.nan, 0.0))
    pilot.hear(2, PilotCommand(9.0, 0.0))
    flown = [pilot.at(tick)[:2] for tick in (3, 4, 53, 54)]
    assert flown == [(0.2, 1), (0.2, 0), (0.2, 0), (0, 0)]


def test_what_is_not_a_number_stays_in_no_part_of_the_loop():
    scenario = load_scenario()
    plant, target, pilot = (
        SimulatedPlant(scenario),
        make_target(scenario),
        simulated_pilot(scenario),
    )
    broken = plant.state._replace(time=math.inf)
    assert math.isnan(pilot.answer(broken, target.answer(broken)).command)
    plant.advance([pilot.answer(plant.state, target.answer(plant.state))], assistance=[math.nan])
    assert (plant.state.applied_assistance, plant.state.deadline_missed) == (0, True)
    assert math.isfinite(plant.state.output)


def test_one_bad_tick_shows_for_a_whole_period_of_diagnostics():
    health = Health()
    reasons = [Reason.PASSED, Reason.STALE_COMMAND, Reason.STALE_COMMAND, Reason.LIMIT]
    assert [health.note(reason) for reason in reasons] == [False, True, False, False]
    assert health.report().level is Level.ERROR
    health.end_period()
    health.note(Reason.LIMIT)
    assert health.report() == (Level.OK, "limit", {"passed": 1, "stale_command": 2, "limit": 2})


@pytest.mark.parametrize(
    ("keys", "level", "said"),
    [
        ({"timeout": 5, "display.panel": True, "filter.baseline": "counterfactual"}, None, ""),
        ({"seed": 3}, Level.WARN, "another scenario than the filter: seed is 3 (not 0)"),
        ({"step": 0.02}, Level.ERROR, "another step than the filter: step is 0.02 (not 0.01)"),
        (
            {"duration": 20, "plant.lqr_r": 9},
            Level.ERROR,
            "aircraft than the filter: plant.lqr_r is 9.0 (not 8.16",
        ),
    ],
)
def test_a_nodes_scenario_is_held_to_the_filters(keys, level, said):
    manifest = write_manifest(load_scenario("case1", keys), node="plant")
    node, trouble = disagreement(load_scenario("case1"), manifest)
    assert (node, trouble and trouble.level) == ("plant", level)
    assert said in (trouble.text if trouble else "")
    assert disagreement(load_scenario(), manifest[:-9])[1].level is Level.WARN
