"""Reading scenario text: YAML files, and KEY=VALUE on a command line.

Scalars are kept as text, and each key's kind reads its own. YAML 1.1 would otherwise make
a string of 1e-3 and an octal number of 010, and would let a repeated key win in silence.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from acbf_filter._build.share import share_directory
from acbf_filter.scenario.keys import SECTIONS
from acbf_filter.scenario.merges import merge, rank
from acbf_filter.scenario.settings import Setting, each_once, require_known
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.text_file import read_text_file, with_plain_spaces
from acbf_filter.user_io.warning import warn

MOST_BYTES = 256 * 1024
_MOST_NUMBERS = 10_000  # under one key, however YAML aliases multiply them
_MOST_MERGED = 100_000  # keys in one file, likewise
_ALL_NODES, PARAMETERS = "/**", "ros__parameters"
_ANCHORS_ONLY = "x-"  # begins the name of a part that is there for others to merge, as in Compose


class _Loader(yaml.SafeLoader):
    def __init__(self, text: str) -> None:
        super().__init__(with_plain_spaces(text))
        self._as_typed, self._merged = text, 0
        self.warnings: list[str] = []

    def prefix(self, length: int = 1) -> str:
        """Values are cut out with this. So a no-break space can indent, and yet stays in a text."""
        return self._as_typed[self.pointer : self.pointer + length]

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        _join_decimals(node)
        self.warnings += merge(node, self._count_keys)
        return node

    def _count_keys(self, keys: int) -> None:
        self._merged += keys
        if self._merged > _MOST_MERGED:
            raise yaml.MarkedYAMLError(problem=f"<< merges more than {_MOST_MERGED:,} keys")


def _join_decimals(node: yaml.MappingNode) -> None:
    """YAML takes {den: 1,0} for den: 1 and a key 0. This puts such a value together again."""
    pairs: list[tuple[Any, Any]] = []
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
    """Its merges are done."""
    spaced = text.replace("\t", "  ")
    try:
        loader = _Loader(spaced)
        node: yaml.Node | None = loader.get_single_node()
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark and not key else ""
        cause = ", ".join(part for part in (error.context, error.problem) if part)
        if "\t" in text:
            cause += " (indent with tabs or with spaces, not both)"
        raise ScenarioError(key, f"is not valid YAML: {cause}", place + line) from None
    except yaml.reader.ReaderError as error:
        line = "" if key else f", line {len(spaced[: error.position + 1].splitlines())}"
        cause = f"is not text: it holds the character U+{error.character:04X}"
        raise ScenarioError(key, cause, place + line) from None
    except RecursionError:
        raise ScenarioError(key, "is nested too deeply", place) from None
    warn(*(f"{place}, {each}" for each in loader.warnings))
    if isinstance(node, yaml.MappingNode):
        node.value = [x for x in node.value if not name_of(x[0]).startswith(_ANCHORS_ONLY)]
    return node


def name_of(key: yaml.Node) -> str:
    return with_plain_spaces(key.value).strip() if isinstance(key, yaml.ScalarNode) else "?"


def _walk(node: yaml.Node | None, prefix: str, path: Path, depth: int = 0) -> Iterator[Setting]:
    if node is None or is_empty(node):
        return
    if not isinstance(node, yaml.MappingNode):
        raise ScenarioError("", "expected lines of the form 'key: value'", place_of(path, node))
    # A merged key gives way to another, even if one of them is dotted and the other is nested.
    ranks: dict[str, tuple[int, ...]] = {}
    for name, child in sorted(node.value, key=lambda pair: rank(pair[0])):
        for setting in _entry(prefix + name_of(name), place_of(path, name), child, path, depth):
            if ranks.setdefault(setting.key, rank(name)) == rank(name):
                yield setting


def _entry(key: str, place: str, child: yaml.Node, path: Path, depth: int) -> Iterable[Setting]:
    if (key == _ALL_NODES and depth == 0) or (key == PARAMETERS and depth <= 1):
        return each_once(_walk(child, "", path, depth + 1 if key == _ALL_NODES else 2))
    if _holds_parameters(child):
        raise ScenarioError(
            key, f"all nodes share one scenario, so put its keys under '{_ALL_NODES}'", place
        )
    if key in SECTIONS and (isinstance(child, yaml.MappingNode) or is_empty(child)):
        return each_once(_walk(child, f"{key}.", path, 2))
    require_known(key, place)
    return [Setting(key, value_of(child, key, place), place, str(path.parent))]


def is_empty(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and node.tag.endswith(":null")


def _holds_parameters(node: yaml.Node) -> bool:
    return isinstance(node, yaml.MappingNode) and any(
        name.value == PARAMETERS for name, _ in node.value
    )


def value_of(node: yaml.Node | None, key: str, place: str) -> object:
    """Text, a list of texts, or a list of such lists."""
    visits = count(1)

    def convert(part: yaml.Node | None, depth: int) -> object:
        if next(visits) > _MOST_NUMBERS:
            raise ScenarioError(key, "has too many values", place)
        if isinstance(part, yaml.ScalarNode):
            return with_plain_spaces(part.value)
        if isinstance(part, yaml.SequenceNode) and depth < 2:
            return [convert(item, depth + 1) for item in part.value]
        raise ScenarioError(key, "expected a value or a list, not something nested", place)

    return convert(node, 0)


def place_of(path: Path, node: yaml.Node) -> str:
    return f"{path}, line {node.start_mark.line + 1}"
