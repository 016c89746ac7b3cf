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
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple, TextIO

from acbf_filter._build.libraries import advice
from acbf_filter.flight_data.summary import Summary, summary_from
from acbf_filter.launching.crew import Crew
from acbf_filter.launching.namespace import Namespace, require_linux
from acbf_filter.launching.plan import GRACE, Process, joins
from acbf_filter.protocol.graph import RESULT
from acbf_filter.user_io.errors import FlightError
from acbf_filter.user_io.middleware import middleware
from acbf_filter.user_io.stop_request import StopRequest

_POLL = 0.05  # s
_PR_SET_PDEATHSIG = 1

Child = subprocess.Popen[bytes]


class Outcome(NamedTuple):
    summary: Summary | None  # None if our plant node flew nothing
    complete: bool


def require_ros() -> None:
    """With a middleware that loads. It builds the messages if need be."""
    middleware()
    try:
        import acbf_filter.msg  # noqa: F401
    except ImportError as error:
        raise FlightError(advice(error) or str(error)) from None


def launch(processes: Sequence[Process], namespace: Namespace) -> Outcome:
    """Fly until the plant ends or a signal asks to stop. No process outlives this call."""
    require_linux()
    require_ros()  # builds the messages before any node starts
    names = ", ".join(process.name for process in processes)
    print(f"Starting {names} in {namespace}", file=sys.stderr)
    with StopRequest() as stop, Launched(processes, namespace) as flight:
        while not stop.requested and flight.goes_on():
            time.sleep(_POLL)
        flight.end()
        return flight.outcome(interrupted=stop.requested)


class Launched(AbstractContextManager["Launched"]):
    """Processes that have been started, and that write to `log`. None outlives the context."""

    def __init__(
        self, processes: Sequence[Process], namespace: Namespace, log: TextIO | None = None
    ) -> None:
        log = log or sys.stderr  # standard output is the result's alone
        self._crew, self._landed = Crew(processes, partial(print, file=log)), math.inf
        self._children: dict[str, Child] = {}
        self._folder = tempfile.TemporaryDirectory(prefix="acbf_filter-")
        self._result = Path(self._folder.name) / "result.json"
        # Without our plant, only the display can tell the flight's end from a closed window.
        reporter = "display" if joins(processes) else "plant"
        with ExitStack() as unless_started:
            unless_started.push(self)
            for process in processes:
                ours = process.name == reporter and process.command is None
                more = {RESULT: str(self._result)} if ours else {}
                file = process.write_parameters(self._result.parent, namespace.name, **more)
                self._children[process.name] = _start(process, namespace, file, log)
            unless_started.pop_all()

    def goes_on(self) -> bool:
        """Raises FlightError or ScenarioError if a process has ended that the flight needs."""
        crew, children = self._crew, self._children
        for name, child in list(children.items()):
            if (status := child.poll()) is not None:
                _end([children.pop(name)])  # now, because later its process id may be another's
                crew.ended(name, status)
        if crew.landed:
            self._landed = min(self._landed, time.monotonic())
        return bool(children) and not crew.stopped and time.monotonic() < self._landed + crew.grace

    def end(self) -> None:
        children, self._children = self._children, {}
        _end(children.values())

    def outcome(self, *, interrupted: bool) -> Outcome:
        """Once they have ended."""
        if not self._result.exists():
            return Outcome(None, complete=not (interrupted or self._crew.stopped))
        reported = json.loads(self._result.read_bytes())
        summary = summary_from(reported["summary"]) if "summary" in reported else None
        return Outcome(summary, reported["complete"])

    def __exit__(self, *exception: object) -> None:
        self.end()
        self._folder.cleanup()


def _start(process: Process, namespace: Namespace, parameters: Path, log: TextIO) -> Child:
    command, environment = process.command, dict(os.environ)
    if command is None:
        command = [sys.executable, "-m", f"acbf_filter.nodes.{process.name}"]
        environment["PYTHONSAFEPATH"] = "1"  # a control.py in the user's folder is not `control`
    names = ("__node", process.name), ("__ns", namespace.name)
    rules = *names, *namespace.remappings, *process.remappings
    remaps = [word for old, new in rules for word in ("-r", f"{old}:={new}")]
    try:
        return subprocess.Popen(
            [*command, "--ros-args", *remaps, "--params-file", str(parameters)],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,  # so that a wrapper's own children can be ended with it
            # Linux then ends this child should the launcher be killed.
            preexec_fn=partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, signal.SIGTERM),
        )
    except OSError as error:
        raise FlightError(f"node {process.name} did not start: {error}") from None


def _end(children: Collection[Child]) -> None:
    """End these children, and whatever they started."""
    for number in (signal.SIGTERM, signal.SIGKILL):
        for child in children:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, number)
                os.killpg(child.pid, signal.SIGCONT)  # a frozen process hears nothing else
        deadline = time.monotonic() + 2 * GRACE
        for child in children:
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - time.monotonic(), 0))
