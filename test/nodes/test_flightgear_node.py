"""The `flightgear` node, between a plant and a UDP port that are both the test's own."""

import math
import select

import pytest
from fdm import decode, open_port
from processes import ENDLESS, needs_ros

pytestmark = needs_ros


def test_it_streams_both_axes_through_a_bad_state_and_ends_with_the_flight(
    start_node, listener, messages
):
    plant, spin_until = listener
    topics = ("plant/state", "roll/plant/state")
    outlets = [plant.create_publisher(messages.PlantState, name, 10) for name in topics]
    seen = []

    def fly(tick, *outputs, **more):
        for outlet, output in zip(outlets, outputs, strict=True):
            outlet.publish(messages.PlantState(tick=tick, time=tick / 100, output=output, **more))
        while select.select([port], [], [], 0)[0]:
            seen.append(decode(port.recv(1000)))
        return seen and (seen[-1]["theta"], seen[-1]["phi"])

    with open_port() as port:
        number = port.getsockname()[1]
        keys = ENDLESS | {"plant.model": "jsbsim", "plant.axes": 2, "flightgear.port": number}
        node = start_node("flightgear", keys | {"flightgear.heading": 0})
        spin_until(lambda: fly(0, 0.25, -0.5) == (0.25, -0.5))
        assert seen[-1]["latitude"] == math.radians(64)
        spin_until(lambda: fly(1, math.nan, 0.125) == (0.25, 0.125) and "not finite" in node.err)
        spin_until(lambda: fly(50, -0.125, 0.0) == (-0.125, 0.0))
        assert seen[-1]["latitude"] - math.radians(64) == pytest.approx(300 / 20.9e6, rel=0.01)
        spin_until(lambda: fly(51, 0.0, 0.0, finished=True) and node.process.poll() is not None)
    assert f"fgfs --fdm=null --native-fdm=socket,in,60,127.0.0.1,{number},udp" in node.finish().err
    assert node.err.count("plant/state is not finite at tick 1") == 1
