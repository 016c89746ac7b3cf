"""The parts of a protocol's YAML, each of which knows where it was written."""

import difflib
import os
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from acbf_filter.scenario.scenario_file import is_empty, name_of, place_of, value_of
from acbf_filter.scenario.settings import read_as, shown_key
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.letters import as_seen, require_allowed
from acbf_filter.user_io.values import Caption, FilePath, Kind, shown


@dataclass(frozen=True)
class Prose:
    """Text in any script, on one line or on several."""

    longest: int

    def read(self, raw: object) -> str:
        if not isinstance(raw, str) or not as_seen(raw):
            raise ValueError(f"expected text, got {shown(raw)}")
        text = unicodedata.normalize("NFC", "\n".join(map(str.strip, raw.strip().splitlines())))
        if len(text) > self.longest:
            raise ValueError(f"has {len(text):,} characters, and may have {self.longest:,}")
        if "\ufffd" in text:
            raise ValueError("holds U+FFFD, which is no letter. Save the file as UTF-8")
        require_allowed(text.replace("\n", ""))
        return text


class Part(NamedTuple):
    key: str
    node: yaml.Node | None
    path: Path
    place: str

    @property
    def is_text(self) -> bool:
        return isinstance(self.node, yaml.ScalarNode) and not self.is_empty

    @property
    def is_empty(self) -> bool:
        return self.node is None or is_empty(self.node)

    def error(self, cause: str) -> ScenarioError:
        return ScenarioError(self.key, cause, self.place)

    def raw(self, kind: Kind) -> object:
        """Only a text for people keeps its no-break spaces."""
        if isinstance(kind, Prose | Caption) and isinstance(self.node, yaml.ScalarNode):
            return self.node.value
        return value_of(self.node, self.key, self.place)

    def read(self, kind: Kind) -> Any:
        return read_as(kind, self.key, self.raw(kind), self.place)

    def file(self) -> Path:
        """The one that it names, from the protocol's folder."""
        if not os.path.isfile(path := self.path.parent / self.read(FilePath())):
            raise self.error(f"there is no file {path}")
        return Path(path)

    def entries(self, known: Collection[str] | None = None) -> dict[str, "Part"]:
        """By their names, which must be among `known` if that is given."""
        if self.is_empty:
            return {}
        if not isinstance(self.node, yaml.MappingNode):
            raise self.error("expected lines of the form 'key: value'")
        found: dict[str, Part] = {}
        for label, node in self.node.value:
            name = name_of(label)
            key = f"{self.key}.{shown_key(name)}".lstrip(".")
            part = Part(key, node, self.path, place_of(self.path, label))
            if name in found:
                raise part.error(f"is also set at {found[name].place}")
            if known is not None and name not in known:
                raise part.error(f"unknown key. {nearest(name, known)}")
            found[name] = part
        return found

    def items(self, most: int) -> list["Part"]:
        """One thing alone is a list of one."""
        if self.is_empty or not isinstance(self.node, yaml.SequenceNode):
            return [] if self.is_empty else [self]
        if len(self.node.value) > most:
            raise self.error(f"has {len(self.node.value)} entries, and may have {most}")
        return [self._replace(node=x, place=place_of(self.path, x)) for x in self.node.value]


def checked_name(name: str, known: Collection[str], key: str, place: str) -> str:
    """As it is spelt among the `known`."""
    for each in known:
        if as_seen(each) == as_seen(name):
            return each
    raise ScenarioError(key, f"{name!r} is not one of them. {nearest(name, known)}", place)


def nearest(name: str, known: Collection[str]) -> str:
    """A hint, for a name that is not among them."""
    if close := difflib.get_close_matches(name[:80].lower(), known, n=1):
        return f"Did you mean {close[0]}?"
    return f"Expected one of {', '.join(known)}." if len(known) <= 20 else "See docs/commands.md."
