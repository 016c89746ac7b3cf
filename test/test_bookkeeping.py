"""The parts of the nodes that need no ROS."""

import math
from contextlib import closing

import pytest
from processes import SHORT

from acbf_filter import ScenarioError, load_scenario
from acbf_filter.loop.simulator import fly
from acbf_filter.nodes import graph
from acbf_filter.nodes.inbox import Inbox
from acbf_filter.nodes.launching.namespace import Namespace
from acbf_filter.nodes.launching.plan import plan_flight
from acbf_filter.nodes.logbook import Logbook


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
    assert list(logbook.records(second.next_state)) == []
    answers = (first.reference, first.pilot, first.automation, 0.0, first.decision)
    for topic, answer in zip(graph.ANSWERS, answers, strict=True):
        logbook.put(topic, 0, answer)
    assert list(logbook.records(second.next_state)) == [first]
    (last,) = logbook.records(second.next_state, final=True)
    assert last.state == second.state
    assert math.isnan(last.decision.b3)


def test_a_silent_node_is_blamed_and_those_that_wait_for_it_are_not():
    logbook = Logbook()
    for topic in (graph.STATE, graph.REFERENCE, graph.AUTOMATION):
        logbook.put(topic, 7, None)
    assert logbook.culprits(7, is_published=lambda _: True) == [
        "node pilot did not answer tick 7 on pilot/command"
    ]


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
