"""Which of launch's configurations are arguments to this flight. No ROS.

launch keeps the arguments of all its files in one table, where they stay after an include. So
a name in it may be ours, or the including file's own, or left over from an earlier flight.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from acbf_filter.protocol.graph import ROLES
from acbf_filter.scenario.keys import KEYS
from acbf_filter.scenario.settings import require_known
from acbf_filter.scenario.strangers import doubt, refuse_slips
from acbf_filter.user_io.errors import ScenarioError

ARGUMENTS = {
    "scenario": "A scenario file or a shipped name, to fly in place of this launch file's.",
    "filter": "Short for filter.enabled. It counts only if it is given to this very file.",
    "namespace": "The namespace of every node and topic.",
    "csv": "A file to write a row a tick to.",
    "bag": "A new folder to record a rosbag in. A joystick flight goes under flights/ by default.",
    "without": "Nodes not to start, separated by commas: you start your own.",
    "only": "The only nodes to start, separated by commas.",
    "shutdown_when_done": "Ends the whole launch with the flight. Unset, only if not included.",
    "use_sim_time": "ROS's parameter of that name, for every node.",
    **{f"replace.{node}": f"A command to run in place of our {node} node." for node in ROLES},
    **{name: key.meaning for name, key in KEYS.items()},
}
OF_THE_GRAPH = ("csv", "without", "only", *(f"replace.{node}" for node in ROLES))
_READ_BY_LAUNCH = (
    "emulate_tty",
    "launch-prefix",
    "launch-prefix-filter",
    "sigkill_timeout",
    "sigterm_timeout",
)
OWN = "launch argument"
INHERITED = "launch argument of the including file"


class Include(NamedTuple):
    """One step on the way from the command line to our launch file."""

    identity: object
    arguments: Mapping[str, Callable[[], str]]  # working out a value may run a command


class Argument(NamedTuple):
    text: str
    place: str


# What an include gave to an earlier flight: by name, the value and the include's identity.
Spent = Mapping[str, tuple[str, object]]


class Sorted(NamedTuple):
    given: dict[str, Argument]  # `filter` has become `filter.enabled`
    warnings: list[str]
    spent: Spent  # for the next flight


def sort_arguments(
    table: Mapping[str, str], way: Sequence[Include], spent: Spent, *, alone: bool
) -> Sorted:
    """`way` ends with the include of our file. A misspelt argument is refused."""
    direct = way[-1].arguments if way else {}
    warnings = _check_names(table, direct, alone=alone)
    given, now_spent = {}, dict(spent)
    for name in ARGUMENTS:
        text = table.get(name, "")
        giver = next((each for each in reversed(way) if name in each.arguments), None)
        if name not in direct and _is_left_over(text, spent.get(name), way):
            warnings.append(f"{name}:={text} was given to an earlier flight, and not to this one")
            text = giver.arguments[name]() if giver else ""
        elif giver and text:
            # A value typed on the command line outlasts the includes that pass it on.
            first = (
                way[0] if name in way[0].arguments and way[0].arguments[name]() == text else giver
            )
            now_spent[name] = text, first.identity
        if text:
            given[name] = Argument(text, OWN if alone or name in direct else INHERITED)

    short = given.pop("filter", None)
    if short and short.place == INHERITED:
        warnings.append(
            f"filter:={short.text} may be the including file's own, so the safety filter does not "
            "go by it. The name to use for the safety filter is filter.enabled"
        )
    elif short:
        if given.get("filter.enabled", Argument("", INHERITED)).place == OWN:
            raise ScenarioError("filter", "is short for filter.enabled: give only one", OWN)
        given["filter.enabled"] = short
    return Sorted(given, warnings, now_spent)


def for_inline(given: Mapping[str, Argument]) -> dict[str, Argument]:
    """What is only of the node graph is refused, unless it is the including file's own."""
    for name in OF_THE_GRAPH:
        if name in given and given[name].place == OWN:
            raise ScenarioError(name, "is for the node graph, and not for the inline node", OWN)
    return {name: argument for name, argument in given.items() if name not in OF_THE_GRAPH}


def _is_left_over(text: str, spent: tuple[str, object] | None, way: Sequence[Include]) -> bool:
    return spent is not None and spent[0] == text and all(spent[1] != each.identity for each in way)


def _check_names(
    table: Mapping[str, str], direct: Mapping[str, object], *, alone: bool
) -> list[str]:
    unknown = [name for name in table if name not in ARGUMENTS and name not in _READ_BY_LAUNCH]
    if alone:
        for name in unknown:
            require_known(name, OWN, known=ARGUMENTS)
    refuse_slips([name for name in unknown if name in direct], ARGUMENTS, OWN)
    refuse_slips([name for name in unknown if "." in name], ARGUMENTS, INHERITED)
    return [
        f"argument {text}"
        for name in unknown
        if (text := doubt(name, ARGUMENTS) or (name in direct and f"{name} is not ours"))
    ]
