"""`acbf-filter inline` as a process, over real DDS."""

import json
import re
import signal
import struct
import sys
from itertools import count

import pytest
from processes import ACBF_FILTER, ROOT, ask, needs_ros, set_flags

pytestmark = needs_ros
AT_ONCE = {"step": 0.02, "automation.engage_time": 0}


@pytest.fixture
def inline(start, namespace):
    def run(keys, *more):
        flags = ["--namespace", namespace, *set_flags(AT_ONCE | keys), *more]
        return start(ACBF_FILTER, "inline", "nominal", *flags)

    return run


class Lab:
    """What a lab has around the node. `frame` is called about every 20 ms while it waits."""

    def __init__(self, listener, namespace):
        from diagnostic_msgs.msg import DiagnosticArray
        from std_msgs.msg import Float64

        (self.node, self._spin_until), self._name = listener, f"/{namespace}/inline_filter"
        self.allowed, self.status, self.frame, self._outlets = [], [], lambda: None, {}
        self.node.create_subscription(Float64, "allowed", lambda x: self.allowed.append(x.data), 10)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        self.node.create_timer(0.02, lambda: self.frame())

    def _on_diagnostics(self, array):
        self.status += [each.message for each in array.status if each.name == self._name]

    def send(self, topic, message):
        from rclpy.qos import qos_profile_sensor_data

        if topic not in self._outlets:
            kind = type(message)
            self._outlets[topic] = self.node.create_publisher(kind, topic, qos_profile_sensor_data)
        self._outlets[topic].publish(message)

    def until(self, allowed, words=""):
        self.allowed.clear()
        self.status.clear()
        self._spin_until(
            lambda: (
                self.allowed[-1:] == [pytest.approx(allowed)]
                and (not words or any(words in each for each in self.status))
            )
        )

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        return ask(self._spin_until, lambda: client.call_async(kind.Request(**fields)))

    def state_after(self, transition):
        from lifecycle_msgs.msg import Transition
        from lifecycle_msgs.srv import ChangeState, GetState

        wanted = Transition(id=getattr(Transition, f"TRANSITION_{transition}"))
        self.call(ChangeState, "inline_filter/change_state", transition=wanted)
        return self.call(GetState, "inline_filter/get_state").current_state.label


@pytest.mark.workspace
def test_a_simulator_that_imports_nothing_of_ours_is_kept_recorded_and_replayed(
    inline, start, namespace, run
):
    example = ROOT / "examples/my_simulator.py"
    assert not re.search(r"import.*acbf|from acbf", example.read_text())
    node = inline({}, "--bag", "flight", "--json")
    arguments = ["--ros-args", "-r", f"__ns:=/{namespace}", "-p", "duration:=4.0"]
    said = start(sys.executable, example, *arguments).finish().out
    assert 0.05 < float(re.search(r"at most (\S+) deg", said)[1]) <= 1.35
    node.wait_for("no_state")
    node.process.send_signal(signal.SIGINT)
    assert json.loads(node.finish().out)["answers"]["no_state"]

    replayed = json.loads(run("replay", "flight", "--json").out)
    assert replayed["ticks"] > 100
    assert replayed["differing_ticks"] == 0
    assert json.loads(run("export", "flight", "--json").out)["min_b3"] > 0


def test_stale_inputs_the_service_and_the_lifecycle_each_give_zero(inline, listener, namespace):
    from rcl_interfaces.srv import DescribeParameters
    from std_msgs.msg import Float64, Float64MultiArray
    from std_srvs.srv import SetBool

    node = inline({"inline.autostart": False}, "--remap", "stick=elevator")
    lab = Lab(listener, namespace)
    sent = {"target": Float64(), "elevator": Float64(), "request": Float64(data=0.002)}
    lab.frame = lambda: [lab.send(*each) for each in sent.items()]
    assert lab.state_after("ACTIVATE") == "unconfigured"
    assert lab.state_after("CONFIGURE") == "inactive"
    assert lab.state_after("ACTIVATE") == "active"
    lab.until(0, "no_state")
    sent["state"] = Float64MultiArray(data=[0.0] * 4)
    lab.until(0.002)
    for topic, reason in (("request", "stale_command"), ("elevator", "stale_observation")):
        message = sent.pop(topic)
        lab.until(0, reason)
        sent[topic] = message
        lab.until(0.002)
    for engaged in (False, True):
        assert lab.call(SetBool, "filter/engage", data=engaged).success
        lab.until(0.002 * engaged)

    assert lab.state_after("DEACTIVATE") == "inactive"
    assert lab.allowed[-1] == 0
    assert lab.state_after("CLEANUP") == "unconfigured"
    assert [lab.state_after(each) for each in ("CONFIGURE", "ACTIVATE")] == ["inactive", "active"]
    lab.until(0.002)
    names = ["inline.stick.field", "inline.latency", "filter.eta"]
    described = lab.call(DescribeParameters, "inline_filter/describe_parameters", names=names)
    assert [bool(x.description) and x.read_only for x in described.descriptors] == [True] * 3
    node.process.send_signal(signal.SIGTERM)
    lab.frame = lambda: None
    node.finish()


def test_on_sim_time_it_reads_other_messages_and_notices_a_clock_that_stops(
    inline, listener, namespace
):
    from rclpy.time import Time
    from rosgraph_msgs.msg import Clock
    from sensor_msgs.msg import Imu, Joy
    from std_msgs.msg import Float64

    keys = {
        "filter.method": "earned",
        "inline.state.type": "sensor_msgs/Imu",
        "inline.state.field": "[none, none, angular_velocity.y, orientation.pitch]",
        "inline.allowed.scale": 100,
    }
    for name, axis in (("stick", 0), ("request", 1)):
        keys |= {f"inline.{name}.topic": "joy", f"inline.{name}.type": "sensor_msgs/Joy"}
        keys |= {f"inline.{name}.field": f"axes[{axis}]", f"inline.{name}.scale": 0.004}
    inline(keys, "--use-sim-time", "--ros-args", "-r", "/clock:=clock")
    lab, ticks = Lab(listener, namespace), count(1)
    sent = {"target": Float64(data=0.1), "joy": Joy(axes=[0.0, 0.5]), "state": Imu()}

    def standing():
        for each in sent.items():
            lab.send(*each)

    def running():
        lab.send("clock", Clock(clock=Time(nanoseconds=next(ticks) * 20_000_000).to_msg()))
        standing()

    for lab.frame in (standing, running, standing, running):
        lab.until(*((0.2,) if lab.frame is running else (0, "clock_stopped")))
    ticks = count(1)
    lab.until(0.2)
    del sent["state"]
    lab.until(0, "no_state")


def test_the_quick_reading_and_writing_of_numbers_is_that_of_rclpy():
    from rclpy.serialization import deserialize_message, serialize_message
    from std_msgs.msg import Float64, Float64MultiArray, MultiArrayDimension

    from acbf_filter.nodes.inline.plain_numbers import READERS, number_bytes

    assert deserialize_message(number_bytes(-0.3), Float64).data == -0.3
    assert READERS[Float64](serialize_message(Float64(data=0.7))).data == 0.7
    assert READERS[Float64](b"\0\0\0\0" + struct.pack(">d", 0.7)).data == 0.7
    for data in ([], [1.5], [1.0, -2.0, 3.0]):
        for dimensions in ([], [MultiArrayDimension(label="x", size=len(data))]):
            message = Float64MultiArray(data=data)
            message.layout.dim, message.layout.data_offset = dimensions, 7
            assert list(READERS[Float64MultiArray](serialize_message(message)).data) == data
