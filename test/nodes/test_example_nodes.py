"""The nodes that users copy."""

import sys

import pytest
from processes import ROOT, needs_ros

pytestmark = [needs_ros, pytest.mark.usefixtures("messages")]

# The signal comes after `spin` has asked whether ROS is up, and before it waits.
BETWEEN_TWO_WAITS = """
import runpy, signal, sys, time
import rclpy

def on_call(frame, event, _):
    if frame.f_code.co_name == "spin_once":
        {happens}

def terminate():
    signal.raise_signal(signal.SIGTERM)
    while rclpy.ok():
        time.sleep(0.01)

sys.settrace(on_call)
runpy.run_path(sys.argv[1], run_name="__main__")
"""


@pytest.mark.parametrize("name", ["my_automation", "my_plant", "scripted_pilot"])
def test_a_signal_ends_an_example_quietly_but_a_fault_is_still_shown(start, namespace, name):
    example = ROOT / f"examples/{name}.py", "--ros-args", "-r", f"__ns:=/{namespace}"
    signalled, faulty = (
        start(sys.executable, "-c", BETWEEN_TWO_WAITS.format(happens=each), *example)
        for each in ("terminate()", "1 / 0")
    )
    signalled.finish()
    faulty.wait_for("ZeroDivisionError")
    assert faulty.process.wait() == 1
