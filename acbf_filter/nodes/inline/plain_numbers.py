"""Messages from their bytes, however damaged those are, and a Float64 to its bytes.

Float64 and Float64MultiArray are read here, because rclpy takes longer to make them than the filter
takes to decide.
"""

import struct
from collections.abc import Callable
from typing import Any

from rclpy.serialization import deserialize_message
from std_msgs.msg import Float64, Float64MultiArray

_HEADER = b"\x00\x01\x00\x00"  # little-endian CDR
_NUMBER = struct.Struct("<4sd")
_ARRAY = struct.Struct("<4sI4xI4x")  # the counts of its dimensions and of its numbers


class _Plain:
    __slots__ = ("data",)
    data: Any


def _number(raw: bytes) -> Any:
    plain = _Plain()
    header, plain.data = _NUMBER.unpack_from(raw)
    return plain if header == _HEADER else deserialize_message(raw, Float64)


def _array(raw: bytes) -> Any:
    if len(raw) > _ARRAY.size:
        header, dimensions, count = _ARRAY.unpack_from(raw)
        if header == _HEADER and not dimensions:
            plain = _Plain()
            plain.data = struct.unpack_from(f"<{count}d", raw, _ARRAY.size)
            return plain
    return deserialize_message(raw, Float64MultiArray)


_QUICK: dict[Any, Callable[[bytes], Any]] = {Float64: _number, Float64MultiArray: _array}


def read_message(kind: Any, raw: bytes) -> Any:
    """Something that has the fields which hold the message's numbers. None if it is damaged."""
    try:
        return _QUICK[kind](raw) if kind in _QUICK else deserialize_message(raw, kind)
    except (struct.error, RuntimeError, ValueError, MemoryError):
        return None


def number_bytes(value: float) -> bytes:
    return _NUMBER.pack(_HEADER, value)
