"""The bytes that our nodes pack and unpack themselves are those that rclpy would."""

import math
import re
from array import array

import pytest
from processes import ROOT, needs_ros

from acbf_filter.protocol import graph
from acbf_filter.protocol.conversion import from_message

pytestmark = [needs_ros]

TICK, SENDER = 2**63 + 5, 2**52
PILOT = {"command": -0.25, "rate": math.inf, "stick_lost": True, "disconnect_until": 7}
STATE = {"time": 1.5, "output": 2.0, "output_rate": 3.0, "applied_assistance": 4.0}
STATE |= {"deadline_missed": True, "assisted_until": 9, "finished": True}
FIXED = [
    (graph.REFERENCE, {"value": 1.0, "rate": -2.0, "acceleration": 1e-320}),
    (graph.PILOT, PILOT),
    (graph.AUTOMATION, {"command": 0.1}),
    (graph.ASSISTANCE, {"command": -0.1}),
    (graph.CORRIDOR, {"corridor_used": 0.1, "corridor_open": 0.2, "budget_used": 0.3}),
]
WITH_LISTS = [
    *((graph.STATE, STATE | {"state": [0.5 + n for n in range(size)]}) for size in (0, 1, 4, 50)),
    *((graph.BARRIERS, {"values": values}) for values in ([], [1.0, -1.0])),
]


@pytest.fixture
def wired(messages):
    """A topic's wire, its message with these fields, and the bytes that rclpy makes of that."""
    from rclpy.serialization import serialize_message

    from acbf_filter.nodes.base.wire import wire_for

    def make(topic, fields, frame=""):
        kind = getattr(messages, topic.message)
        message = kind(tick=TICK, sender=SENDER, **fields)
        message.header.stamp.sec, message.header.stamp.nanosec = 3, 999_999_999
        message.header.frame_id = frame
        return wire_for(kind), message, serialize_message(message)

    return make


def plain(value):
    """With a list in the place of any other sequence."""
    return [*map(plain, value)] if isinstance(value, tuple | array) else value


@pytest.mark.parametrize(("topic", "fields"), FIXED)
def test_rclpy_reads_what_is_packed(wired, topic, fields):
    from rclpy.serialization import deserialize_message

    wire, message, theirs = wired(topic, fields)
    ours = wire.pack((3, 999_999_999), TICK, SENDER, fields)
    assert deserialize_message(ours, type(message)) == message
    assert len(ours) == len(theirs)


@pytest.mark.parametrize("frame", ["", "a", "base_link"])
@pytest.mark.parametrize(("topic", "fields"), FIXED + WITH_LISTS)
def test_what_rclpy_packs_is_read(wired, topic, fields, frame):
    wire, message, data = wired(topic, fields, frame)
    read = wire.unpack(data)
    assert (read.tick, read.sender) == (TICK, SENDER)
    assert plain(from_message(topic, read)) == plain(from_message(topic, message))
    assert isinstance(read, tuple) is not bool(frame)  # so rclpy is asked only for a frame


@pytest.mark.parametrize(("topic", "fields"), [FIXED[1], WITH_LISTS[2]])
def test_a_message_that_is_cut_short_is_not_heard(wired, topic, fields):
    wire, _, data = wired(topic, fields)
    assert [wire.unpack(data[:length]) for length in (19, 30, len(data) - 9)] == [None] * 3


def test_a_message_with_text_or_without_a_tick_is_left_to_rclpy(messages):
    from acbf_filter.nodes.base.wire import wire_for

    assert [*map(wire_for, (messages.FilterStatus, messages.FlightStart))] == [None, None]


@pytest.mark.parametrize(
    ("sign", "places"),
    [
        (r"rclpy\.impl|_rclpy\b", {"nodes/base/process.py"}),
        (r'b"\\(0|x00)\\(1|x01)\\(0|x00)', {"nodes/base/wire.py"}),  # how CDR begins
    ],
)
def test_one_file_reaches_into_rclpy_and_one_packs_cdr_by_hand(sign, places):
    assert files_with(sign, "**/*.py") == places


def test_what_handles_messages_leaves_their_bytes_to_the_wire_or_to_rosbags():
    handlers = "nodes/**/*.py", "protocol/**/*.py", "flight_data/bags/messages.py"
    found = {x for each in handlers for x in files_with(r"import struct|from_bytes", each)}
    assert found == {"nodes/base/wire.py"}


def files_with(sign, pattern):
    package = ROOT / "acbf_filter"
    found = (x for x in package.glob(pattern) if re.search(sign, x.read_text(encoding="utf-8")))
    return {each.relative_to(package).as_posix() for each in found}
