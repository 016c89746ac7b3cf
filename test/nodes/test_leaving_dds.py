"""Fast DDS may hang as a process ends, and it prints its errors on standard output."""

import json
import signal
import sys

import pytest
from processes import ACBF_FILTER, needs_ros

pytestmark = needs_ros

# The real hang comes once in some hundred ends, so here every end is followed by one.
HANGS = """
import ctypes, sys, rclpy
from acbf_filter._build import ending

def shut_down_and_hang(shut_down=rclpy.try_shutdown):
    shut_down()
    print("hanging", file=sys.stderr)
    ctypes.PyDLL(None).sleep(1000)  # with Python's lock held

rclpy.try_shutdown, ending.PATIENCE = shut_down_and_hang, 2
"""
COMMAND = HANGS + "from acbf_filter.cli.entry import main; main()"
NODE = f"""{HANGS}
from acbf_filter import ScenarioError
from acbf_filter.nodes.base import flight_node, process

class Brief(flight_node.FlightNode):
    def run(self, stop):
        if sys.argv[1] == "2":
            raise ScenarioError("key", "cause")

process.run_node("reference", Brief)
"""


@pytest.mark.usefixtures("messages")
@pytest.mark.parametrize("status", [0, 2])
def test_a_node_that_hangs_as_it_leaves_dds_still_ends_with_its_own_status(start, status):
    node = start(sys.executable, "-c", NODE, str(status)).finish(status)
    assert "hanging" in node.err
    assert ("key: cause" in node.err) == bool(status)


def test_commands_that_hang_as_they_leave_dds_have_given_their_results(start, namespace):
    command = "env", "-u", "PYTHONUNBUFFERED", sys.executable, "-c", COMMAND
    node = start(*command, "inline", "nominal", "--json", "--namespace", namespace)
    node.wait_for("answering")
    call = start(*command, "disengage", "--namespace", namespace).finish()
    node.process.send_signal(signal.SIGINT)
    assert json.loads(node.finish().out)["answers"]
    assert call.out == "disengaged\n"
    assert "hanging" in call.err
    assert "hanging" in node.err


def test_the_middlewares_errors_stay_out_of_the_results(start, namespace, monkeypatch):
    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", "missing.xml")
    flags = "--namespace", namespace, "--network"  # which leaves the tests' own range as it is
    node = start(ACBF_FILTER, "inline", "nominal", "--json", *flags)
    node.wait_for("answering")
    call = start(ACBF_FILTER, "disengage", *flags).finish()
    node.process.send_signal(signal.SIGINT)
    assert json.loads(node.finish().out)["answers"]
    assert call.out == "disengaged\n"
    assert "XMLPARSER" in node.err
