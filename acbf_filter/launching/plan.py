"""The processes of one flight, as `ros2 launch` and `acbf-filter launch` both start them."""

import os
import shlex
import shutil
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

import yaml

from acbf_filter._build.libraries import require
from acbf_filter.from_scenario.design import compile_filter
from acbf_filter.from_scenario.inline import as_inline
from acbf_filter.instruments.streams import SETTLE, library
from acbf_filter.loading.notices import design_warnings
from acbf_filter.protocol.graph import (
    AWAIT_LSL,
    AWAIT_RECORDER,
    INLINE,
    NODES,
    ROLES,
    RUN_NAME,
    SENSING,
    STATE,
    full_name,
    sensed_topics,
)
from acbf_filter.protocol.inline.sources import sources
from acbf_filter.scenario.derived import has_stick, has_window
from acbf_filter.scenario.keys import Scenario, as_parameters
from acbf_filter.scenario.scenario_file import PARAMETERS
from acbf_filter.scenario.sections.declaring import with_values
from acbf_filter.scenario.sections.plant_matrices import unlike_its_model
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.outputs import new_folder, require_expendable
from acbf_filter.user_io.warning import WARNED

GRACE = 2.0  # s that nodes get to end by themselves once the plant has
_RECORDER_GRACE = 60.0  # s more, in which to write out a backlog


class _Dumper(yaml.SafeDumper):
    """It writes every text in quotes, or ROS would take y or 1e3 for a switch or a number."""


_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"')
)


@dataclass(frozen=True)
class Process:
    name: str
    command: list[str] | None  # the user's; None for our executable of the node's name
    parameters: dict[str, object]
    needed: bool  # the flight cannot go on without it
    grace: float
    remappings: tuple[tuple[str, str], ...] = ()

    def write_parameters(self, folder: Path, namespace: str, **more: object) -> Path:
        """Under both names, because ROS lets the one that a lab's file names later win."""
        names = "/**", full_name(namespace, self.name)
        sections = ({name: {PARAMETERS: self.parameters | more}} for name in names)
        file = folder / f"{self.name}.yaml"
        text = "".join(
            yaml.dump(section, Dumper=_Dumper, allow_unicode=True) for section in sections
        )
        file.write_text(text, encoding="utf-8")
        return file


def plan_flight(
    scenario: Scenario,
    *,
    replace: Mapping[str, str],
    without: Collection[str],
    only: Collection[str] = (),
    csv: Path | None,
    bag: str | None = None,
) -> list[Process]:
    """`replace` gives commands to run in place of our nodes. `without` or `only` picks nodes.

    A joystick flight is recorded even with no `bag`, unless it is without the recorder.
    """
    for option, names in (("replace", replace), ("without", without), ("only", only)):
        for name in names:
            if name not in ROLES:
                raise ScenarioError(option, f"{name!r} is not one of the nodes {', '.join(ROLES)}")
    if only and without:
        raise ScenarioError("only, without", "give one or the other")
    wanted = only or _wanted(scenario, recorded=bag is not None, joins="plant" in without)
    started = [name for name in ROLES if name in wanted and name not in without]
    if idle := set(replace) - set(started):
        raise ScenarioError("replace", f"names {', '.join(sorted(idle))}, which is not started")
    if not started:
        raise ScenarioError("without", "leaves no node to start")
    ours = set(started) - set(replace)
    if csv and "plant" not in ours:
        raise ScenarioError("csv", "is written by our plant node, which this flight does not start")
    if bag is not None and "recorder" not in started:
        raise ScenarioError("bag", "is written by the recorder node, which is not started")
    for name, topic in sensed_topics(scenario.sensors).items():
        if {"plant", name} <= {*replace}:
            cause = f"reach your {name} on {topic.name}, which only our plant node publishes"
            raise ScenarioError(", ".join(scenario.sensors.errors(SENSING[name])), cause)
    commands = {name: command_words(name, text) for name, text in replace.items()}
    if csv:  # a user's node reads its script, and perhaps a file that it is given
        words = [word for command in commands.values() for word in command]
        require_expendable("csv", csv, [*words, *(word.rpartition("=")[2] for word in words)])
    if ours & {"joystick", "display"}:
        require("pygame")
    if "recorder" in ours:
        require("lz4", "mcap", "rosbags", "zstandard")
    if "lsl" in ours:
        library()

    if "safety_filter" in ours:
        compile_filter(scenario)  # so that the plant is not kept waiting for that

    parameters = as_parameters(scenario)
    parameters["filter.baseline"] = _baseline(scenario, {*replace, *without})
    # Even with no file, so that a lab's own parameter `csv` never names one to write over.
    own: dict[str, dict[str, object]] = {
        "plant": {"csv": str(csv or "")} if "plant" in ours else {}
    }
    named_after = csv
    if "recorder" in started:
        named_after = folder = new_folder("bag", _unused_name() if bag is None else bag, beside=csv)
        own["recorder"] = {"bag": str(folder)}
    if "lsl" in ours and named_after:  # in a study, that is the participant and the run
        own["lsl"] = {RUN_NAME: "/".join(named_after.absolute().parts[1:][-2:])}
    if {"plant", "lsl"} <= ours:
        own["plant"][AWAIT_LSL] = True
    leader = "plant" if "plant" in ours else "safety_filter"
    if {leader, "recorder"} <= ours:
        own.setdefault(leader, {})[AWAIT_RECORDER] = True
    if "safety_filter" in ours:
        own.setdefault("safety_filter", {})[WARNED] = True
    lingers = {"display": scenario.display.score_time, "recorder": _RECORDER_GRACE, "lsl": SETTLE}
    return [
        Process(
            name,
            command=commands.get(name),
            parameters=parameters | own.get(name, {}),
            needed=name == "plant"
            or (scenario.pace == "lockstep" and name in NODES)
            or len(started) == 1,
            grace=GRACE + lingers.get(name, 0.0),
            remappings=_to_the_sensors(scenario, name) if name in replace else (),
        )
        for name in started
    ]


def _to_the_sensors(scenario: Scenario, name: str) -> tuple[tuple[str, str], ...]:
    if not (told := sensed_topics(scenario.sensors).get(name)):
        return ()
    return tuple((STATE.on(axis).name, told.on(axis).name) for axis in range(scenario.plant.axes))


def _baseline(scenario: Scenario, theirs: Collection[str]) -> str:
    """Nothing says that someone else's pilot or plant is the model."""
    unknown = scenario.filter.baseline == "auto" and {"pilot", "plant"} & {*theirs}
    return "counterfactual" if unknown else scenario.filter.baseline


def graph_warnings(scenario: Scenario, theirs: Collection[str], only: Collection[str]) -> list[str]:
    """A key counts for a node that is started by name, or that the user starts."""
    named = {*theirs, *only}
    values: dict[str, object] = {
        f"{x}.enabled": True for x in {"display", "flightgear", "lsl"} & named
    }
    values["filter.baseline"] = _baseline(scenario, theirs)
    if "joystick" in only:
        values["pilot.source"] = "joystick"
    return [*design_warnings(with_values(scenario, values)), *_left_to_them(scenario, theirs)]


def _left_to_them(scenario: Scenario, theirs: Collection[str]) -> Iterator[str]:
    if "plant" in theirs and (keys := ", ".join(unlike_its_model(scenario.plant))):
        yield f"Only our own plant node flies {keys}. Another plant does NOT."
    topics = sensed_topics(scenario.sensors)
    for name in sorted({*topics} & {*theirs}):
        rules = " ".join(f"-r {old}:={new}" for old, new in _to_the_sensors(scenario, name))
        yield (
            f"Your own {name} gets the sensors' errors ONLY on {topics[name].name}, from our "
            "plant node. The launcher remaps a node that it starts. Start any other with "
            f"--ros-args {rules}."
        )


def plan_inline(scenario: Scenario, bag: str | None) -> Process:
    sources(scenario := as_inline(scenario))
    # Even with no folder, so that a lab's own parameter `bag` never names one.
    own = {"bag": "" if bag is None else str(new_folder("bag", bag)), WARNED: True}
    return Process(INLINE, None, as_parameters(scenario) | own, needed=True, grace=GRACE)


def _wanted(scenario: Scenario, *, recorded: bool, joins: bool) -> list[str]:
    stick = has_stick(scenario)
    companions = {"joystick": stick, "display": has_window(scenario), "lsl": scenario.lsl.enabled}
    companions["flightgear"] = scenario.flightgear.enabled
    companions["recorder"] = recorded or (stick and not joins)
    return [*NODES, *(name for name, wanted in companions.items() if wanted)]


def _unused_name() -> str:
    """For a flight that was given none."""
    first = time.strftime("flights/%Y-%m-%d_%H-%M-%S")
    names = chain([first], (f"{first}_{number}" for number in count(2)))
    return next(name for name in names if not os.path.lexists(name))


def is_started(node: str, without: Collection[str], only: Collection[str]) -> bool:
    """Whether one of the nodes that every flight has is started here."""
    return node in (only or NODES) and node not in without


def joins(processes: Iterable[Process]) -> bool:
    """Whether these are part of a flight whose plant someone else starts."""
    return all(process.name != "plant" for process in processes)


def node_names(texts: Iterable[str]) -> list[str]:
    return [name for text in texts for name in text.replace(",", " ").split()]


def command_words(node: str, text: str) -> list[str]:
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
