"""The package as it is installed, and its layout."""

import json
import re
import shutil
import sys

import pytest
from processes import ROOT, SHORT, needs_ros, set_flags

import acbf_filter
from acbf_filter.protocol.graph import ROLES
from acbf_filter.scenario.scenario_file import shipped_scenarios


@pytest.fixture
def installed(start, tmp_path, monkeypatch):
    """The command that a wheel installs, away from the checkout."""
    unwanted = shutil.ignore_patterns(".*", "build", "install", "log", "*.egg-info", "__pycache__")
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=unwanted)
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    start(sys.executable, "-m", "pip", "install", *offline, "--target", "site", source).finish()
    shutil.rmtree(source)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    where = start(
        sys.executable, "-c", "import acbf_filter._build.share as s; print(s.share_directory())"
    )
    assert where.finish().out.strip() == str(tmp_path / "site/share/acbf_filter")
    assert (tmp_path / "site/share/acbf_filter/config/this_machine_only.xml").is_file()
    assert (tmp_path / "site/share/acbf_filter/protocols/help_and_harm.yaml").is_file()
    assert (tmp_path / "site/acbf_filter/codegen/c/step.c").is_file()
    return tmp_path / "site/bin/acbf-filter"


def test_a_wheel_simulates_without_importing_ros(installed, start, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # the next test compiles
    done = start(sys.executable, "-X", "importtime", installed, "simulate", "case1", "--json")
    assert json.loads(done.finish().out)["rms_error_change_percent"] == pytest.approx(0.9, abs=0.1)
    assert "acbf_filter.sim.simulator" in done.err
    assert not re.search(r"rclpy|rosidl|control\.statesp|acbf_filter\.msg", done.err)


@needs_ros
def test_a_wheel_builds_its_messages_on_first_use(
    installed, start, tmp_path, monkeypatch, namespace
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "my cache"))
    flight = start(installed, "launch", "case1", "--namespace", namespace, *set_flags(SHORT))
    flight.wait_for("Compiling the filter")  # so that the build has a patience of its own
    assert flight.finish().err.count("Building the ROS 2 messages") == 1
    assert flight.err.count("Compiling the filter") == 1
    assert "change in RMS error" in flight.out


def test_every_scenario_has_a_launch_file_and_every_node_an_executable():
    files = {path.name.split(".")[0]: path.read_text() for path in ROOT.glob("launch/*.launch.py")}
    assert "describe_inline()" in files.pop("inline")
    assert files.keys() == shipped_scenarios().keys()
    assert all(f'describe_flight("{name}")' in text for name, text in files.items())
    assert f"foreach(node {' '.join(ROLES)})" in (ROOT / "CMakeLists.txt").read_text()


def test_the_public_api_is_the_documented_one():
    documented = re.findall(r"^\| `(\w+)[(`]", (ROOT / "docs/python.md").read_text(), re.MULTILINE)
    assert sorted(documented) == acbf_filter.__all__
    assert [getattr(acbf_filter, name).__name__ for name in documented] == documented
