"""The launch files, under the real `ros2 launch` in a built and sourced workspace."""

import importlib.util
import shlex
import shutil
import signal
import sys

import pytest
from processes import CASES, ROOT, SHORT, assert_same_flight, read_csv

from acbf_filter import load_scenario, simulate

# launch_ros is the sign, because our own launch/ folder imports as an empty package `launch`.
pytestmark = pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="launch_ros and ros2 are not installed: run these in a sourced ROS 2 workspace",
)


@pytest.fixture
def ros2_launch(start, namespace):
    def run(case, keys):
        csv = {} if "only" in keys else {"csv": "flight.csv"}
        given = {"namespace": namespace, **csv, **SHORT, **keys}
        arguments = [f"{name}:={value}" for name, value in given.items()]
        return start("ros2", "launch", "acbf_filter", f"{case}.launch.py", *arguments)

    return run


@pytest.mark.parametrize("case", CASES)
def test_each_launch_file_flies_its_scenario(ros2_launch, run, tmp_path, case):
    keys = {"filter.eta": "5e-2", "filter.gamma": 4, "reference.phases": [0, 1.5]}
    flight = ros2_launch(case, keys | {"bag": "my bag"}).finish()
    assert "All 300 decisions are confirmed" in run("replay", "my bag").out
    assert "with the filter on" in flight.out
    assert "ERROR" not in flight.out + flight.err
    assert_same_flight(tmp_path / "flight.csv", simulate(load_scenario(case, SHORT | keys)))


@pytest.mark.parametrize("word", ["false", "False", "off", '"False"'])
def test_filter_false_turns_the_filter_off(ros2_launch, tmp_path, word):
    ros2_launch("case1", {"filter": word}).finish()
    unfiltered = load_scenario("case1", SHORT | {"filter.enabled": False})
    assert_same_flight(tmp_path / "flight.csv", simulate(unfiltered))


def test_a_scenario_file_takes_the_place_of_the_launch_files(ros2_launch, tmp_path):
    (tmp_path / "my flight.yaml").write_text("automation: {mode: frozen, value: 0.25}")
    ros2_launch("case1", {"scenario": "my flight.yaml"}).finish()
    assert read_csv(tmp_path / "flight.csv")["assistance_nominal"][-1] == 0.25


def test_a_node_can_be_replaced(ros2_launch, tmp_path):
    command = shlex.join([sys.executable, str(ROOT / "examples/my_automation.py")])
    ros2_launch("case1", {"replace.automation": command}).finish()
    flown = read_csv(tmp_path / "flight.csv")
    assert (flown["assistance_nominal"] == 2 * (flown["reference"] - flown["output"])).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"filter.etaa": 1}, "filter.etaa: unknown key. Did you mean filter.eta?"),
        ({"senario": "x"}, "senario: unknown key. Did you mean scenario?"),
        ({"filter": "perhaps"}, "filter.enabled: expected true or false"),
        ({"step": -1}, "step: must be at least"),
    ],
)
def test_a_bad_argument_stops_the_launch_before_any_node(ros2_launch, keys, message):
    flight = ros2_launch("case1", keys).finish(1)
    assert message in flight.out + flight.err
    assert "process started" not in flight.out


def test_a_repeated_argument_is_refused(start):
    flight = start("ros2", "launch", "acbf_filter", "case1.launch.py", "seed:=1", "seed:=2")
    assert "seed: is set twice" in flight.finish(1).out + flight.err


def test_a_recording_is_flown_on_a_graph_shared_between_two_launches(ros2_launch, tmp_path):
    (tmp_path / "my signal.csv").write_text("time;command\n0;0,5\n1;nan")
    keys = {"automation.mode": "recorded", "automation.file": tmp_path / "my signal.csv"}
    joined = ros2_launch("case1", keys | {"only": "automation,reference"})
    ros2_launch("case1", keys | {"without": "automation,reference"}).finish()
    joined.finish()
    assert_same_flight(tmp_path / "flight.csv", simulate(load_scenario("case1", SHORT | keys)))


def test_a_node_that_never_appears_fails_the_launch(ros2_launch):
    flight = ros2_launch("case1", {"without": "pilot", "timeout": 8}).finish(1)
    assert "node pilot never appeared" in flight.out + flight.err


def test_ctrl_c_ends_an_endless_flight_with_its_result(ros2_launch):
    flight = ros2_launch("case1", {"duration": 0})
    flight.wait_for("flown")
    for process in flight.family():  # as a terminal does
        process.send_signal(signal.SIGINT)
    assert "change in RMS error" in flight.finish().out


def test_another_launch_file_can_include_ours_beside_its_own_arguments(start, tmp_path, namespace):
    (tmp_path / "study.launch.xml").write_text(f"""
        <launch>
          <arg name="participant" default="3"/>
          <push_ros_namespace namespace="{namespace}"/>
          <include file="$(find-pkg-share acbf_filter)/launch/case2.launch.py">
            <arg name="duration" value="11"/>
            <arg name="csv" value="flight.csv"/>
          </include>
        </launch>""")
    flight = start("ros2", "launch", tmp_path / "study.launch.xml").finish()
    assert f"[{namespace}.plant]" in flight.out + flight.err
    assert_same_flight(tmp_path / "flight.csv", simulate(load_scenario("case2", {"duration": 11})))


def test_the_joystick_launch_file_flies_a_scripted_pilot(ros2_launch, tmp_path):
    command = shlex.join([sys.executable, str(ROOT / "examples/scripted_pilot.py")])
    keys = {"replace.joystick": command, "duration": 6, "display.score_time": 3}
    flight = ros2_launch("joystick", keys).finish()
    assert "frames a second" in flight.out + flight.err
    assert "ERROR" not in flight.out + flight.err
    assert read_csv(tmp_path / "flight.csv")["pilot_command"].any()
