"""The messages in rosbag2's files: MCAP or SQLite, split, compressed or cut off."""

import re
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from io import BufferedReader
from pathlib import Path
from typing import IO, Any, NamedTuple, cast

import zstandard
from mcap import records
from mcap.exceptions import McapError
from mcap.stream_reader import StreamReader

from acbf_filter.loop.errors import ScenarioError

_MCAP, _SQLITE, _ZSTD = b"\x89MCAP0\r\n", b"SQLite f", b"\x28\xb5\x2f\xfd"  # how each begins
_NAME = re.compile(r"[^.].*?(\d*)\.(mcap|db3)(\.zstd)?")
_LARGEST_RECORD = 256 * 1024 * 1024  # bytes; a length beyond it is taken for damage
_DAMAGE = (
    McapError,
    sqlite3.DatabaseError,
    zstandard.ZstdError,
    struct.error,
    ValueError,
    LookupError,
    RuntimeError,  # from lz4
    MemoryError,
)


class Channel(NamedTuple):
    topic: str
    type: str
    definition: str  # empty if the bag has none


class Stored(NamedTuple):
    channel: Channel
    nanoseconds: int
    data: bytes


def looks_like_a_bag(path: Path) -> bool:
    return path.is_dir() or path.name == "metadata.yaml" or bool(_NAME.fullmatch(path.name))


def bag_files(path: Path, warn: Callable[[str], None]) -> list[Path]:
    """The files of a bag that is given as its folder or as one of its files, in order."""
    if not path.exists():
        raise ScenarioError("", "there is no such bag", str(path))
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir():
        return [path]
    try:
        names = {each.name for each in path.iterdir()}
    except OSError as error:
        raise ScenarioError("", f"cannot be read: {error.strerror}", str(path)) from None
    found = sorted(
        (int(match[1] or 0), name)
        for name in names
        if (match := _NAME.fullmatch(name)) and not (match[3] and name[:-5] in names)
    )
    if not found:
        raise ScenarioError("", "is not a bag: it holds no .mcap or .db3 file", str(path))
    if "metadata.yaml" not in names:
        warn("has no metadata.yaml, so its recorder did not end cleanly")
    return [path / name for _, name in found]


def read_file(path: Path, warn: Callable[[str], None]) -> Iterator[Stored]:
    """Its messages, up to where it is cut off or damaged."""
    try:
        with ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            packed = _beginning(file).startswith(_ZSTD)
            if packed:
                unpacker = zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True)
                file = BufferedReader(cast(Any, unpacker))
            if _beginning(file) == _MCAP:
                yield from _mcap(file)
            elif _beginning(file) != _SQLITE:
                cause = "is neither an MCAP nor an SQLite file" if _beginning(file) else "is empty"
                raise _NotABagError(cause)
            elif packed:
                unpacked = stack.enter_context(tempfile.NamedTemporaryFile())
                shutil.copyfileobj(file, unpacked)
                unpacked.flush()
                yield from _sqlite(Path(unpacked.name))
            else:
                yield from _sqlite(path)
    except OSError as error:
        raise ScenarioError("", f"cannot be read: {error.strerror}", str(path)) from None
    except _NotABagError as error:
        warn(f"{path.name} {error}")
    except _DAMAGE:
        warn(f"{path.name} is cut off or damaged, and is read up to there")


class _NotABagError(Exception):
    pass


def _beginning(file: IO[bytes]) -> bytes:
    return cast(BufferedReader, file).peek(8)[:8]


def _mcap(file: IO[bytes]) -> Iterator[Stored]:
    schemas: dict[int, records.Schema] = {}
    channels: dict[int, Channel] = {}
    reader = StreamReader(file, validate_crcs=True, record_size_limit=_LARGEST_RECORD)
    for record in reader.records:
        if isinstance(record, records.Message):
            yield Stored(channels[record.channel_id], record.log_time, record.data)
        elif isinstance(record, records.Schema):
            schemas[record.id] = record
        elif isinstance(record, records.Channel):
            schema = schemas.get(record.schema_id)
            text = schema.data.decode() if schema and schema.encoding == "ros2msg" else ""
            channels[record.id] = Channel(record.topic, schema.name if schema else "", text)


def _sqlite(path: Path) -> Iterator[Stored]:
    # A killed recorder leaves its last messages in a log beside the file. Without one, reading
    # it as immutable leaves the folder untouched.
    logged = any(Path(f"{path}-{kind}").exists() for kind in ("wal", "journal"))
    address = f"{path.absolute().as_uri()}?{'mode=ro' if logged else 'immutable=1'}"
    with closing(sqlite3.connect(address, uri=True)) as database:
        definitions = {}
        if database.execute("PRAGMA table_info(message_definitions)").fetchone():
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(database.execute(f"{query} WHERE encoding = 'ros2msg'"))
        channels = {
            number: Channel(name, type_, definitions.get(type_, ""))
            for number, name, type_ in database.execute("SELECT id, name, type FROM topics")
        }
        unpacker = zstandard.ZstdDecompressor()
        query = "SELECT topic_id, timestamp, data FROM messages ORDER BY timestamp, id"
        for number, nanoseconds, data in database.execute(query):
            if data.startswith(_ZSTD):  # no CDR begins like that
                data = unpacker.decompress(data, max_output_size=_LARGEST_RECORD)
            yield Stored(channels[number], nanoseconds, data)
