"""Writing a rosbag2 folder that can be read however its writer ends."""

import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from acbf_filter.attention.alert import Annunciator
from acbf_filter.flight_data.bags import messages, metadata
from acbf_filter.flight_data.bags.mcap_writer import McapWriter
from acbf_filter.flight_data.bags.stored import Channel, Stored
from acbf_filter.flight_data.record import Record, annunciate
from acbf_filter.protocol.conversion import announcements, extras, stamp, start_report_fields
from acbf_filter.protocol.graph import (
    ALERT,
    AUTOMATION,
    CLOCK,
    MANIFEST,
    OF_AN_AXIS,
    PILOT,
    QUEUE_DEPTH,
    REFERENCE,
    START,
    STATE,
    Topic,
    on_axes,
)
from acbf_filter.protocol.rendezvous import StartReport
from acbf_filter.protocol.signals import PlantState
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.manifest import write_manifest


class BagWriter:
    """Writes every message twice, because no one file serves both a crash and a viewer.

    In the journal each flushed message is whole on the disk. Its hidden copy is compressed and
    indexed, and takes the journal's place at a clean end.

    A message's publish time is the plant's time, because PlotJuggler plots against that. It
    cannot go by the headers, since it takes tick 0's stamp of zero for none.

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
        self._folder, self._warn, self._namespace = folder, warn, namespace
        self._journal = McapWriter(folder / metadata.FILE, indexed=False)
        self._indexed = McapWriter(folder / ".indexed.partial", indexed=True)
        self._files = self._journal, self._indexed
        self._channels: dict[Topic, Channel] = {}
        for topic in (MANIFEST, *topics):
            self.open(topic)
        self._warned = self._dropped = False
        self._plant_time = 0  # ns
        self.began = self._last = time.time_ns()
        self._manifest = write_manifest(scenario)
        self.write(MANIFEST, messages.encode(MANIFEST.type, data=self._manifest), self.began)
        self.flush()

    def open(self, topic: Topic) -> Channel:
        """From now on the bag has the topic, even if no message comes."""
        if topic not in self._channels:
            self._channels[topic] = _channel(topic, self._namespace)
            for file in self._files:
                file.open(self._channels[topic])
        return self._channels[topic]

    def write(self, topic: Topic, data: bytes, nanoseconds: int) -> None:
        self._dropped |= self._journal.spool.full
        if not self._dropped:
            self._last = max(self._last, nanoseconds)  # the wall clock may be set back
            stamped = messages.stamp_in(data) if topic.package == STATE.package else 0
            message = Stored(self.open(topic), self._last, data, stamped or self._plant_time)
            for file in self._files:
                file.add(message)

    def write_clock(self, flight_time: float, nanoseconds: int) -> None:
        seconds, part = stamp(flight_time)
        self._plant_time = seconds * 10**9 + part
        self.write(
            CLOCK, messages.encode(CLOCK.type, clock=messages.time_of(flight_time)), nanoseconds
        )

    def write_start(self, report: StartReport, nanoseconds: int) -> None:
        """Only a flight that joined a running plant has this topic."""
        fields = start_report_fields(report)
        data = messages.encode(
            START.type, header=messages.header(fields["time"]), sender=0, **fields
        )
        self.write(START, data, nanoseconds)

    def flush(self) -> None:
        for file in self._files:
            file.spool.flush()
        if self._journal.spool.trouble and not self._warned:
            self._warned = True
            self._warn(
                f"cannot write the bag {self._folder}: {self._journal.spool.trouble}. The flight "
                "goes on, and its recording waits in memory until there is room"
            )

    def close(self) -> str:
        """Returns what became of the bag, in words."""
        journal, indexed = self._journal.spool, self._indexed.spool
        description = self._journal.describe({"acbf_filter": self._manifest})
        for file in self._files:
            file.finish(description)
        if self._dropped:
            self._warn("the recording outgrew the memory set aside for it, and lacks its end")
        try:
            if indexed.trouble and journal.trouble:
                raise OSError(journal.trouble)
            if indexed.trouble:
                indexed.remove()
                self._warn(
                    f"cannot write the bag's index: {indexed.trouble}. "
                    "`acbf-filter repair` makes a copy that has one"
                )
            else:
                indexed.move_to(journal.path)
            metadata.save(self._folder, description)
        except OSError as error:
            trouble = error.strerror or str(error)
            return f"the bag {self._folder} is incomplete: {trouble}. {self._rescue(description)}"
        return f"recorded in {self._folder}"

    def discard(self) -> None:
        """For a flight that never started, so that its name can be used again."""
        with suppress(OSError):
            for file in self._files:
                file.spool.close()
                file.spool.remove()
            self._folder.rmdir()

    def _rescue(self, description: str) -> str:
        folder = None
        whole = self._indexed if self._indexed.spool.path.exists() else self._journal
        try:
            folder = Path(tempfile.mkdtemp(prefix="acbf_filter-rescued-"))
            whole.spool.save_as(folder / metadata.FILE)
            metadata.save(folder, description)
        except OSError:
            if folder:
                shutil.rmtree(folder, ignore_errors=True)
            return "It opens, up to where the disk gave out"
        return f"The whole of it is in {folder}: move that to a safe place"


def _channel(topic: Topic, namespace: str) -> Channel:
    return Channel(
        topic.under(namespace),
        topic.type,
        schema=messages.definition(topic.type).encode(),
        schema_encoding="ros2msg",
        qos=metadata.offered_qos(topic.latched or QUEUE_DEPTH, latched=bool(topic.latched)),
        type_hash=messages.type_hash(topic.type),
    )


class SimulatedBag(BagWriter):
    """The messages that the graph would have sent, logged at the start plus the flight time."""

    def __init__(self, folder: Path, scenario: Scenario, warn: Callable[[str], None]) -> None:
        topics = on_axes((*OF_AN_AXIS, *extras(scenario), CLOCK), scenario.plant.axes)
        super().__init__(folder, scenario, topics, warn)
        self._scenario, self._annunciator = scenario, Annunciator(scenario)

    def add(self, record: Record) -> None:
        state, axes = record.state, record.axes
        if state.tick == 0:
            self._send_states([each.state for each in axes])
        for axis, each in enumerate(axes):
            answers: dict[Topic, Any] = {
                REFERENCE: each.reference,
                PILOT: each.pilot,
                AUTOMATION: each.automation,
            }
            for topic, signal in answers.items():
                self._send(topic.on(axis), state, signal._asdict())
        for topic, values in announcements([x.decision for x in axes], self._scenario):
            self._send(topic, state, values)
        if annunciate(self._annunciator, record) or state.tick == 0:
            self._send(ALERT, state, self._annunciator.alert._asdict())
        self._send_states([each.next_state for each in axes])
        self.flush()

    def _send_states(self, states: Sequence[PlantState]) -> None:
        for axis, state in enumerate(states):
            self._send(STATE.on(axis), state, state._asdict())
        self.write_clock(states[0].time, self._last)

    def _send(self, topic: Topic, state: PlantState, values: dict[str, Any]) -> None:
        fields = {"header": messages.header(state.time), "tick": state.tick, "sender": 0}
        fields |= {
            name: np.array(x, float) if isinstance(x, list) else x for name, x in values.items()
        }
        self.write(
            topic, messages.encode(topic.type, **fields), self.began + round(state.time * 1e9)
        )
