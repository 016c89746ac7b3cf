"""The commands where there is no POSIX, no UTF-8 and no ROS."""

import os
import shutil
import sys

import pytest
from bags import counts, rerecord
from processes import ACBF_FILTER, ROOT
from studies import read_rows, write_protocol
from test_commands import WITHOUT_ROS

from acbf_filter.user_io import outputs

DATA, TITLE = ROOT / "test/data", "Güvenlik süzgeci"
# One process runs them all, because most of a command's time goes into its imports.
COMMANDS = """
import sys
from acbf_filter.cli.entry import main

for line in sys.argv[1:]:
    sys.argv[1:] = line.split()
    print(f"\\f{main()}\\f")
"""


@pytest.fixture
def elsewhere(start, monkeypatch):
    """Runs commands, and gives the status and the output of each, and all their errors."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "test/support/not_posix"), prepend=os.pathsep)
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    for name, value in (ascii_only | {"PYTHONWARNDEFAULTENCODING": "1"}).items():
        monkeypatch.setenv(name, value)

    def run(*lines):
        done = start(sys.executable, "-c", COMMANDS, *lines).finish()
        parts = done.out.split("\f")
        return [*map(int, parts[1::2])], parts[:-1:2], done.err

    return run


def test_each_command_that_needs_no_ros_needs_no_posix(elsewhere, start, tmp_path):
    assert "simulate" in start(ACBF_FILTER, "--help").finish().out
    write_protocol(tmp_path, f"title: {TITLE}\n")
    rerecord(DATA / "format_1", tmp_path / "packed", storage="SQLITE3", mode="FILE")
    lines = WITHOUT_ROS | {
        "sweep case1 --vary seed=1,2 --workers 2 --csv spawned.csv": "2 flown",
        "repair packed -o unpacked": "The original is unchanged",
        "study check protocol.yaml": "can be flown",
        "study rehearse protocol.yaml --participants 2 --estimate-from 2 -o data": "SIMULATED",
        "study watch data": "2 of 2 runs valid",
        "study table data": "4 SIMULATED runs",
        "study report data": "index.html",
    }
    statuses, printed, errors = elsewhere(*lines)
    assert statuses == [0] * len(lines), errors
    for (line, expected), out in zip(lines.items(), printed, strict=True):
        assert expected in out, line
    assert counts(tmp_path / "unpacked") == counts(DATA / "format_1")
    assert TITLE in (tmp_path / "data/report/index.html").read_text()
    tables = [*tmp_path.rglob("*.csv"), *tmp_path.rglob("*.jsonl")]
    assert [each for each in tables if b"\r\r" in each.read_bytes()] == []
    assert [*tmp_path.rglob("*.partial"), *tmp_path.rglob("*.draft*")] == []


def test_an_earlier_sweep_is_upgraded_where_no_open_file_can_be_replaced(elsewhere, tmp_path):
    shutil.copytree(DATA / "format_1_sweep", tmp_path, dirs_exist_ok=True)
    before = read_rows(tmp_path / "sweep.csv")
    line = "sweep case3 --set duration=3 --set automation.engage_time=1 --workers 1 --samples 8"
    statuses, _, errors = elsewhere(f"{line} --vary pilot.actual.gain=3,9 --vary pilot.lead=0,0.2")
    assert statuses == [0], errors
    after = read_rows(tmp_path / "sweep.csv")
    assert len(after) == 8
    assert all(old.items() < new.items() for old, new in zip(before, after, strict=False))


def test_each_command_that_needs_ros_says_what_is_lacking(elsewhere, start, tmp_path):
    write_protocol(tmp_path)
    lines = {
        "launch case1 --bag bag": "only on Linux. `acbf-filter simulate`",
        "launch case1 --only pilot": "only on Linux. `acbf-filter simulate`",
        "engage": "needs ROS 2",
        "study run protocol.yaml --participant P01 -o data": "needs ROS 2",
    }
    statuses, _, errors = elsewhere(*lines)
    assert statuses == [1] * len(lines)
    said = [line for line in errors.splitlines() if line.startswith("acbf-filter")]
    for expected, line in zip(lines.values(), said, strict=True):
        assert expected in line
    assert "ros-jazzy-rclpy" in start(ACBF_FILTER, "inline", "case1").finish(1).err
    assert not {"bag", "data"} & {each.name for each in tmp_path.iterdir()}


def test_a_name_that_windows_would_hide_or_refuse_is_refused_first(run, tmp_path, monkeypatch):
    monkeypatch.setattr(outputs, "_NOT_IN_A_NAME", outputs.NOT_IN_A_WINDOWS_NAME)
    for flag in ("--csv", "--bag"):
        assert "may hold ':'" in run("simulate", "case1", flag, "at 12:30", status=2).err
    assert [*tmp_path.iterdir()] == []
