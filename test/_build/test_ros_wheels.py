"""The lock of the ROS wheels, and what `make` does with them and without them."""

import os
import platform
import re
import shutil
import sys
import sysconfig
from importlib.metadata import distributions

import pytest
from processes import ROOT

from acbf_filter._build.libraries import how_to_get_ros
from acbf_filter._build.ros_wheels import why_no_wheels

LOCK = (ROOT / "requirements/ros-wheels.txt").read_text()
LOCKED = dict(re.findall(r"^(\S+)==(\S+)", LOCK, re.MULTILINE))
SUITED = {
    "system": "Linux",
    "machine": "x86_64",
    "libc_ver": ("glibc", "2.28"),
    "python_implementation": "CPython",
    "python_version_tuple": ("3", "10", "0"),
}


def test_the_lock_has_only_versions_and_hashes_and_agrees_with_the_extra():
    wheel = r"ros-[a-z0-9-]+==[0-9.]+( \\\n    --hash=sha256:[0-9a-f]{64})+\n"
    assert re.fullmatch(rf"#[^:\n]*\n({wheel})+", LOCK)
    extra = dict(re.findall(r'"(ros-[\w-]+)=*([^"]*)"', (ROOT / "pyproject.toml").read_text()))
    assert extra
    assert extra.items() <= LOCKED.items()


def test_the_installed_wheels_are_the_locked_ones():
    names = {each.name.replace("_", "-"): each.version for each in distributions()}
    if "ros-wheels-bootstrapper" not in names:
        pytest.skip("the ROS wheels are not installed")
    assert {name: names[name] for name in names if name.startswith("ros-")} == LOCKED


@pytest.mark.parametrize(
    ("unlike", "named"),
    [
        ({}, None),
        ({"libc_ver": ("glibc", "2.100")}, None),
        ({"system": "Darwin", "machine": "arm64", "libc_ver": ("", "")}, "macOS"),
        ({"system": "Windows", "machine": "AMD64", "libc_ver": ("", "")}, "Windows"),
        ({"machine": "aarch64"}, "an aarch64 processor"),
        ({"libc_ver": ("", "")}, "a Linux without glibc 2.28"),
        ({"libc_ver": ("glibc", "2.17")}, "a Linux without glibc 2.28"),
        ({"python_version_tuple": ("3", "15", "0")}, "CPython 3.15"),
        ({"python_implementation": "PyPy"}, "PyPy 3.10"),
    ],
)
def test_nobody_is_sent_to_wheels_that_do_not_exist(monkeypatch, unlike, named):
    for name, value in (SUITED | unlike).items():
        monkeypatch.setattr(platform, name, lambda value=value: value)
    assert ("[ros] extra" in how_to_get_ros()) == (not named) == (not why_no_wheels())
    assert not named or f"no ROS 2 wheels for {named}" in how_to_get_ros()


@pytest.fixture
def pretend(tmp_path, monkeypatch):
    """Gives every Python that the test starts another processor."""

    def processor(name):
        lines = [f"platform.{x} = lambda: {y!r}" for x, y in (SUITED | {"machine": name}).items()]
        lines += ["sys.modules['rclpy'] = None"]
        (tmp_path / "sitecustomize.py").write_text("\n".join(["import platform, sys", *lines]))
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
        monkeypatch.delenv("MAKEFLAGS", raising=False)

    return processor


def test_without_wheels_make_run_flies_in_one_process_and_says_why(start, pretend, tmp_path):
    pretend("aarch64")
    start(sys.executable, "-m", "acbf_filter.cli.prepare").finish()
    (case := tmp_path / "short.yaml").write_text("duration: 2\nautomation.engage_time: 1")
    words = f"BIN={sysconfig.get_path('scripts')}", f"RUN={tmp_path}/flight", f"CASE={case}"
    done = start("make", "-C", ROOT, "--assume-old=setup", "run", *words).finish()
    assert "in one process, and not on the node graph: there are no ROS 2 wheels" in done.err
    assert "change in RMS error" in done.out
    assert (tmp_path / "flight/report/index.html").is_file()


def pretend_installers(tmp_path, uv):
    """They only note what they are asked for, and like Arm Linux have no wheel of JSBSim."""
    for name in ("Makefile", "pyproject.toml", "setup.py", "package.xml", "requirements", ".ci"):
        (tmp_path / name).symlink_to(ROOT / name)
    shutil.copytree(ROOT / "acbf_filter/_build", tmp_path / "acbf_filter/_build")
    (scripts := tmp_path / ".venv/bin").mkdir(parents=True)
    note = 'case "$*" in config*|*:all:\\ jsbsim) exit 1;; esac; echo "${0##*/} $*"'
    lines = {"pip": note, "uv": uv or note, "python": f'exec "{sys.executable}" "$@"'}
    for name, line in lines.items():
        (scripts / name).write_text(f"#!/bin/sh\n{line}\n")
        (scripts / name).chmod(0o755)


@pytest.mark.parametrize("installer", ["uv", "pip"])
@pytest.mark.parametrize("processor", ["x86_64", "aarch64"])
def test_make_installs_the_wheels_from_the_lock_or_not_at_all(
    start, pretend, tmp_path, monkeypatch, processor, installer
):
    pretend(processor)
    pretend_installers(tmp_path, uv="exit 1" if installer == "pip" else None)
    monkeypatch.setenv("PIP_INDEX_URL", "file:///mirror")
    said = start("make", ".venv/installed").finish().err
    *first, last = (tmp_path / ".venv/install.log").read_text().splitlines()
    has_wheels = processor == "x86_64"
    locked = {"--require-hashes", "--no-deps", "requirements/ros-wheels.txt"}
    assert [locked <= {*line.split()} for line in first] == [True] * has_wheels
    assert ("[ros," in last) == ("Installing without ROS: there are no" not in said) == has_wheels
    assert ("jsbsim" in last) == ("without JSBSim" not in said) == has_wheels
    assert last.split()[0] == installer
    assert ("--default-index file:///mirror" in last) == (installer == "uv")


def test_make_stops_if_the_locked_wheels_cannot_be_installed(start, pretend, tmp_path):
    pretend("x86_64")
    pretend_installers(tmp_path, uv='case "$*" in *hashes*) exit 1;; esac')
    (tmp_path / ".venv/bin/pip").write_text("#!/bin/sh\necho THE HASH DIFFERS; exit 1\n")
    assert "THE HASH DIFFERS" in start("make", ".venv/installed").finish(2).err
    assert not (tmp_path / ".venv/installed").exists()
