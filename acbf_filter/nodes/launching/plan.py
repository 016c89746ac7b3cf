"""The processes of one flight, as `ros2 launch` and `acbf-filter launch` both start them."""

import os
import shlex
import shutil
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from acbf_filter.loop.errors import ScenarioError
from acbf_filter.loop.scenario import Scenario, as_parameters
from acbf_filter.nodes.graph import NODES

GRACE = 2.0  # s that nodes get to end by themselves once the plant has


@dataclass(frozen=True)
class Process:
    name: str
    command: list[str] | None  # the user's; None for our executable of the node's name
    parameters: dict[str, object]
    needed: bool  # its failure ends the launch

    def failure(self, status: int) -> str:
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        return f"node {self.name} {how}" + ("" if self.needed else "; flying on without it")


def plan_flight(
    scenario: Scenario,
    *,
    replace: Mapping[str, str],
    without: Collection[str],
    only: Collection[str] = (),
    csv: Path | None,
) -> list[Process]:
    """`replace` gives commands to run in place of our nodes. `without` or `only` picks nodes."""
    for option, names in (("replace", replace), ("without", without), ("only", only)):
        for name in names:
            if name not in NODES:
                raise ScenarioError(option, f"{name!r} is not one of the nodes {', '.join(NODES)}")
    if only and without:
        raise ScenarioError("only, without", "give one or the other")
    without = set(NODES) - set(only) if only else without
    if both := set(replace) & set(without):
        raise ScenarioError("replace", f"names {', '.join(sorted(both))}, which is not started")
    started = [name for name in NODES if name not in without]
    if not started:
        raise ScenarioError("without", "leaves no node to start")
    if csv and ("plant" in replace or "plant" in without):
        raise ScenarioError("csv", "is written by our plant node, which this flight does not start")

    return [
        Process(
            name,
            command=_command(name, replace[name]) if name in replace else None,
            parameters=as_parameters(scenario)
            | ({"csv": str(csv)} if csv and name == "plant" else {}),
            needed=name == "plant" or scenario.pace == "lockstep" or len(started) == 1,
        )
        for name in started
    ]


def joins(processes: Iterable[Process]) -> bool:
    """Whether these are part of a flight whose plant someone else starts."""
    return all(process.name != "plant" for process in processes)


def node_names(texts: Iterable[str]) -> list[str]:
    return [name for text in texts for name in text.replace(",", " ").split()]


def _command(node: str, text: str) -> list[str]:
    """The words of a command line. No shell ever sees it."""
    key = f"replace.{node}"
    try:
        words = [os.path.expanduser(word) for word in shlex.split(text)]
    except ValueError as error:
        raise ScenarioError(key, f"cannot read the command: {error}") from None
    if not words:
        raise ScenarioError(key, "the command is empty")
    program = shutil.which(words[0])
    if program is None:
        raise ScenarioError(
            key, f"{words[0]!r} is not a program that can be run (for a script: python FILE)"
        )
    return [os.path.abspath(program), *words[1:]]
