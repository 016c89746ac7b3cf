"""Messages as the bytes that DDS carries, which are in CDR. Nothing else packs that by hand.

To make or read a message object takes rclpy longer than any of our nodes takes to answer. So those
that hold only numbers are packed and unpacked here: a tick's by the fields that their own type
declares, and the inline node's Float64 and Float64MultiArray.
"""

import struct
from collections import namedtuple
from collections.abc import Mapping
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

from rclpy.serialization import deserialize_message
from std_msgs.msg import Float64, Float64MultiArray

_FIRST = ["header", "tick", "sender"]
_CODES = {"uint64": "Q", "double": "d", "boolean": "?"}
_LIST = "sequence<double>"
_LITTLE_ENDIAN, _NO_FRAME = b"\0\1\0\0", b"\1\0\0\0\0"  # the encoding, and an empty frame_id
_HEADER = struct.Struct("<4siI5s3x")  # those two, around the stamp
_NUMBER = struct.Struct("<4sd")
_ARRAY = struct.Struct("<4sI4xI4x")  # the counts of its dimensions and of its numbers


def number_bytes(value: float) -> bytes:
    """A Float64."""
    return _NUMBER.pack(_LITTLE_ENDIAN, value)


def read_message(kind: Any, raw: bytes) -> Any:
    """Something that has the fields which hold the message's numbers. None if it is damaged."""
    try:
        if raw.startswith(_LITTLE_ENDIAN):
            if kind is Float64:
                return SimpleNamespace(data=_NUMBER.unpack_from(raw)[1])
            if kind is Float64MultiArray and len(raw) > _ARRAY.size:
                _, dimensions, count = _ARRAY.unpack_from(raw)
                if not dimensions:
                    return SimpleNamespace(data=struct.unpack_from(f"<{count}d", raw, _ARRAY.size))
        return deserialize_message(raw, kind)
    except (struct.error, RuntimeError, ValueError, MemoryError):  # rclpy's are RuntimeErrors
        return None


def wire_for(kind: Any) -> "Wire | None":
    """None unless it has a header, a tick and a sender, and then numbers and at most one list."""
    fields = kind.get_fields_and_field_types()
    others = [each for each in fields.values() if each not in _CODES]
    return Wire(kind) if [*fields][:3] == _FIRST and others[1:] in ([], [_LIST]) else None


class Wire:
    def __init__(self, kind: Any) -> None:
        _, *fields = kind.get_fields_and_field_types().items()
        self._kind, (names, self._types) = kind, zip(*fields, strict=True)
        self._fields: Any = namedtuple("Fields", names)  # type: ignore[misc]
        self._own = names[2:]
        self.has_list = _LIST in self._types
        self._at = self._types.index(_LIST) if self.has_list else len(names)
        self._front = _layout(self._types[: self._at + 1], 0)  # which ends with the list's length

    def pack(self, stamp: tuple[int, int], tick: int, sender: int, own: Mapping[str, Any]) -> bytes:
        """For a message without a list."""
        header = _HEADER.pack(_LITTLE_ENDIAN, *stamp, _NO_FRAME)
        return header + self._front.pack(tick, sender, *map(own.__getitem__, self._own))

    def unpack(self, data: bytes) -> Any:
        """What has the message's fields as attributes, but for its header. None if it is none."""
        if data[:4] == _LITTLE_ENDIAN and data[12:17] == _NO_FRAME:
            try:
                return tuple.__new__(self._fields, self._values(data))
            except struct.error:
                pass
        return read_message(self._kind, data)  # it has a frame, or another encoding

    def _values(self, data: bytes) -> tuple[Any, ...]:
        values, at = self._front.unpack_from(data, _HEADER.size), self._at
        if not self.has_list:
            return values
        length = values[at]
        values = _layout(self._types, length).unpack_from(data, _HEADER.size)
        return *values[:at], values[at + 1 : at + 1 + length], *values[at + 1 + length :]


@lru_cache(maxsize=64)
def _layout(types: tuple[str, ...], length: int) -> struct.Struct:
    """After the header, each number begins at a multiple of its own size."""
    form = "<"
    for each in types:
        for count, code in [(1, "I"), (length, "d")] if each == _LIST else [(1, _CODES[each])]:
            if count:
                form += "x" * (-struct.calcsize(form) % struct.calcsize(code)) + f"{count}{code}"
    return struct.Struct(form)
