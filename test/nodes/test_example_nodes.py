"""The nodes that users copy."""

import re
import sys

import pytest
from processes import ROOT, needs_ros

pytestmark = [needs_ros, pytest.mark.usefixtures("messages")]

# The signal comes after `spin` has asked whether ROS is up, and before it waits. The relay waits
# in C++, where no trace reaches, so its signal comes as it subscribes.
BETWEEN_TWO_WAITS = """
import runpy, signal, sys, time
import rclpy

def on_call(frame, event, _):
    if frame.f_code.co_name == moment:
        {happens}

def terminate():
    signal.raise_signal(signal.SIGTERM)
    while rclpy.ok():
        time.sleep(0.01)

del sys.argv[0]
moment = "create_subscription" if sys.argv[0].endswith("relay.py") else "spin_once"
sys.settrace(on_call)
runpy.run_path(sys.argv[0], run_name="__main__")
"""


NODES = {path: [] for path in ROOT.glob("examples/*.py") if "rclpy.init(" in path.read_text()}
NODES[ROOT / "benchmarks/speed/bare_node.py"] = ["pilot", "default"]
NODES[ROOT / "benchmarks/speed/relay.py"] = []


def test_each_page_that_starts_ros_shows_an_example_that_is_tested():
    pages = "".join(path.read_text() for path in (ROOT / "README.md", *ROOT.glob("docs/*.md")))
    shown = [x for x in re.findall(r"```python\n(.*?)```", pages, re.DOTALL) if "rclpy.init(" in x]
    assert shown
    assert {*shown} <= {path.read_text() for path in NODES}


@pytest.mark.parametrize("path", sorted(NODES), ids=lambda path: path.stem)
def test_a_signal_ends_an_example_quietly_but_a_fault_is_still_shown(start, namespace, path):
    example = path, *NODES[path], "--ros-args", "-r", f"__ns:=/{namespace}"
    signalled, faulty = (
        start(sys.executable, "-c", BETWEEN_TWO_WAITS.format(happens=each), *example)
        for each in ("terminate()", "1 / 0")
    )
    signalled.finish()
    faulty.wait_for("ZeroDivisionError")
    assert faulty.process.wait() == 1
