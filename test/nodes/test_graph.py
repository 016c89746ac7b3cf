"""The node graph: real processes over real DDS."""

import json
import re
import shlex
import signal
import sys
import time
from dataclasses import asdict

import numpy as np
import psutil
import pytest
from processes import (
    ACBF_FILTER,
    BRIEF,
    ENDLESS,
    FLYING,
    PATIENCE,
    ROOT,
    SHORT,
    ask,
    assert_same_flight,
    needs_ros,
    read_csv,
    set_flags,
)

from acbf_filter import load_scenario, simulate
from acbf_filter.protocol.graph import NODES

pytestmark = [needs_ros, pytest.mark.usefixtures("messages")]


@pytest.mark.parametrize(
    ("case", "keys"),
    [
        ("case1", {"duration": 10.5, "automation.engage_time": 1}),  # more ticks than a queue holds
        ("case3", BRIEF | {"filter.solver": "osqp"}),
        (
            "case4",
            {
                "duration": 0.1,
                "automation.engage_time": 0.02,
                "step": 1e-3,
                "filter.enabled": False,
            },
        ),
        (
            "nominal",
            BRIEF
            | {"plant.model": "linear", "plant.a": [[0, 1], [-1e-5, -2]], "plant.lqr_q": [1, 0]}
            | {"plant.b": [0, 3], "plant.c": [1, 0]},
        ),
    ],
)
def test_a_lockstep_flight_equals_the_simulation(launch, tmp_path, case, keys):
    expected = simulate(load_scenario(case, keys))
    assert expected.columns["assistance"].any()
    printed = json.loads(launch(case, keys).finish().out)
    assert printed == pytest.approx(asdict(expected.summary), rel=0, abs=1e-12)
    assert_same_flight(tmp_path / "flight.csv", expected)


@pytest.mark.parametrize("order", [list(NODES), list(NODES)[::-1]], ids=["plant first", "last"])
def test_no_tick_is_lost_whatever_order_the_nodes_start_in(start_node, listener, tmp_path, order):
    node, spin_until = listener
    started = {}
    for name in order:
        own = {"csv": tmp_path / "flight.csv"} if name == "plant" else {}
        started[name] = start_node(name, BRIEF | {"timeout": PATIENCE} | own)
        if name != order[-1]:
            spin_until(lambda name=name: node.count_publishers(NODES[name].outputs[0].name))
    for process in started.values():
        process.finish()
    assert "change in RMS error" in started["plant"].out
    assert_same_flight(tmp_path / "flight.csv", simulate(load_scenario("case1", BRIEF)))


def test_a_realtime_flight_follows_the_wall_clock(launch, listener, messages, tmp_path):
    node, spin_until = listener
    heard = {}

    def note(state):
        heard[state.tick] = time.time()

    node.create_subscription(messages.PlantState, "plant/state", note, 1000)
    keys = SHORT | {"pace": "realtime", "step": 0.05}
    flight = launch("case1", keys)
    spin_until(lambda: 60 in heard)
    summary = json.loads(flight.finish().out)

    began = float(re.search(rf"\[([\d.]+)\] \S+ {FLYING}", flight.err)[1])
    assert all(when >= began + tick * 0.05 for tick, when in heard.items() if tick)  # never early
    flown = read_csv(tmp_path / "flight.csv")
    assert len(flown["time"]) == 60
    assert summary["missed_deadlines"] <= (flown["assistance"][20:] == 0).sum() < 40


def test_the_status_explains_each_decision_and_parameters_are_read_only(launch, listener, messages):
    from rclpy.parameter import Parameter
    from rclpy.parameter_client import AsyncParameterClient
    from rosgraph_msgs.msg import Clock

    node, spin_until = listener
    heard, clocks = [], []
    node.create_subscription(messages.FilterStatus, "filter/status", heard.append, 1000)
    for topic in ("/clock", "plant/clock"):  # another test's flight may have the first
        node.create_subscription(Clock, topic, clocks.append, 10)
    flight = launch("case2", ENDLESS | {"filter.eta": 0.05})
    spin_until(lambda: clocks and heard and heard[-1].tick > 50)
    status = heard[-1]
    assert (status.reason, status.nominal) == ("deviation_tube", 0.6)
    assert status.admissible_lower < 0 < status.assistance == status.admissible_upper
    assert status.workload_lower < status.workload < status.workload_upper
    assert (status.b1, status.b2) == (
        status.workload - status.workload_lower,
        status.workload_upper - status.workload,
    )
    assert 0 < status.sender <= 2**53  # or PlotJuggler refuses the bag
    stamp = status.header.stamp
    assert stamp.sec + stamp.nanosec * 1e-9 == pytest.approx(status.tick * 0.01)

    client = AsyncParameterClient(node, "safety_filter")
    changes = {"filter.eta": 1.0, "filter.enabled": False, "filter.sample_guard": False}
    wanted = [Parameter(name, value=value) for name, value in changes.items()]
    changed = ask(spin_until, lambda: client.set_parameters(wanted))
    read = ask(spin_until, lambda: client.get_parameters(["filter.eta"]))
    assert [result.successful for result in changed.results] == [False] * 3
    assert read.values[0].double_value == 0.05

    flight.process.send_signal(signal.SIGINT)  # the normal end of a flight without a duration
    assert json.loads(flight.finish().out)["filter_active_percent"] > 90


def test_a_node_that_never_appears_is_named(launch, tmp_path):
    (tmp_path / "flight.csv").write_text("earlier data")
    flight = launch("case1", {"timeout": 3}, "--without", "automation").finish(1)
    assert re.search("gave up after 3 s: .*node automation never appeared", flight.err)
    assert flight.out == ""
    assert (tmp_path / "flight.csv").read_text() == "earlier data"


def test_a_flight_that_is_stopped_early_reports_what_it_flew(launch):
    flight = launch("case1", {"duration": 9000, "automation.engage_time": 0})
    flight.wait_for("of 9000 s")
    flight.process.terminate()
    assert json.loads(flight.finish(130).out)["baseline_rms_error"] > 0
    assert "stopped at" in flight.err


def test_no_node_outlives_a_killed_launcher(launch):
    flight = launch("case1", ENDLESS)
    flight.wait_for(FLYING)
    nodes = [flight.node(name) for name in NODES]
    flight.process.kill()
    deadline = time.monotonic() + PATIENCE
    while flight.family() and time.monotonic() < deadline:
        psutil.wait_procs(nodes, timeout=0.1)
    assert "Traceback" not in flight.finish(-signal.SIGKILL).err


def test_ctrl_c_while_a_node_imports_leaves_no_traceback(start_node, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    node = start_node("plant", {})
    node.wait_for("rclpy")
    node.process.send_signal(signal.SIGINT)
    assert node.process.wait() in (-signal.SIGINT, 0)
    assert "Traceback" not in node.err


def test_a_node_run_alone_refuses_a_bad_parameter_by_name(start_node):
    assert "filter.etaa: unknown key" in start_node("pilot", {"filter.etaa": 1}).finish(2).err


@pytest.mark.parametrize("off", ["off", '"False"'])
def test_a_ros_parameter_means_what_the_same_text_does_in_a_file(start_node, listener, off):
    from rclpy.parameter import parameter_value_to_python
    from rclpy.parameter_client import AsyncParameterClient

    node, spin_until = listener
    keys = {"filter.gamma": "4", "step": "1e-3", "filter.enabled": off, "filter.eta": "'0,05'"}
    start_node("reference", keys)
    spin_until(lambda: node.count_publishers("reference"))
    client = AsyncParameterClient(node, "reference")
    read = ask(spin_until, lambda: client.get_parameters(list(keys)))
    values = [parameter_value_to_python(value) for value in read.values]
    assert [(type(value), value) for value in values] == [
        (float, 4),
        (float, 0.001),
        (bool, False),
        (float, 0.05),
    ]


def test_the_example_automation_flies_in_place_of_ours(launch, tmp_path):
    command = shlex.join([sys.executable, str(ROOT / "examples/my_automation.py")])
    keys = {"duration": 5, "automation.engage_time": 1, "step": 0.05}
    flight = launch("nominal", keys, "--replace", f"automation={command}")
    summary = json.loads(flight.finish().out)
    flown = read_csv(tmp_path / "flight.csv")
    np.testing.assert_array_equal(
        flown["assistance_nominal"], 2 * (flown["reference"] - flown["output"])
    )
    assert not flown["assistance"][:20].any()
    assert summary["rms_error_change_percent"] < 0 < summary["filter_active_percent"]
    assert summary["min_b3"] >= 0


def test_two_flights_at_once_do_not_hear_each_other(start, tmp_path):
    flights = {
        case: start(ACBF_FILTER, "launch", case, *set_flags(SHORT), "--csv", f"{case}.csv")
        for case in ("case1", "case2")
    }
    for case, flight in flights.items():
        flight.finish()
        assert_same_flight(tmp_path / f"{case}.csv", simulate(load_scenario(case, SHORT)))


@pytest.mark.parametrize(
    ("flags", "expected"), [([], "LOCALHOST None"), (["--network"], "SUBNET 127.0.0.1")]
)
def test_dds_stays_on_this_machine_unless_told_otherwise(start, monkeypatch, flags, expected):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")  # as sourcing Jazzy does
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    # The only node prints what DDS would go by, and starts none.
    show = """from os import getenv
print(getenv("ROS_AUTOMATIC_DISCOVERY_RANGE"), getenv("ROS_STATIC_PEERS"))
print(open(getenv("FASTRTPS_DEFAULT_PROFILES_FILE", "/dev/null")).read())"""
    pilot = f"pilot={shlex.join([sys.executable, '-c', show])}"
    done = start(ACBF_FILTER, "launch", "case1", "--only", "pilot", "--replace", pilot, *flags)
    assert expected in done.finish().err
    assert ("FILTER_DIFFERENT_HOST" in done.err) == (not flags)
    assert ("Add --network" in done.err) == (not flags)
