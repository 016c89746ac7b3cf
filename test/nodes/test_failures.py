"""Failures of the graph: real processes that are killed, frozen, slowed and impersonated.

The tests go by ticks and by what the nodes say, so a busy machine only makes them slower.
"""

import json
import re
import signal
import time

import numpy as np
import pytest
from hostile import worst_in_the_tube
from processes import ACBF_FILTER, ENDLESS, FLYING, has_grown, needs_ros, read_csv, set_flags

from acbf_filter.protocol import graph

pytestmark = [needs_ros, pytest.mark.usefixtures("messages")]

STEP = 0.05
REALTIME = ENDLESS | {"pace": "realtime", "step": STEP}


class Watched:
    """A realtime flight against the frozen automation, seen from a node of the test's own."""

    def __init__(self, launch, start, listener, messages, namespace, run):
        self._run = run
        self.node, self.until = listener
        self._start, self._namespace = start, namespace
        self.states, self.statuses = [], []
        self.node.create_subscription(messages.PlantState, "plant/state", self._on_state, 1000)
        self.node.create_subscription(
            messages.FilterStatus, "filter/status", self.statuses.append, 1000
        )
        self.launched = launch("case2", REALTIME, "--bag", "bag")
        self.until_assisted()

    def _on_state(self, state):
        if state.sender:
            self.states.append(state)

    def command(self, *words):
        return self._start(ACBF_FILTER, *words, "--namespace", self._namespace)

    def restart(self, names):
        return self.command("launch", "case2", "--only", names, *set_flags(REALTIME))

    def fly(self, ticks):
        """The next states, but for those that may have been on their way already."""
        self.pause(0.2)
        first = len(self.states)
        self.until(lambda: len(self.states) >= first + ticks)
        return self.states[first:]

    def pause(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def until_assisted(self):
        first = len(self.states)
        self.until(lambda: sum(bool(s.applied_assistance) for s in self.states[first:]) >= 25)

    def assert_unassisted(self):
        assert all(s.deadline_missed and not s.applied_assistance for s in self.fly(25)[-10:])

    def land(self, folder):
        """End the flight, and hold it to the tube, to its count, to a short log and to its bag."""
        self.launched.process.send_signal(signal.SIGINT)
        summary = json.loads(self.launched.finish().out)
        log, flown = self.launched.err, read_csv(folder / "flight.csv")
        heard_of = sum(state.deadline_missed for state in self.states)
        assert heard_of <= summary["missed_deadlines"] <= (flown["assistance"] == 0).sum()
        assert log.count("no assistance in time") == 1
        assert log.count("[WARN]") < 30
        # A late pilot's held command is deviation too, which the assistance alone does not show.
        bound = 1.5 if "no usable pilot/command" in log else 1.001
        assert 0.5 < worst_in_the_tube(flown["assistance"], STEP) <= bound
        assert "decisions are confirmed" in self._run("replay", "bag").out
        assert "confirmed by the generated code" in self._run("replay", "bag", "--c").out
        # Plant and recorder may take a restarted node on a few ticks apart.
        assert json.loads(self._run("export", "bag", "--json").out) == pytest.approx(summary, 0.2)
        return log, flown


@pytest.fixture
def flight(launch, start, listener, messages, namespace, run):
    return Watched(launch, start, listener, messages, namespace, run)


def freeze_slow_and_kill(flight, name):
    process = flight.launched.node(name)
    process.suspend()
    flight.assert_unassisted()
    flight.until(lambda: f"node {name} has been silent or late" in flight.launched.err)
    process.resume()
    flight.until(lambda: f"node {name} has been on time again" in flight.launched.err)
    flight.until_assisted()

    first = len(flight.states)
    for _ in range(8):  # it gets a tenth of the processor, or less
        process.suspend()
        flight.pause(0.2)
        process.resume()
        time.sleep(0.02)
    assert sum(state.deadline_missed for state in flight.states[first:]) >= 8
    flight.until_assisted()

    process.kill()
    flight.assert_unassisted()


def test_the_automation_is_frozen_slow_killed_and_restarted(flight, tmp_path):
    freeze_slow_and_kill(flight, "automation")
    flight.until(lambda: flight.statuses[-1].reason == "stale_command")
    again = flight.restart("automation")
    flight.until_assisted()
    log, flown = flight.land(tmp_path)
    again.finish()
    assert log.count("node automation was killed by signal 9; flying on") == 1
    assert log.count("stale_command:") == 1
    assert log.count("node automation restarted") == 1
    assert np.isnan(flown["assistance_nominal"]).sum() >= 25
    assert np.isfinite(flown["pilot_command"][:-10]).all()


def test_the_filter_is_frozen_slow_killed_and_restarted(flight, tmp_path):
    freeze_slow_and_kill(flight, "safety_filter")
    again = flight.restart("safety_filter")
    flight.until(lambda: not any(state.deadline_missed for state in flight.states[-5:]))
    assert not any(state.applied_assistance for state in flight.fly(20))
    flight.until(lambda: flight.statuses[-1].reason == "restarted")

    assert "the tube reopens" in flight.command("engage").finish().out
    flight.pause(0.2)
    flight.until_assisted()
    log, flown = flight.land(tmp_path)
    assert again.finish().err.count("restarted: started in mid-flight") == 1
    assert log.count("node safety_filter was killed by signal 9; flying on") == 1
    assert log.count("node safety_filter restarted") == 1
    assert np.isfinite(flown["pilot_command"][:-10]).all()


def test_the_pilot_and_the_reference_are_killed_and_restarted(flight):
    for name in ("pilot", "reference"):
        flight.launched.node(name).kill()
    flight.assert_unassisted()
    flight.until(lambda: flight.statuses[-1].reason == "stale_observation")
    again = flight.restart("pilot,reference")
    flight.until_assisted()
    flight.launched.process.terminate()
    log = flight.launched.finish().err
    again.finish()
    assert log.count("no usable pilot/command") == 1
    assert log.count("node pilot restarted") == log.count("node reference restarted") == 1


def test_a_second_publisher_on_any_topic_is_not_heard(flight, messages, tmp_path):
    forged = {
        graph.STATE: {"finished": True},
        graph.REFERENCE: {"value": 9.0},
        graph.PILOT: {"command": 9.0},
        graph.AUTOMATION: {"command": -9.0},
        graph.STATUS: {"b3": -9.0},
        graph.ASSISTANCE: {"command": 9.0},
    }
    outlets = {
        topic: flight.node.create_publisher(getattr(messages, topic.message), topic.name, 10)
        for topic in forged
    }

    def forge(state):
        for topic, values in forged.items() if state.sender else ():
            outlets[topic].publish(outlets[topic].msg_type(tick=state.tick, **values))

    flight.node.create_subscription(messages.PlantState, "plant/state", forge, 10)
    flight.until(lambda: flight.launched.err.count("has a second publisher") == len(forged))
    flight.until_assisted()

    forged = {graph.ASSISTANCE: forged[graph.ASSISTANCE]}
    flight.pause(0.5)
    flight.launched.node("safety_filter").kill()
    flight.assert_unassisted()
    log, flown = flight.land(tmp_path)
    named = re.findall(r"(\S+) has a second publisher", log)
    assert sorted(named) == sorted(topic.name for topic in outlets)
    assert np.nanmax(abs(np.array([flown["reference"], flown["pilot_command"]]))) < 1
    assert np.nanmin(flown["assistance_nominal"]) == 0.6
    assert np.nanmin(flown["b3"]) > -1


def test_a_restarted_plant_is_a_new_flight_for_the_other_nodes(start_node, tmp_path):
    keys = REALTIME | {"timeout": 100}
    started = {name: start_node(name, keys) for name in graph.NODES}
    started["plant"].wait_for("flown")
    started.pop("plant").process.kill()
    start_node("plant", keys | {"duration": 2, "csv": "flight.csv"}).finish()
    assert started["safety_filter"].finish().err.count("node plant restarted") == 1
    flown = read_csv(tmp_path / "flight.csv")
    assert flown["b3"][0] == 0.08**2
    assert flown["assistance"].any()


@pytest.mark.parametrize(
    ("name", "number", "message"),
    [
        ("pilot", signal.SIGKILL, "node pilot was killed by signal 9"),
        ("automation", signal.SIGTERM, "node automation is gone"),
        ("safety_filter", signal.SIGSTOP, "gave up after 8 s: node safety_filter did not answer"),
    ],
)
def test_in_lockstep_a_dead_node_ends_the_flight_with_its_name(
    launch, tmp_path, name, number, message
):
    flight = launch("case1", ENDLESS | {"timeout": 8 if number == signal.SIGSTOP else 100})
    flight.wait_until(lambda: has_grown(tmp_path / "flight.csv"))
    assert len(flight.family()) == 1 + len(graph.NODES)
    flight.node(name).send_signal(number)
    assert message in flight.finish(1).err
    assert np.isfinite(read_csv(tmp_path / "flight.csv")["b3"]).all()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_the_nodes_start_leaves_no_process_and_no_traceback(launch, number):
    flight = launch("case1", REALTIME)
    flight.wait_for("Starting")
    flight.process.send_signal(number)
    assert FLYING not in flight.finish(130).err
