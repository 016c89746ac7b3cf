"""What the nodes agree on when there is a second axis."""

import math

from processes import ROOT

from acbf_filter import Reason, load_scenario
from acbf_filter.flight_data.logbook import Logbook
from acbf_filter.protocol import graph
from acbf_filter.protocol.agreement import disagreement
from acbf_filter.protocol.conversion import announcements
from acbf_filter.protocol.graph import ASSISTANCE, AUTOMATION, PILOT, STATE, STATUS
from acbf_filter.protocol.health import Health, Level
from acbf_filter.protocol.plant_reports import UNSET, PlantReports, complaints
from acbf_filter.protocol.rendezvous import Rendezvous
from acbf_filter.protocol.senders import Senders, Verdict
from acbf_filter.protocol.signals import PilotCommand, PlantState
from acbf_filter.safety.datatypes.decision import Decision
from acbf_filter.scenario.manifest import write_manifest

TURN = ROOT / "examples/f16_turn.yaml"


def state(tick, output=0.0, until=0):
    return PlantState(tick, tick * 0.01, [1.0], output, 0.0, 0.0, False, until, False)


def test_roll_has_six_topics_of_its_own_and_one_axis_has_none():
    for role in graph.ROLES.values():
        assert role.on_axes(1) == role
    topics = {each for role in graph.ROLES.values() for side in role.on_axes(2) for each in side}
    own = {each.name: each.kind for each in topics if each.axis}
    assert own == {f"roll/{each.name}": each for each in (STATE, *graph.ANSWERS)}


def test_the_assistance_of_both_axes_goes_out_before_any_status():
    decisions = [Decision(assistance=x, reason=Reason.PASSED, nominal=x) for x in (0.1, 0.2)]
    sent = dict(announcements(decisions, load_scenario()))
    assert [*sent] == [ASSISTANCE, ASSISTANCE.on(1), STATUS, STATUS.on(1)]
    assert (sent[ASSISTANCE.on(1)]["command"], sent[STATUS.on(1)]["nominal"]) == (0.2, 0.2)


def test_no_stray_gets_around_the_filter_or_the_plant_by_way_of_roll():
    senders = Senders()

    def verdicts(topic, sender):
        return {senders.judge(topic, sender, n / 20, replaceable=True) for n in range(60)}

    verdicts(STATUS.on(1), "stray")
    assert verdicts(ASSISTANCE.on(1), "stray") == {Verdict.IGNORED}
    for pitch, roll in ((STATUS, ASSISTANCE.on(1)), (STATE, STATE.on(1))):
        verdicts(pitch, "ours")
        assert verdicts(roll, "stray") == {Verdict.IGNORED}
        assert verdicts(roll, "ours") == {Verdict.HEARD}


def test_a_plants_roll_state_is_heard_even_if_it_comes_first():
    assert Senders().judge(STATE.on(1), 7, 0.0, replaceable=False) is Verdict.HEARD


def test_a_topic_is_left_out_only_while_its_counterpart_keeps_coming():
    senders, topics = Senders(), graph.on_axes([PILOT, AUTOMATION], 2)
    for now, left_out in ((0, []), (1, []), (3, [AUTOMATION.on(1)])):
        senders.judge(AUTOMATION, 1, now, replaceable=True)
        assert senders.left_out(topics, 2) == left_out
    senders.judge(AUTOMATION.on(1), 2, 3, replaceable=True)
    assert senders.left_out(topics, 2) == []


def test_the_handshake_names_the_topic_that_a_node_of_one_axis_lacks():
    logbook, lacking = Logbook(axes=2), AUTOMATION.on(1)
    for topic in {*graph.NODES["safety_filter"].on_axes(2).inputs} - {lacking}:
        logbook.put(topic, 0, None)
    (text,) = logbook.culprits(0, lambda topic: topic != lacking)
    assert "node automation publishes automation/command but not roll/automation/command" in text
    (text,) = logbook.culprits(0, lambda topic: True)
    assert text == "node automation did not answer tick 0 on roll/automation/command"
    logbook.put(ASSISTANCE, 0, 0.0)
    assert logbook.late(0) == ["automation"]


def test_a_record_waits_for_rolls_next_state_and_is_dropped_without_it():
    logbook = Logbook(lead=5, axes=2)
    for tick in range(3):
        logbook.put(STATE, tick, state(tick))
        for topic in {*logbook.recorded} - {STATE, STATE.on(1)}:
            logbook.put(topic, tick, PilotCommand(topic.axis, 0.0))
    logbook.put(STATE.on(1), 0, state(0, 0.5))
    assert not [*logbook.records()]
    logbook.put(STATE.on(1), 1, state(1, 0.6))
    (record,) = logbook.records(final=True)
    found = [(x.state.output, x.pilot.command, x.next_state.output) for x in record.axes]
    assert found == [(0, 0, 0), (0.5, 1, 0.6)]


def test_a_joined_flight_leaves_room_for_earlier_assistance_in_roll():
    rendezvous = Rendezvous(0.01)
    rendezvous.hear_state(1, state(500, until=100), 0.0)
    rendezvous.hear_assistance(state(500, until=490))
    rendezvous.begin(state(500))
    assert math.isclose(rendezvous.start.unassisted_for, 0.1)


def test_trouble_in_roll_alone_is_reported_and_counted_as_rolls():
    health, reports = Health(), [PlantReports(), PlantReports()]
    health.note(Reason.PASSED)
    health.note(Reason.INVALID_COMMAND, axis=1)
    level, _, ticks = health.report()
    assert (level, ticks) == (Level.ERROR, {"passed": 1, "roll/invalid_command": 1})
    reports[1].read(state(1), answered=0, allowed=0.1)
    assert complaints(reports) == [f"in roll, {UNSET}"]
    assert complaints(reports[1:]) == [UNSET]


def test_nodes_may_differ_in_rolls_stick_but_not_in_their_axes():
    def trouble(keys):
        theirs = write_manifest(load_scenario(TURN, keys), node="pilot")
        return disagreement(load_scenario(TURN), theirs)[1]

    assert trouble({"roll.joystick.axis": 3}) is None
    assert trouble({"roll.pilot.gain": 2}).level is Level.WARN
    assert trouble({"plant.axes": 1}).level is Level.ERROR
