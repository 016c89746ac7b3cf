"""The inline node among managers, latched topics, strangers and damaged messages."""

import signal
import time

import pytest
from inline_lab import Lab
from processes import needs_ros

pytestmark = needs_ros


@pytest.fixture
def lab(listener, namespace):
    from std_msgs.msg import Float64, Float64MultiArray

    made = Lab(listener, namespace)
    made.sent = {"target": Float64(), "stick": Float64(), "request": Float64(data=0.002)}
    made.sent["state"] = Float64MultiArray(data=[0.0] * 4)
    made.frame = lambda: [made.send(*each) for each in made.sent.items()]
    return made


def test_no_transition_or_request_ends_it_and_it_answers_after_a_shutdown(inline, lab):
    from rcl_interfaces.msg import Parameter, ParameterValue
    from rcl_interfaces.srv import SetParameters

    node = inline({"inline.autostart": False, "inline.target.timeout": 0})
    for _ in range(15):
        states = [lab.state_after(x) for x in ("CONFIGURE", "ACTIVATE", "DEACTIVATE")]
        assert states == ["inactive", "active", "inactive"]
        lab.spin_until(lambda: lab.outlets["state"].get_subscription_count())
        assert lab.state_after("CLEANUP", meanwhile=lab.frame) == "unconfigured"
    assert [lab.state_after(x) for x in ("CONFIGURE", "ACTIVATE")] == ["inactive", "active"]

    def set_sim_time(**value):
        given = [Parameter(name="use_sim_time", value=ParameterValue(**value))]
        return lab.call(SetParameters, "inline_filter/set_parameters", parameters=given).results

    assert "cannot change" in set_sim_time(type=1, bool_value=True)[0].reason
    assert not set_sim_time(type=0)[0].successful
    assert set_sim_time(type=1, bool_value=False)[0].successful
    assert not set_sim_time(type=99)
    lab.until(0.002)
    # As nav2's manager ends a node.
    states = [lab.state_after(x) for x in ("DEACTIVATE", "CLEANUP", "UNCONFIGURED_SHUTDOWN")]
    assert states == ["inactive", "unconfigured", "finalized"]
    node.finish()


def test_damaged_messages_and_old_stamps_give_zero_and_say_why(inline, lab):
    from builtin_interfaces.msg import Time
    from rclpy.serialization import serialize_message
    from rosgraph_msgs.msg import Clock
    from sensor_msgs.msg import Joy

    keys = {"inline.stick.type": "sensor_msgs/Joy", "inline.stick.field": "axes[0]"}
    node = inline(keys, "--use-sim-time", "--ros-args", "-r", "/clock:=clock")
    joy = lab.sent["stick"] = Joy(axes=[0.0])
    began, others = time.monotonic() - 100, lab.frame

    def frame():
        now = time.monotonic() - began
        lab.send("clock", Clock(clock=Time(sec=int(now), nanosec=int(now % 1 * 1e9))))
        others()

    lab.frame = frame
    lab.until(0.002)
    for topic in ("state", "stick", "request"):
        whole = lab.sent[topic]
        lab.sent[topic] = serialize_message(whole)[:-8]
        lab.until(0, f"a message on {topic} is cut off or damaged")
        lab.sent[topic] = whole
        lab.until(0.002)
    joy.header.stamp.sec = 40
    lab.until(0, "the header.stamp on stick is")
    joy.header.stamp.sec = 0
    lab.sent["clock"] = Clock(clock=Time(sec=-5))
    lab.until(0.002)
    lab.sent["clock"] = b"\0\1\0\0"
    lab.allowed.clear()
    lab.spin_until(lambda: len(lab.allowed) > 5 and "a message on /clock is left out" in node.err)
    node.process.send_signal(signal.SIGINT)
    node.finish()


def test_it_hears_what_was_latched_and_names_publishers_that_are_amiss(inline, lab, namespace):
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from std_msgs.msg import Float32, Float64

    del lab.sent["request"]
    latched = QoSProfile(depth=5, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    request = lab.node.create_publisher(Float64, "asked", latched)
    for value in (0.001, 0.002):
        request.publish(Float64(data=value))
    silent = [lab.node.create_publisher(Float64, "asked", 1) for _ in range(2)]
    stick = lab.node.create_publisher(Float32, "elevator", 1)
    remaps = "--remap", "request=asked", "--remap", "stick=elevator"
    node = inline({"inline.request.timeout": 0}, *remaps)
    lab.until(0, f"publishes std_msgs/msg/Float32 on /{namespace}/elevator, but inline.stick.type")

    lab.node.destroy_publisher(stick)
    lab.sent["elevator"] = lab.sent.pop("stick")
    lab.until(0.002, f"/{namespace}/asked has 3 publishers (/{namespace}/listener, ")
    for outlet, value in ((silent[0], 0.003), (request, 0.001)):
        outlet.publish(Float64(data=value))
        lab.until(value)
    lab.node.create_publisher(Float64, "allowed", 1)
    lab.until(0.001, "allowed has 2 publishers")
    assert "has 3 publishers" in node.err
    assert "Float32" in node.err
