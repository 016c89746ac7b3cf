"""Bags through `rosbags` and `mcap`, which stand in for other people's readers and recorders."""

from pathlib import Path

from mcap.reader import SeekingReader
from processes import BRIEF
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer

from acbf_filter import load_scenario
from acbf_filter.flight_data.bags.messages import encode, header
from acbf_filter.flight_data.bags.writer import SimulatedBag
from acbf_filter.protocol.graph import ALERT
from acbf_filter.protocol.rendezvous import Start, StartReport
from acbf_filter.protocol.signals import CockpitEvent
from acbf_filter.sim.simulator import fly

STICK = {"pilot.source": "joystick", "pace": "realtime"}
TASK = STICK | {"secondary.enabled": True}


def counts(bag):
    """By the last part of each topic's name."""
    with Reader(bag) as reader:
        return {Path(name).name: topic.msgcount for name, topic in reader.topics.items()}


def assert_qos_as_published(bag, published):
    """`published` has each topic's publishers, as ROS found them."""
    with Reader(bag) as reader:
        recorded = {each.topic: each.ext.offered_qos_profiles for each in reader.connections}
    for topic, (publisher,) in published.items():
        (offered,), real = recorded[topic], publisher.qos_profile
        assert offered.durability.name == real.durability.name, topic
        assert offered.reliability.name == real.reliability.name, topic


def decoded(bag):
    """Every message, decoded with nothing but the bag's own definitions."""
    with AnyReader([Path(bag)]) as reader:
        return [
            (connection.topic, reader.deserialize(data, connection.msgtype))
            for connection, _, data in reader.messages()
        ]


def indexed(bag):
    """Each message's topic, time and data, found through the chunk index as a viewer finds it."""
    with (Path(bag) / "flight_0.mcap").open("rb") as file:
        reader = SeekingReader(file, validate_crcs=True)
        assert reader.get_summary().chunk_indexes  # or the reader would scan the file instead
        return [
            (where.topic, each.log_time, each.data) for _, where, each in reader.iter_messages()
        ]


def rerecord(source, target, *, storage="MCAP", mode=None, prefixes=("",), change=None):
    """`change` takes a topic, its message's number and the data, and gives data or None."""
    writer = Writer(target, version=9, storage_plugin=StoragePlugin[storage])
    if mode:
        writer.set_compression(CompressionMode[mode], CompressionFormat.ZSTD)
    with Reader(source) as reader, writer:
        connections, numbers = {}, {}
        for old in (each for each in reader.connections if not each.msgcount):
            topic = prefixes[0] + old.topic
            writer.add_connection(topic, old.msgtype, msgdef=old.msgdef.data, rihs01=old.digest)
        for old, time, data in reader.messages():
            numbers[old.topic] = number = numbers.get(old.topic, -1) + 1
            data = change(old.topic, number, data) if change else data
            for topic in [prefix + old.topic for prefix in prefixes] if data else ():
                if topic not in connections:
                    connections[topic] = writer.add_connection(
                        topic, old.msgtype, msgdef=old.msgdef.data, rihs01=old.digest
                    )
                writer.write(connections[topic], time, data)
    return target


class _WithoutAlerts(SimulatedBag):
    def _send(self, topic, *more):
        if topic != ALERT:
            super()._send(topic, *more)


def with_events(folder, keys, events=(), *, silent=(), before=(), start=0):
    """A flight's bag. `events` are (topic, tick, value), and `silent` topics have a publisher.

    A CockpitEvent is given by its name. Those `before` were left latched a minute earlier.
    """
    scenario = load_scenario("case1", BRIEF | {"step": 0.02})
    flown = list(fly(scenario))
    bag = _WithoutAlerts(Path(folder), load_scenario("case1", BRIEF | {"step": 0.02} | keys), print)

    def send(topic, tick, value, ago=0):
        if isinstance(value, str):
            value = CockpitEvent(tick, value, bag.began / 1e9 + tick / 50 + 0.01 - ago)
        fields = {"header": header(tick / 50), "tick": tick, "sender": 0, **value._asdict()}
        bag.write(topic, encode(topic.type, **fields), 0)

    if start:
        bag.write_start(StartReport(0, Start(start, start / 50)), 0)
    for topic in silent:
        bag.open(topic)
    for event in before:
        send(*event, ago=60)
    for record in flown:
        bag.add(record)
        for event in events:
            if event[1] == record.state.tick:
                send(*event)
    bag.close()
    return folder
