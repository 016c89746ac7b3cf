"""Our keys among the parameters that an including launch file sets for every node. No ROS.

The launcher reads them itself, so that one scenario is checked, planned for and given to all.
"""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import count
from pathlib import Path

import yaml

from acbf_filter.scenario.keys import KEYS
from acbf_filter.scenario.scenario_file import PARAMETERS, compose, place_of, value_of
from acbf_filter.scenario.settings import Setting
from acbf_filter.scenario.strangers import refuse_slips
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.text_file import read_text_file

MOST_BYTES = 2 * 1024 * 1024
_MOST_NAMES = 200_000  # in one file, however YAML aliases multiply them
_DEEPEST = 50
_PLACE = "parameter of the including file"


def lab_settings(
    entries: Iterable[tuple[str, object] | str], nodes: Collection[str]
) -> list[Setting]:
    """From launch_ros's list of names with values, and of files. `nodes` are our full names.

    What is set for any one of our nodes holds for all. Of two values the later counts.
    """
    found: dict[str, Setting] = {}
    for entry in entries:
        if isinstance(entry, tuple):
            name, raw = entry
            refuse_slips([name], KEYS, _PLACE)
            if name in KEYS:
                found[name] = Setting(name, list(raw) if isinstance(raw, tuple) else raw, _PLACE)
        else:
            found |= {each.key: each for each in _read(Path(os.path.abspath(entry)), nodes)}
    return list(found.values())


def _read(path: Path, nodes: Collection[str]) -> Iterator[Setting]:
    visits = count()

    def walk(
        node: yaml.Node | None, names: tuple[str, ...]
    ) -> Iterator[tuple[tuple[str, ...], yaml.Node]]:
        if next(visits) > _MOST_NAMES or len(names) > _DEEPEST:
            raise ScenarioError("", "has too many names, or is nested too deeply", str(path))
        if isinstance(node, yaml.MappingNode):
            for name, child in node.value:
                if name.value != PARAMETERS or any(
                    _is_for("/".join(names), each) for each in nodes
                ):
                    yield from walk(child, (*names, str(name.value)))
        elif node is not None and PARAMETERS in names:
            yield names[names.index(PARAMETERS) + 1 :], node

    for names, node in walk(compose(read_text_file(path, MOST_BYTES), "", str(path)), ()):
        key, place = ".".join(names), place_of(path, node)
        refuse_slips([key], KEYS, place)
        if key in KEYS:
            yield Setting(key, value_of(node, key, place), place, str(path.parent))


def _is_for(pattern: str, node: str) -> bool:
    """As in ROS, `*` stands for one part of a node's name, and `**` for any number."""
    wild = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = [wild.get(part, "/" + re.escape(part)) for part in pattern.split("/") if part]
    return bool(re.fullmatch("".join(parts), node))
