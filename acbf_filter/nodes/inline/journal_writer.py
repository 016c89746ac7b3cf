"""The inline node's journal: on its topic for any recorder, and in a bag of our own."""

import time
from array import array
from typing import Any

from rclpy.serialization import serialize_message
from std_msgs.msg import Float64MultiArray, String

from acbf_filter._build.libraries import require
from acbf_filter.nodes.base.flight_node import publisher_on
from acbf_filter.protocol.graph import CLOCK, MANIFEST
from acbf_filter.protocol.inline.journal import JOURNAL, Entry, as_numbers
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.manifest import write_manifest
from acbf_filter.user_io.outputs import new_folder


class JournalWriter:
    def __init__(self, node: Any, scenario: Scenario, bag: str | None) -> None:
        self._node, self._step = node, scenario.step
        publisher_on(node, MANIFEST).publish(String(data=write_manifest(scenario)))
        self._publisher, self._tick = publisher_on(node, JOURNAL), -1
        self._bag = None
        if bag is not None:
            require("lz4", "mcap", "rosbags", "zstandard")
            from acbf_filter.flight_data.bags.writer import BagWriter  # slow to import

            folder, namespace = new_folder("bag", bag), node.get_namespace()
            self._bag = BagWriter(folder, scenario, [JOURNAL, CLOCK], node.warn, namespace)

    def write(self, entry: Entry) -> None:
        data = serialize_message(Float64MultiArray(data=array("d", as_numbers(entry))))
        self._publisher.publish(data)
        if self._bag:
            if entry.tick != self._tick:
                self._bag.write_clock(entry.tick * self._step, time.time_ns())
            self._bag.write(JOURNAL, data, time.time_ns())
        self._tick = entry.tick

    def flush(self) -> None:
        if self._bag:
            self._bag.flush()

    def close(self) -> None:
        if self._bag and self._tick < 0:
            self._bag.discard()
            self._node.warn("nothing came to be answered, so nothing was recorded")
        elif self._bag:
            self._node.say(self._bag.close())
