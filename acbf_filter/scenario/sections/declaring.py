"""How a key is declared, and the ranges that several sections share."""

from dataclasses import field
from typing import Any

from acbf_filter.user_io.values import Kind, Number

POSITIVE = Number(positive=True)
NOT_NEGATIVE = Number(least=0)
LAG = Number(least=1e-6)
DELAY = Number(least=0, most=5)
AXIS = Number(least=-1, most=1)


class Inherited(float):
    """The value of a key that was not given, and so follows another key. It is never stored."""


def key(default: object, kind: Kind, meaning: str) -> Any:
    return field(default=default, metadata={"kind": kind, "meaning": meaning})
