"""How a key is declared, and the ranges that several sections share."""

from collections.abc import Iterator, Mapping
from dataclasses import field, fields, is_dataclass, replace
from typing import Any, NamedTuple, TypeVar

from acbf_filter.user_io.values import LARGEST, Angle, Kind, Number

Section = TypeVar("Section", bound=Any)

POSITIVE = Number(positive=True)
NOT_NEGATIVE = Number(least=0)
ANGLE = Angle(least=-LARGEST, positive=False)
RMS = Angle(least=0, positive=False)
LAG = Number(least=1e-6)
DELAY = Number(least=0, most=5)
AXIS = Number(least=-1, most=1)


class Inherited(float):
    """The value of a key that was not given, and so follows another key. It is never stored."""


class Key(NamedTuple):
    default: object
    kind: Kind
    meaning: str


def key(default: object, kind: Kind, meaning: str) -> Any:
    return field(default=default, metadata={"kind": kind, "meaning": meaning})


def declared_keys(section: Any, prefix: str = "") -> Iterator[tuple[str, Key]]:
    """By their dotted names. The defaults are its values, and a meaning may name it as {0}."""
    for entry in fields(section):
        if is_dataclass(default := getattr(section, entry.name, None)):
            yield from declared_keys(default, f"{prefix}{entry.name}.")
        elif about := entry.metadata:
            yield prefix + entry.name, Key(default, about["kind"], about["meaning"].format(section))


def with_values(section: Section, given: Mapping[str, object]) -> Section:
    """`given` is by dotted key."""
    own = {name: value for name, value in given.items() if "." not in name}
    for part in {name.partition(".")[0] for name in given.keys() - own.keys()}:
        inner = {
            name.partition(".")[2]: value
            for name, value in given.items()
            if name.startswith(f"{part}.")
        }
        own[part] = with_values(getattr(section, part), inner)
    changed: Section = replace(section, **own)
    return changed
