"""Message types and their definitions, through `rosbags`."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from acbf_filter._build.share import share_directory
from acbf_filter.protocol.conversion import stamp
from acbf_filter.protocol.graph import Topic

_TIME = "builtin_interfaces/msg/Time"
_RULE = "=" * 80  # between a definition and each that it depends on


@cache
def _our_files() -> dict[str, Path]:
    return {Topic("", path.stem).type: path for path in share_directory().glob("msg/*.msg")}


@cache
def _store() -> Typestore:
    store = get_typestore(Stores.ROS2_JAZZY)
    for name, path in _our_files().items():
        store.register(get_types_from_msg(path.read_text(encoding="utf-8"), name))
    return store


def is_known(type_: str) -> bool:
    return type_ in _store().types


def definition(type_: str) -> str:
    """As rosbag2 stores it. Ours keep their comments, which give the units."""
    text, _ = _store().generate_msgdef(type_, ros_version=2)
    if type_ not in _our_files():
        return text
    return _our_files()[type_].read_text(encoding="utf-8") + text[text.index(_RULE) :]


def type_hash(type_: str) -> str:
    return _store().hash_rihs01(type_)


def encode(type_: str, **fields: Any) -> bytes:
    store = _store()
    return bytes(store.serialize_cdr(store.types[type_](**fields), type_))


def time_of(seconds: float) -> Any:
    return _store().types[_TIME](*stamp(seconds))


def stamp_in(data: bytes) -> int:
    """In nanoseconds, of an encoded message that begins with a header."""
    try:
        when: Any = _store().deserialize_cdr(data[:12], _TIME)
    except (SerdeError, IndexError):  # a damaged message is recorded too
        return 0
    return max(int(when.sec * 10**9 + when.nanosec), 0)


def header(seconds: float) -> Any:
    return _store().types["std_msgs/msg/Header"](time_of(seconds), "")


def store_for(definitions: Mapping[str, str]) -> Typestore:
    """The types as a bag defines them, so that its fields need not be today's."""
    if all(not text or text == definition(type_) for type_, text in definitions.items()):
        return _store()
    store = get_typestore(Stores.ROS2_JAZZY)
    for type_, text in definitions.items():
        if type_ in _our_files():
            store.register(get_types_from_msg(text or definition(type_), type_))
    return store
