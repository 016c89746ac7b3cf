"""Our nodes among a lab's parameters, remappings and clocks."""

import signal
import sys

import pytest
from processes import BRIEF, ENDLESS, ROOT, ask, assert_same_flight, needs_ros

from acbf_filter import load_scenario, simulate
from acbf_filter.flight_data.bags.storage import read_file
from acbf_filter.protocol.graph import NODES

pytestmark = [needs_ros, pytest.mark.usefixtures("messages")]


def test_a_labs_parameters_and_remappings_work_as_for_any_node(
    start, listener, namespace, tmp_path, run
):
    from rclpy.parameter_client import AsyncParameterClient

    node, spin_until = listener
    (tmp_path / "lab.yaml").write_text("""
/**:
  ros__parameters:
    use_sim_time: true
    robot_name: left_seat
    filter_enabled: false
    duration: 0.6
    automation.engage_time: 0.2
    timeout: 100
    csv: flight.csv
    bag: bag
    acbf_filter.recorded: true
""")
    arguments = ["--ros-args", "-r", f"__ns:=/{namespace}", "--params-file", "lab.yaml"]
    arguments += ["--params-file", ROOT / "config/case1.yaml"]
    for topic in ("plant/state", "assistance", "flight/start"):
        arguments += ["-r", f"{topic}:=lab/{topic}"]

    def begin(name):
        return start(sys.executable, "-m", f"acbf_filter.nodes.{name}", *arguments)

    started = {name: begin(name) for name in [*NODES, "recorder"] if name != "pilot"}
    spin_until(lambda: node.count_publishers("lab/assistance"))
    client = AsyncParameterClient(node, "safety_filter")
    read = ask(spin_until, lambda: client.get_parameters(["robot_name", "use_sim_time"])).values
    assert (read[0].string_value, read[1].bool_value) == ("left_seat", True)
    assert not node.count_publishers("assistance")
    started["plant"].wait_for("still waiting: node pilot never appeared")
    assert "node safety_filter" not in started["plant"].err

    for process in [begin("pilot"), *started.values()]:
        process.finish()
    assert "filter_enabled is not ours" in started["safety_filter"].err
    assert_same_flight(tmp_path / "flight.csv", simulate(load_scenario("case1", BRIEF)))
    assert "All 60 decisions are confirmed" in run("replay", "bag").out


def test_a_plant_leaves_the_clock_to_the_lab_and_its_bag_keeps_the_flights(
    launch, listener, tmp_path
):
    from rclpy.serialization import deserialize_message
    from rosgraph_msgs.msg import Clock

    node, spin_until = listener
    shared, own = [], []
    node.create_subscription(Clock, "/clock", shared.append, 10)
    node.create_subscription(Clock, "plant/clock", own.append, 10)
    flight = launch("case1", ENDLESS | {"pace": "realtime", "step": 0.05}, "--bag", "bag")
    spin_until(lambda: shared and shared[-1].clock.sec)
    assert not own

    labs = node.create_publisher(Clock, "/clock", 10)
    spin_until(lambda: labs.publish(Clock()) or (own and node.count_publishers("/clock") == 1))
    flight.process.send_signal(signal.SIGINT)
    assert "someone else publishes /clock" in flight.finish().err
    stored = read_file(tmp_path / "bag/flight_0.mcap", pytest.fail)
    clocks = [
        deserialize_message(m.data, Clock).clock for m in stored if m.channel.topic == "/clock"
    ]
    assert [x.sec * 1000 + x.nanosec // 10**6 for x in clocks] == [*range(0, 50 * len(clocks), 50)]
    assert len(clocks) > 20
