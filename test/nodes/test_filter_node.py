"""The `safety_filter` node alone, with the test as its four neighbours."""

import inspect
import math
import os
from unittest import mock

import pytest
from processes import ask, needs_ros

from acbf_filter.protocol.graph import AUTOMATION, NODES, PILOT, REFERENCE, STATE
from acbf_filter.protocol.health import Level

pytestmark = [needs_ros, pytest.mark.usefixtures("messages")]

INPUTS = NODES["safety_filter"].inputs
SMALL = 1e-6  # an aircraft at trim does not notice it, so the test's need not move


class Neighbours:
    def __init__(self, listener, messages, namespace):
        from diagnostic_msgs.msg import DiagnosticArray

        node, self.until = listener
        self.tick, self.statuses, self.assistance, self.diagnostics = 0, [], [], []
        self._outlets = {
            topic: node.create_publisher(getattr(messages, topic.message), topic.name, 100)
            for topic in INPUTS
        }
        node.create_subscription(messages.FilterStatus, "filter/status", self.statuses.append, 100)
        node.create_subscription(messages.Assistance, "assistance", self.assistance.append, 100)

        def ours(array):
            self.diagnostics += [each for each in array.status if namespace in each.name]

        node.create_subscription(DiagnosticArray, "/diagnostics", ours, 100)

    def call_roll(self):
        def answered():
            self._publish({})
            return self.statuses and self.assistance and self.diagnostics

        self.until(answered)

    def send(self, faults):
        """The next tick. A fault changes a topic's fields, or is None to send nothing."""
        self.tick += 1
        self._publish(faults)

    def good(self):
        """The status of a tick with nothing wrong."""
        self.send({})
        self.until(lambda: self.statuses[-1].tick == self.assistance[-1].tick == self.tick)
        return self.statuses[-1]

    def _publish(self, faults):
        good = {
            STATE: {"time": self.tick * 0.01, "state": [0.0] * 4},
            AUTOMATION: {"command": SMALL},
        }
        for topic, outlet in self._outlets.items():
            if (fault := faults.get(topic, {})) is not None:
                outlet.publish(outlet.msg_type(**{"tick": self.tick} | good.get(topic, {}) | fault))


@pytest.fixture
def neighbours(start_node, listener, messages, namespace):
    found = Neighbours(listener, messages, namespace)
    found.process = start_node("safety_filter", {"automation.engage_time": 0, "timeout": 100})
    found.call_roll()
    return found


def test_each_bad_input_gives_zero_and_its_reason_and_the_next_good_tick_works(neighbours):
    cases = [
        ("invalid_command", AUTOMATION, lambda tick: {"command": math.nan}),
        ("invalid_observation", PILOT, lambda tick: {"command": math.inf}),
        ("invalid_observation", STATE, lambda tick: {"state": [0.0]}),
        ("invalid_observation", STATE, lambda tick: {"time": math.nan}),
        ("stale_command", AUTOMATION, lambda tick: None),
        ("stale_observation", REFERENCE, lambda tick: None),
        ("repeated", AUTOMATION, lambda tick: {"tick": tick - 1}),
        ("repeated", STATE, lambda tick: {"tick": tick - 1}),
        ("out_of_order", PILOT, lambda tick: {"tick": tick - 3}),
        ("out_of_order", AUTOMATION, lambda tick: {"tick": 2**64 - 1}),
        ("out_of_order", STATE, lambda tick: {"tick": tick - 3}),
        ("time_jump", STATE, lambda tick: {"tick": 10**12, "time": 1e10}),
        ("outside_safe_set", STATE, lambda tick: {"state": [0.0, 0.0, 0.0, 0.3]}),
    ]
    for reason, topic, fault in cases:
        for _ in range(4):
            neighbours.good()
        first = len(neighbours.statuses)
        neighbours.send({topic: fault(neighbours.tick + 1)})
        if reason.startswith(("invalid", "outside")):  # a whole tick, so it is answered at once
            neighbours.until(lambda first=first: len(neighbours.statuses) > first)
        after = neighbours.good()
        bad = neighbours.statuses[first]
        assert (bad.reason, bad.assistance, neighbours.assistance[-2].command) == (reason, 0, 0)
        assert (after.reason, neighbours.assistance[-1].command) == ("passed", SMALL)
        neighbours.until(
            lambda reason=reason: any(
                each.message.startswith(reason) and each.level == bytes([Level.ERROR])
                for each in neighbours.diagnostics
            )
        )
    assert all(neighbours.process.err.count(f" {reason}: ") == 1 for reason, _, _ in cases)

    neighbours.until(lambda: neighbours.diagnostics[-1].level == bytes([Level.STALE]))
    counts = {pair.key: pair.value for pair in neighbours.diagnostics[-1].values}
    assert counts["invalid_observation"] == "3"


def test_a_command_that_comes_after_the_plant_has_moved_on_gives_zero(neighbours):
    neighbours.good()
    for _ in range(5):
        neighbours.send({AUTOMATION: None})
    neighbours.until(lambda: neighbours.statuses[-1].tick == 3)  # so it has heard of tick 6
    neighbours.send({AUTOMATION: {"tick": 5}})
    neighbours.until(lambda: neighbours.statuses[-1].tick == 5)
    late = neighbours.statuses[-1]
    assert (late.nominal, late.assistance, late.reason) == (SMALL, 0, "stale_tick")


def test_the_service_disengages_and_engages(neighbours, listener):
    from std_srvs.srv import SetBool

    client = listener[0].create_client(SetBool, "filter/engage")
    for engaged, expected in [(False, ("disengaged", 0)), (True, ("passed", SMALL))] * 2:
        request = SetBool.Request(data=engaged)
        assert ask(neighbours.until, lambda request=request: client.call_async(request)).success
        status = neighbours.good()
        assert (status.reason, status.assistance) == expected


def test_a_node_whose_plant_has_died_ends_by_itself(start_node, listener, messages, namespace):
    process = start_node("safety_filter", {"timeout": 1})
    neighbours = Neighbours(listener, messages, namespace)
    neighbours.call_roll()
    assert "node plant has been silent" in process.finish(1).err


def test_a_nodes_first_warning_does_not_search_every_module(listener, monkeypatch):
    """That search took long enough to make one late tick into a dozen."""
    from acbf_filter.nodes.base.flight_node import FlightNode

    monkeypatch.setattr(inspect, "modulesbyfile", {})
    monkeypatch.setattr(inspect, "_filesbymodname", {})
    node = FlightNode("reference")
    with mock.patch("os.path.realpath", wraps=os.path.realpath) as realpath:
        node.warn("late")
    node.destroy_node()
    assert realpath.call_count < 20


def test_a_plant_that_does_not_report_what_it_applied_is_warned_of(neighbours):
    for _ in range(3):
        assert neighbours.good().assistance == SMALL
    neighbours.until(lambda: "applied_assistance" in neighbours.diagnostics[-1].message)
    assert neighbours.diagnostics[-1].level >= bytes([Level.WARN])
    assert neighbours.process.err.count("does not report applied_assistance") == 1


def test_a_plant_with_another_step_gets_no_assistance(start_node, listener, messages, namespace):
    neighbours = Neighbours(listener, messages, namespace)  # whose step is 0.01
    process = start_node("safety_filter", {"automation.engage_time": 0.1, "step": 0.0125})
    neighbours.call_roll()
    statuses = [neighbours.good() for _ in range(20)]
    assert {(each.reason, each.assistance) for each in statuses[1:]} == {("wrong_step", 0)}
    assert "wrong_step: the plant's time does not advance by the filter's step" in process.err


def test_a_node_that_was_given_another_aircraft_is_named_before_the_flight(
    start_node, listener, messages, namespace
):
    neighbours = Neighbours(listener, messages, namespace)
    start_node("pilot", {"plant.model": "f16_printed"})
    start_node("reference", {"timeout": 100})
    process = start_node("safety_filter", {})
    said = "node pilot was given another aircraft than the filter: plant.model is f16_printed"
    neighbours.until(lambda: any(said in each.message for each in neighbours.diagnostics))
    assert neighbours.diagnostics[-1].level >= bytes([Level.ERROR])
    assert said in process.err
    assert process.err.count("was given another") == 1
