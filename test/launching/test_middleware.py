"""A middleware that is missing, or that would leave this machine."""

import json
import os
import socket
import sys

import pytest
from processes import ACBF_FILTER, SHORT, needs_ros, set_flags
from studies import write_protocol

from acbf_filter.launching import discovery
from acbf_filter.user_io.middleware import FAST_DDS, middleware
from acbf_filter.user_io.warning import forget_warnings

CALLS_OUT = """<profiles xmlns="http://www.eprosima.com">
<participant profile_name="lab" is_default_profile="true"><rtps><builtin><initialPeersList>
<locator><udpv4><address>127.0.0.1</address><port>{port}</port></udpv4></locator>
</initialPeersList></builtin></rtps></participant></profiles>"""


def assert_cause_and_cure(text, variable="RMW_IMPLEMENTATION"):
    line = text.splitlines()[-1]
    assert f"{variable}=rmw_missing_cpp" in line
    assert "rmw_fastrtps_cpp" in line
    assert f"`unset {variable}`" in line


@needs_ros
@pytest.mark.parametrize("network", [[], ["--network"]])
@pytest.mark.parametrize(
    "line",
    [
        "launch case1 --bag made",
        "engage",
        "disengage",
        "study run protocol.yaml --participant P01 -o made",
    ],
)
def test_a_missing_middleware_is_named_with_its_cure(run, monkeypatch, tmp_path, line, network):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_missing_cpp")
    write_protocol(tmp_path)
    assert_cause_and_cure(run(*line.split(), *network, status=2).err)
    assert not (tmp_path / "made").exists()


@needs_ros
@pytest.mark.parametrize(
    ("variable", "command"),
    [
        ("RMW_IMPLEMENTATION", [ACBF_FILTER, "inline", "case1", "--network"]),
        ("RMW_IMPLEMENTATION", [sys.executable, "-m", "acbf_filter.nodes.inline.node"]),
        ("RCL_ASSERT_RMW_ID_MATCHES", [sys.executable, "-m", "acbf_filter.nodes.plant"]),
    ],
)
def test_a_node_names_a_missing_middleware_too(start, monkeypatch, variable, command):
    monkeypatch.delenv("RMW_IMPLEMENTATION", raising=False)
    monkeypatch.setenv(variable, "rmw_missing_cpp")
    assert_cause_and_cure(start(*command).finish(2).err, variable)


def test_a_command_without_ros_ignores_the_middleware(run, monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_missing_cpp")
    assert "change in RMS error" in run("simulate", "case1", *set_flags(SHORT)).out


@needs_ros
def test_a_middleware_that_is_there_is_accepted(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", FAST_DDS[0])
    assert middleware() == FAST_DDS[0]


@pytest.mark.usefixtures("run")  # which restores the environment
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("rmw_zenoh_cpp", "its router listens on every network"),
        ("rmw_cyclonedds_cpp", "CYCLONEDDS_URI"),
        ("rmw_connextdds", "may ignore"),
    ],
)
def test_a_middleware_that_cannot_be_held_here_gets_a_warning(monkeypatch, capsys, name, cause):
    monkeypatch.setattr(discovery, "middleware", lambda: name)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"
    forget_warnings()
    discovery.stay_on_this_machine()
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"warning: With {name}, this flight may NOT stay on this machine")
    assert cause in line
    assert "RMW_IMPLEMENTATION=rmw_fastrtps_cpp" in line


@needs_ros
@pytest.mark.parametrize("way", ["DEFAULT_FASTRTPS_PROFILES.xml", "FASTDDS_ENVIRONMENT_FILE"])
def test_no_file_makes_fast_dds_call_out(start, monkeypatch, tmp_path, way):
    """A socket of the test's own stands for the other machine."""
    node = "import rclpy, time; rclpy.init(); node = rclpy.create_node('caller'); time.sleep({})"
    stay = "from acbf_filter.launching.discovery import *; stay_on_this_machine(); "
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        other.setblocking(False)
        port = other.getsockname()[1]
        if way.endswith(".xml"):
            (tmp_path / way).write_text(CALLS_OUT.format(port=port))
        else:
            (tmp_path / "lab").write_text(json.dumps({"ROS_DISCOVERY_SERVER": f"127.0.0.1:{port}"}))
            monkeypatch.setenv(way, str(tmp_path / "lab"))

        def called():
            try:
                return bool(other.recv(65536))
            except BlockingIOError:
                return False

        held = start(sys.executable, "-c", stay + node.format(0.3)).finish()
        assert f"Add --network to go by {way}" in held.err
        assert not called()
        start(sys.executable, "-c", node.format(600)).wait_until(called)
