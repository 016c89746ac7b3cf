"""Writing a rosbag2 folder that can be read however its writer ends."""

import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
import yaml
from mcap.writer import Writer

from acbf_filter.analysis.bags import messages
from acbf_filter.analysis.bags.spool import Spool
from acbf_filter.loop.manifest import write_manifest
from acbf_filter.loop.record import Record
from acbf_filter.loop.scenario import Scenario
from acbf_filter.loop.signals import PlantState
from acbf_filter.nodes.conversion import announce
from acbf_filter.nodes.graph import (
    ANSWERS,
    AUTOMATION,
    CLOCK,
    MANIFEST,
    PILOT,
    REFERENCE,
    STATE,
    Topic,
)


class BagWriter:
    """MCAP without chunks, so that every flushed message is whole on the disk.

    No failure of the disk is raised. It is passed to `warn`, and the flight goes on.
    """

    def __init__(
        self,
        folder: Path,
        scenario: Scenario,
        topics: Iterable[Topic],
        warn: Callable[[str], None],
        namespace: str = "/",
    ) -> None:
        self._folder, self._warn = folder, warn
        self._spool = Spool(folder / "flight_0.mcap")
        self._mcap: Any = Writer(cast(IO[bytes], self._spool), use_chunking=False)
        self._mcap.start(profile="ros2")
        self._names = {topic: topic.under(namespace) for topic in (MANIFEST, *topics)}
        self._channels = {topic: self._open(topic) for topic in self._names}
        self._counts: Counter[Topic] = Counter()
        self._trouble, self._dropped = "", False
        self.began = self._last = time.time_ns()
        self._manifest = write_manifest(scenario)
        self.write(MANIFEST, messages.encode(MANIFEST.type, data=self._manifest), self.began)
        self.flush()

    def _open(self, topic: Topic) -> Any:
        definition = messages.definition(topic.type).encode()
        return self._mcap.register_channel(
            self._names[topic],
            "cdr",
            self._mcap.register_schema(topic.type, "ros2msg", definition),
            {"offered_qos_profiles": "", "topic_type_hash": messages.type_hash(topic.type)},
        )

    def write(self, topic: Topic, data: bytes, nanoseconds: int) -> None:
        self._dropped |= self._spool.full
        if not self._dropped:
            self._last = max(self._last, nanoseconds)  # the wall clock may be set back
            self._mcap.add_message(self._channels[topic], self._last, data, self._last)
            self._counts[topic] += 1

    def flush(self) -> None:
        self._spool.flush()
        if self._spool.trouble and not self._trouble:
            self._trouble = self._spool.trouble
            self._warn(
                f"cannot write the bag {self._folder}: {self._trouble}. The flight goes on, "
                "and its recording waits in memory until there is room"
            )

    def close(self) -> str:
        """Returns what became of the bag, in words."""
        self._mcap.finish()
        self._spool.close()
        trouble = self._spool.trouble
        if not trouble:
            try:
                self._write_metadata(self._folder)
            except OSError as error:
                trouble = error.strerror or str(error)
        if self._dropped:
            self._warn("the recording outgrew the memory set aside for it, and lacks its end")
        if trouble:
            return f"the bag {self._folder} is incomplete: {trouble}. {self._rescue()}"
        return f"recorded in {self._folder}"

    def discard(self) -> None:
        """For a flight that never started, so that its name can be used again."""
        self._spool.close()
        with suppress(OSError):
            self._spool.remove()
            self._folder.rmdir()

    def _rescue(self) -> str:
        folder = None
        try:
            folder = Path(tempfile.mkdtemp(prefix="acbf_filter-rescued-"))
            self._spool.save_as(folder / self._spool.path.name)
            self._write_metadata(folder)
        except OSError:
            if folder:
                shutil.rmtree(folder, ignore_errors=True)
            return "It opens, up to where the disk gave out"
        return f"The whole of it is in {folder}: move that to a safe place"

    def _write_metadata(self, folder: Path) -> None:
        """Version 9, as Jazzy's rosbag2 writes it."""
        span = {
            "starting_time": {"nanoseconds_since_epoch": self.began},
            "duration": {"nanoseconds": self._last - self.began},
            "message_count": self._counts.total(),
        }
        topics = [
            {
                "topic_metadata": {
                    "name": name,
                    "type": topic.type,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": [],
                    "type_description_hash": messages.type_hash(topic.type),
                },
                "message_count": self._counts[topic],
            }
            for topic, name in self._names.items()
        ]
        information = {
            "version": 9,
            "storage_identifier": "mcap",
            **span,
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._spool.path.name],
            "files": [{"path": self._spool.path.name, **deepcopy(span)}],  # or YAML uses aliases
            "custom_data": {"acbf_filter": self._manifest},
            "ros_distro": "jazzy",
        }
        draft = folder / "metadata.partial"
        try:
            document = {"rosbag2_bagfile_information": information}
            draft.write_text(yaml.safe_dump(document, sort_keys=False))
            draft.rename(folder / "metadata.yaml")
        finally:
            draft.unlink(missing_ok=True)


class SimulatedBag(BagWriter):
    """The messages that the graph would have sent, logged at the start plus the flight time."""

    def __init__(self, folder: Path, scenario: Scenario, warn: Callable[[str], None]) -> None:
        super().__init__(folder, scenario, (STATE, *ANSWERS, CLOCK), warn)

    def add(self, record: Record) -> None:
        state = record.state
        if state.tick == 0:
            self._send_state(state)
        answers = {
            REFERENCE: record.reference._asdict(),
            PILOT: record.pilot._asdict(),
            AUTOMATION: record.automation._asdict(),
        }
        for topic, values in (answers | announce(record.decision)).items():
            self._send(topic, state, values)
        self._send_state(record.next_state)
        self.flush()

    def _send_state(self, state: PlantState) -> None:
        self._send(STATE, state, state._asdict() | {"state": np.array(state.state)})
        clock = messages.encode(CLOCK.type, clock=messages.time_of(state.time))
        self.write(CLOCK, clock, self._last)

    def _send(self, topic: Topic, state: PlantState, values: dict[str, Any]) -> None:
        fields = {"header": messages.header(state.time), "tick": state.tick, "sender": 0} | values
        self.write(
            topic, messages.encode(topic.type, **fields), self.began + round(state.time * 1e9)
        )
