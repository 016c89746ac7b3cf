"""A file that is cut off anywhere still gives every message that is in it, and no other."""

import json
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import lz4.frame
import numpy as np
import pytest
import zstandard
from mcap.writer import CompressionType, Writer
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore

from acbf_filter.flight_data.bags.storage import read_file

pytestmark = pytest.mark.usefixtures("run")  # for its folder
TYPE = "std_msgs/msg/String"


def payloads(count, sizes=(60,)):
    """Each is unlike any other, and compresses to about half."""
    rng = np.random.default_rng(0)
    texts = (rng.bytes(rng.choice(sizes) // 2).hex().encode() for _ in range(count))
    return [b"\0\1\0\0" + struct.pack("<I", len(text) + 1) + text + b"\0" for text in texts]


def sqlite_bag(sent, mode=None):
    writer = rosbag2.Writer("bag", version=9, storage_plugin=rosbag2.StoragePlugin.SQLITE3)
    if mode:
        writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    with writer:
        store = get_typestore(Stores.ROS2_JAZZY)
        topics = [writer.add_connection(name, TYPE, typestore=store) for name in ("/a", "/b")]
        for time, data in enumerate(sent):
            writer.write(topics[time % 2], time, data)
    return next(Path("bag").glob("*.db3*"))


def mcap_file(sent, compression):
    with open("bag.mcap", "wb") as file:
        kind = CompressionType[compression or "NONE"]
        writer = Writer(file, compression=kind, use_chunking=bool(compression), chunk_size=300_000)
        writer.start()
        channel = writer.register_channel("/a", "cdr", writer.register_schema(TYPE, "ros2msg", b""))
        for time, data in enumerate(sent):
            writer.add_message(channel, time, data, time)
        writer.finish()
    return Path("bag.mcap")


def unpacked(data):
    """With every compressed frame in it unpacked, as far as it is there."""
    frames = []
    for magic, unpacker in (
        (b"\x28\xb5\x2f\xfd", zstandard.ZstdDecompressor().decompressobj),
        (b"\x04\x22\x4d\x18", lz4.frame.LZ4FrameDecompressor),
    ):
        for frame in data.split(magic)[1:]:
            frames.append(unpacker().decompress(magic + frame))
    return b"".join(frames) if frames else data


def cut_anywhere(file, sent, stored=None):
    """What must be found is what a plain search of the bytes finds."""
    whole, stored = file.read_bytes(), stored or sent
    sizes = np.random.default_rng(0).integers(len(whole) // 20, len(whole), 8).tolist()
    for size in [*sizes, sizes[0] // 4096 * 4096, len(whole) - 1]:
        file.write_bytes(whole[:size])
        there = whole[:size] if stored is not sent else unpacked(whole[:size])
        pieces = {there[at : at + 24] for at in find_all(there, stored[0][:4])}
        expected = [
            data
            for data, kept in zip(sent, stored, strict=True)
            if kept[:24] in pieces and kept in there
        ]
        warnings = []
        assert [each.data for each in read_file(file, warnings.append)] == expected, size
        assert len(expected) == len(sent) or "cut off" in warnings[-1]
    assert len(expected) > 0.7 * len(sent)


def find_all(data, part):
    at = -1
    while (at := data.find(part, at + 1)) >= 0:
        yield at


@pytest.mark.parametrize("mode", [None, "FILE", "MESSAGE"])
def test_sqlite_is_cut_anywhere(mode):
    sent = payloads(1500, [400])
    file, stored = sqlite_bag(sent, mode), None
    if mode == "MESSAGE":
        with closing(sqlite3.connect(file)) as database:
            stored = [data for (data,) in database.execute("SELECT data FROM messages")]
    cut_anywhere(file, sent, stored)


@pytest.mark.parametrize("compression", [None, "NONE", "ZSTD", "LZ4", "FILE"])
def test_mcap_is_cut_anywhere(compression):
    sent = payloads(1500, [400])
    file = mcap_file(sent, None if compression == "FILE" else compression)
    if compression == "FILE":
        file.write_bytes(zstandard.compress(file.read_bytes()))
    cut_anywhere(file, sent)


def test_sqlite_whose_pointing_pages_are_gone_is_repaired(run):
    """Past about 500 pages of rows, SQLite moves the pointers to them to the end of the file."""
    sent = payloads(1100, [1900])
    file = sqlite_bag(sent)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 6 // 10])
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA writable_schema = ON")
        with pytest.raises(sqlite3.DatabaseError):
            database.execute("SELECT data FROM messages").fetchone()
    repaired = json.loads(run("repair", "bag", "-o", "whole", "--json").out)
    found = list(read_file(Path("whole/flight_0.mcap"), pytest.fail))
    assert [each.data for each in found] == [data for data in sent if data in file.read_bytes()]
    assert (repaired["messages"], repaired["topics"]) == (pytest.approx(660, abs=15), 2)
    assert found[0].channel.definition.strip() == "string data"


def test_a_message_of_many_pages_comes_whole_or_not_at_all():
    sent = payloads(60, [40, 4050, 5000, 30_000])
    file = sqlite_bag(sent)
    whole = file.read_bytes()
    for size in range(len(whole) // 4, len(whole), len(whole) // 23):
        file.write_bytes(whole[:size])
        found = [each.data for each in read_file(file, lambda _: None)]
        assert found == [data for data in sent if data in found]
        ends = [whole.find(data[-12:]) // 4096 for data in sent]
        assert set(found) >= {
            data for data, end in zip(sent, ends, strict=True) if 0 < end < size // 4096 - 9
        }


def test_a_page_of_zeros_in_the_midst_of_sqlite_costs_only_its_own_messages():
    sent = payloads(2000)
    file = sqlite_bag(sent)
    data = bytearray(file.read_bytes())
    page = data.find(sent[700]) // 4096 * 4096
    data[page : page + 4096] = bytes(4096)
    file.write_bytes(data)
    warnings = []
    found = [each.data for each in read_file(file, warnings.append)]
    assert found == [each for each in sent if each in data]
    assert 1900 < len(found) < 2000
    assert "damaged" in warnings[-1]
