"""Writing one MCAP file of a bag."""

from collections import Counter
from pathlib import Path
from typing import IO, Any, cast

from mcap.writer import Writer

from acbf_filter.flight_data.bags import metadata
from acbf_filter.flight_data.bags.spool import Spool
from acbf_filter.flight_data.bags.stored import Channel, Stored

# About a second of flight. A compressed chunk is lost whole, so a cut copy loses no more.
_CHUNK = 64 * 1024  # bytes


class McapWriter:
    """If `indexed`, it has zstd chunks and their index, which viewers need.

    Otherwise each message is whole on the disk as soon as `spool` is flushed.
    """

    def __init__(self, path: Path, *, indexed: bool) -> None:
        self.spool = Spool(path)
        self._mcap: Any = Writer(cast(IO[bytes], self.spool), _CHUNK, use_chunking=indexed)
        self._mcap.start(profile="ros2")
        self._numbers: dict[Channel, int] = {}
        self.counts: Counter[Channel] = Counter()
        self.first, self.last = 2**64, 0  # ns, the messages' times

    def open(self, channel: Channel) -> int:
        if channel not in self._numbers:
            schema = self._mcap.register_schema(
                channel.type, channel.schema_encoding, channel.schema
            )
            about = {"offered_qos_profiles": channel.qos, "topic_type_hash": channel.type_hash}
            self._numbers[channel] = self._mcap.register_channel(
                channel.topic, channel.encoding, schema, about
            )
            self.counts[channel] = 0
        return self._numbers[channel]

    def add(self, message: Stored) -> None:
        channel, time, data, published, sequence = message
        published = time if published is None else published
        self._mcap.add_message(self.open(channel), time, data, published, sequence)
        self.counts[channel] += 1
        self.first, self.last = min(self.first, time), max(self.last, time)

    def describe(self, custom: dict[str, str]) -> str:
        return metadata.describe(self.counts, self.first, self.last, custom)

    def finish(self, description: str) -> None:
        """rosbag2 looks for the bag's description in the file too."""
        self._mcap.add_metadata("rosbag2", {"serialized_metadata": description})
        self._mcap.finish()
        self.spool.close()
