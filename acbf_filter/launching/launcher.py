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
from functools import partial
from pathlib import Path
from typing import NamedTuple

from acbf_filter.flight_data.summary import Summary, summary_from
from acbf_filter.launching.crew import Crew
from acbf_filter.launching.namespace import Namespace
from acbf_filter.launching.plan import GRACE, Process
from acbf_filter.protocol.graph import RESULT
from acbf_filter.user_io.errors import FlightError
from acbf_filter.user_io.stop_request import StopRequest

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


def launch(processes: Sequence[Process], namespace: Namespace) -> Outcome:
    """Fly until the plant ends or a signal asks to stop. No process outlives this call."""
    require_ros()  # builds the messages before any node starts
    names = ", ".join(process.name for process in processes)
    print(f"Starting {names} in {namespace}", file=sys.stderr)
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
        return Outcome(summary_from(reported["summary"]), reported["complete"])


def _start(process: Process, namespace: Namespace, result: Path) -> Child:
    command, environment, more = process.command, dict(os.environ), {}
    if command is None:
        command = [sys.executable, "-m", f"acbf_filter.nodes.{process.name}"]
        environment["PYTHONSAFEPATH"] = "1"  # a control.py in the user's folder is not `control`
        if process.name == "plant":
            more = {RESULT: str(result)}
    file = process.write_parameters(result.parent, namespace.name, **more)
    rules = ("__node", process.name), ("__ns", namespace.name), *namespace.remappings
    remaps = [word for old, new in rules for word in ("-r", f"{old}:={new}")]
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
    crew, landed = Crew(processes, partial(print, file=sys.stderr)), math.inf
    while children and not stop.requested and time.monotonic() < landed + crew.grace:
        time.sleep(_POLL)
        for name, child in list(children.items()):
            if (status := child.poll()) is not None:
                _end([children.pop(name)])  # now, because later its process id may be another's
                crew.ended(name, status)
        stop.requested |= crew.stopped
        if crew.landed:
            landed = min(landed, time.monotonic())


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
