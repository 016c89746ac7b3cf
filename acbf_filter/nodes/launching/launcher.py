"""Flying the graph without `ros2 launch`: one child process a node."""

import ctypes
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import yaml

from acbf_filter.loop.errors import FlightError, ScenarioError
from acbf_filter.loop.summary import Summary
from acbf_filter.nodes.launching.plan import GRACE, Process
from acbf_filter.nodes.stop_request import StopRequest

_POLL = 0.05  # s
_PR_SET_PDEATHSIG = 1

Child = subprocess.Popen[bytes]


class Outcome(NamedTuple):
    summary: Summary | None  # None if our plant node flew nothing
    complete: bool


def require_ros() -> None:
    try:
        import acbf_filter.msg  # noqa: F401
    except ImportError as error:
        raise FlightError(str(error)) from None


def launch(processes: Sequence[Process], namespace: str) -> Outcome:
    """Fly until the plant ends or a signal asks to stop. No process outlives this call."""
    require_ros()  # builds the messages before any node starts
    names = ", ".join(process.name for process in processes)
    print(f"Starting {names} in namespace {namespace}", file=sys.stderr)
    children: dict[str, Child] = {}
    with tempfile.TemporaryDirectory(prefix="acbf_filter-") as folder, StopRequest() as stop:
        result = Path(folder) / "result.json"
        try:
            for process in processes:
                children[process.name] = _start(process, namespace, result)
            _watch(processes, children, stop)
        finally:
            _end(children.values())
        if not result.exists():
            return Outcome(None, complete=not stop.requested)
        reported = json.loads(result.read_text())
        return Outcome(Summary(**reported["summary"]), reported["complete"])


def _start(process: Process, namespace: str, result: Path) -> Child:
    parameters, command = dict(process.parameters), process.command
    environment = dict(os.environ)
    if command is None:
        command = [sys.executable, "-m", f"acbf_filter.nodes.{process.name}"]
        environment["PYTHONSAFEPATH"] = "1"  # a control.py in the user's folder is not `control`
        if process.name == "plant":
            parameters["result"] = str(result)
    file = result.with_name(f"{process.name}.yaml")
    document = {"/**": {"ros__parameters": parameters}}
    file.write_text(yaml.safe_dump(document, allow_unicode=True), encoding="utf-8")
    remaps = ("-r", f"__node:={process.name}", "-r", f"__ns:={namespace}")
    try:
        return subprocess.Popen(
            [*command, "--ros-args", *remaps, "--params-file", str(file)],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=sys.stderr,  # standard output is the result's alone
            start_new_session=True,  # so that a wrapper's own children can be ended with it
            preexec_fn=_end_with_parent,
        )
    except OSError as error:
        raise FlightError(f"node {process.name} did not start: {error}") from None


def _end_with_parent() -> None:
    """Have Linux end this child should the launcher be killed."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _watch(processes: Sequence[Process], children: dict[str, Child], stop: StopRequest) -> None:
    landed = math.inf  # when the plant ended
    while not stop.requested and any(
        each.name in children and time.monotonic() < landed + each.grace for each in processes
    ):
        time.sleep(_POLL)
        for process in processes:
            if process.name not in children or (status := children[process.name].poll()) is None:
                continue
            # Now, because later its process id may be someone else's.
            _end([children.pop(process.name)])
            if landed < math.inf:
                continue
            if process.refused(status):
                raise ScenarioError("", process.failure(status))
            if process.fatal(status):
                raise FlightError(process.failure(status))
            if status:
                print(process.failure(status), file=sys.stderr)
            stop.requested |= process.stops_the_flight(status) and bool(children)
            if process.name == "plant":
                landed = time.monotonic()


def _end(children: Collection[Child]) -> None:
    """End these children, and whatever they started."""
    for number in (signal.SIGTERM, signal.SIGKILL):
        for child in children:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, number)
                os.killpg(child.pid, signal.SIGCONT)  # a frozen process hears nothing else
        _wait(children, 2 * GRACE)


def _wait(children: Collection[Child], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.wait(max(deadline - time.monotonic(), 0))
