"""From signals to the fields of messages and back, and what the filter says of its health."""

import math
from types import SimpleNamespace

import pytest

from acbf_filter import Decision, Reason, load_scenario
from acbf_filter.protocol import graph
from acbf_filter.protocol.agreement import disagreement
from acbf_filter.protocol.conversion import (
    announcements,
    from_message,
    stamp,
    start_report_fields,
    start_report_of,
)
from acbf_filter.protocol.health import Health, Level, Trouble
from acbf_filter.protocol.inbox import Inbox
from acbf_filter.protocol.rendezvous import Start, StartReport
from acbf_filter.protocol.senders import Senders, Verdict
from acbf_filter.protocol.signals import Reference
from acbf_filter.scenario.manifest import write_manifest


def test_a_stamp_is_zero_for_a_time_that_it_cannot_hold():
    times = [0.25, 2**31 - 1.5, -0.1, 2**31 - 1, math.nan]
    assert [*map(stamp, times)] == [(0, 250_000_000), (2**31 - 2, 500_000_000), *[(0, 0)] * 3]


def test_a_decision_comes_back_from_its_messages_and_the_assistance_goes_first():
    decision = Decision(assistance=0.1, reason=Reason.LIMIT, nominal=9, b3=2, barriers={"1": 3.0})
    sent = dict(announcements([decision], load_scenario("case1", {"filter.barriers": "1 - e3"})))
    heard = [from_message(topic, SimpleNamespace(**fields)) for topic, fields in sent.items()]
    assert heard[:2] == [0.1, {"1": 3}]
    assert vars(heard[2]) == vars(decision) | {"barriers": {}}
    assert type(sent[graph.STATUS]["reason"]) is str
    assert [*dict(announcements([decision], load_scenario()))] == [graph.ASSISTANCE, graph.STATUS]
    message = SimpleNamespace(value=1, rate=2, acceleration=3)
    assert from_message(graph.REFERENCE, message) == Reference(1, 2, 3)


@pytest.mark.parametrize("word", [StartReport(7, None), StartReport(7, Start(3, 0.03, 9.0))])
def test_a_word_comes_back_from_its_message(word):
    assert start_report_of(SimpleNamespace(**start_report_fields(word))) == word


def test_only_a_relative_name_goes_under_the_namespace():
    assert [graph.STATE.under(each) for each in ("/", "/lab")] == [
        "/plant/state",
        "/lab/plant/state",
    ]
    assert graph.CLOCK.under("/lab") == "/clock"


def test_a_period_is_told_by_its_worst_trouble_and_the_latest_of_equals():
    health = Health()
    assert health.report() == (Level.STALE, "no plant/state", {})
    assert health.report(waiting=True).message == "waiting for a flight to begin"
    for reason in ("repeated", "stale_command", "repeated", "restarted", "passed"):
        health.note(Reason(reason))
    said = "repeated: an input repeated its last tick; such ticks get zero assistance"
    ticks = {"stale_command": 1, "repeated": 2, "restarted": 1, "passed": 1}
    assert health.report([Trouble(Level.WARN, "more")]) == (Level.ERROR, f"{said}; more", ticks)
    health.end_period()
    health.note(Reason.LIMIT)
    health.note(Reason.PASSED)
    assert health.report([Trouble(Level.WARN, "more")])[:2] == (Level.WARN, "passed; more")


def test_of_many_differences_the_grave_come_first_and_the_rest_are_counted():
    keys = {
        "duration": 19,
        "seed": 1,
        "step": 0.02,
        "plant.lqr_q": [1 / 3] * 4,
        "pilot.actual.lag": 1,
    }
    manifest = write_manifest(load_scenario("nominal", keys), node="pilot")
    assert disagreement(load_scenario(), manifest)[1].text == (
        "node pilot was given another aircraft than the filter: step is 0.02 (not 0.01), "
        "plant.lqr_q differs, duration is 19.0 (not 60.0), seed is 1 (not 0) and 1 more"
    )
    unread = Trouble(Level.WARN, "a node's scenario cannot be read: is it another release?")
    assert disagreement(load_scenario(), "{}") == ("", unread)


@pytest.mark.parametrize(
    ("ticks", "wrong", "kept"),
    [
        ([0, 0, 0], None, [0]),  # the handshake
        ([1, 1], Reason.REPEATED, [1]),
        ([2, 1], None, [1, 2]),
        ([1, 2, 1], Reason.OUT_OF_ORDER, [1, 2]),
        ([1000], None, [1000]),
        ([1001], Reason.OUT_OF_ORDER, []),
    ],
)
def test_the_inbox_says_what_is_wrong_with_a_message_and_remembers_it_for_a_tick(
    ticks, wrong, kept
):
    inbox = Inbox()
    *_, last = (inbox.put(graph.PILOT, tick, "command") for tick in ticks)
    assert (last, inbox.ticks_before(9999)) == (wrong, kept)
    assert [inbox.in_place_of(graph.PILOT, tick) for tick in (1, 2)] == [wrong, None]


def test_a_closed_tick_is_forgotten_and_an_answer_to_it_is_only_late():
    inbox = Inbox()
    for tick in (3, 4, 5):
        inbox.put(graph.STATE, tick, "state")
    inbox.close(3)
    inbox.close(4)
    inbox.close(1)
    assert [inbox.put(graph.PILOT, tick, "command") for tick in (0, 4, 5)] == [None] * 3
    assert (inbox.now, inbox.ticks_before(5), inbox.ticks_before(6)) == (5, [], [5])
    assert inbox.has(5, [graph.STATE, graph.PILOT])
    assert not inbox.has(5, [graph.STATE, graph.REFERENCE])


def test_a_newcomer_takes_over_after_half_a_second_and_a_crowd_never_does():
    def verdicts(newcomers):
        senders = Senders()
        senders.judge(graph.PILOT, 99, 0.0, replaceable=True)
        return [
            senders.judge(graph.PILOT, sender, turn / 16, replaceable=True)
            for turn in range(10)
            for sender in range(newcomers)
        ]

    assert verdicts(1) == [Verdict.IGNORED] * 8 + [Verdict.TOOK_OVER, Verdict.HEARD]
    assert Verdict.TOOK_OVER in verdicts(15)
    assert set(verdicts(17)) == {Verdict.IGNORED}
