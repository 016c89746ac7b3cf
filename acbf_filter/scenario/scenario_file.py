"""Reading scenario text: YAML files, and KEY=VALUE on a command line.

Scalars are kept as text, and each key's kind reads its own. YAML 1.1 would otherwise make
a string of 1e-3 and an octal number of 010, and would let a repeated key win in silence.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from acbf_filter._build.share import share_directory
from acbf_filter.scenario.keys import SECTIONS
from acbf_filter.scenario.settings import Setting, each_once, require_known
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.text_file import read_text_file

MOST_BYTES = 256 * 1024
_MOST_NUMBERS = 10_000  # under one key, however YAML aliases multiply them
_ALL_NODES, PARAMETERS = "/**", "ros__parameters"


class _Loader(yaml.SafeLoader):
    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        """YAML takes {den: 1,0} for den: 1 and a key 0. This puts such a value together again."""
        node, pairs = super().compose_mapping_node(anchor), list[tuple[Any, Any]]()
        for name, value in node.value:
            last = pairs[-1][1] if pairs else None
            if node.flow_style and _is_a_number(last) and _is_a_number(name) and is_empty(value):
                assert last
                comma = "," if name.start_mark.index == last.end_mark.index + 1 else ", "
                text = last.value + comma + name.value
                whole = yaml.ScalarNode(last.tag, text, last.start_mark, name.end_mark)
                pairs[-1] = pairs[-1][0], whole
            else:
                pairs.append((name, value))
        node.value = pairs
        return node


def _is_a_number(node: yaml.Node | None) -> bool:
    return isinstance(node, yaml.ScalarNode) and bool(re.match(r"[+-]?\.?\d.{0,999}$", node.value))


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted((share_directory() / "config").glob("*.yaml"))}


def read_file(path: Path) -> list[Setting]:
    """The settings in a ROS 2 parameter file, or in the same without its wrapper."""
    text = read_text_file(path, MOST_BYTES)
    if not text.strip():  # more likely a failed save than a wish for the defaults
        raise ScenarioError("", "is empty. To fly the defaults, name 'nominal'", str(path))
    return settings_in(compose(text, "", str(path)), path)


def settings_in(node: yaml.Node | None, path: Path) -> list[Setting]:
    """Of a whole file, or of a part of one."""
    return each_once(_walk(node, "", path))


def read_text(key: str, text: str, place: str) -> Setting:
    """A value typed on a command line, where a list is written as in YAML."""
    if not text.lstrip().startswith("["):
        return Setting(key, text, place)
    return Setting(key, value_of(compose(text, key, place), key, place), place)


def compose(text: str, key: str, place: str) -> yaml.Node | None:
    try:
        node: yaml.Node | None = yaml.compose(text.replace("\t", "  "), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark and not key else ""
        cause = ", ".join(part for part in (error.context, error.problem) if part)
        if "\t" in text:
            cause += " (indent with tabs or with spaces, not both)"
        raise ScenarioError(key, f"is not valid YAML: {cause}", place + line) from None
    except yaml.YAMLError:
        raise ScenarioError(key, "is not text", place) from None
    except RecursionError:
        raise ScenarioError(key, "is nested too deeply", place) from None
    return node


def _walk(node: yaml.Node | None, prefix: str, path: Path, depth: int = 0) -> Iterator[Setting]:
    if node is None or is_empty(node):
        return
    if not isinstance(node, yaml.MappingNode):
        raise ScenarioError("", "expected lines of the form 'key: value'", place_of(path, node))
    for name, child in node.value:
        place = place_of(path, name)
        key = prefix + (name.value.strip() if isinstance(name, yaml.ScalarNode) else "?")
        if (key == _ALL_NODES and depth == 0) or (key == PARAMETERS and depth <= 1):
            yield from _walk(child, "", path, depth + 1 if key == _ALL_NODES else 2)
        elif _holds_parameters(child):
            raise ScenarioError(
                key, f"all nodes share one scenario, so put its keys under '{_ALL_NODES}'", place
            )
        elif key in SECTIONS and (isinstance(child, yaml.MappingNode) or is_empty(child)):
            yield from _walk(child, f"{key}.", path, 2)
        else:
            require_known(key, place)
            yield Setting(key, value_of(child, key, place), place, str(path.parent))


def is_empty(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and node.tag.endswith(":null")


def _holds_parameters(node: yaml.Node) -> bool:
    return isinstance(node, yaml.MappingNode) and any(
        name.value == PARAMETERS for name, _ in node.value
    )


def value_of(node: yaml.Node | None, key: str, place: str) -> object:
    """Text, a list of texts, or a list of such lists."""
    visited = 0

    def convert(part: yaml.Node | None, depth: int) -> object:
        nonlocal visited
        visited += 1
        if visited > _MOST_NUMBERS:
            raise ScenarioError(key, "has too many values", place)
        if isinstance(part, yaml.ScalarNode):
            return part.value
        if isinstance(part, yaml.SequenceNode) and depth < 2:
            return [convert(item, depth + 1) for item in part.value]
        raise ScenarioError(key, "expected a value or a list, not something nested", place)

    return convert(node, 0)


def place_of(path: Path, node: yaml.Node) -> str:
    return f"{path}, line {node.start_mark.line + 1}"
