"""The flight's time as a ROS clock, which never fights with another."""

import math
import time
from typing import Any

from rosgraph_msgs.msg import Clock

from acbf_filter.nodes.base.flight_node import FlightNode
from acbf_filter.protocol.conversion import stamp
from acbf_filter.protocol.graph import CLOCK, OWN_CLOCK

_DISCOVERY = 0.5  # s in which DDS finds the publishers that are there already
_LOOK_AGAIN = 1.0  # s


class FlightClock:
    """It goes out on /clock while nobody else publishes that, and on plant/clock otherwise."""

    def __init__(self, node: FlightNode) -> None:
        self._node = node
        self._outlet: Any = None
        self._message = Clock()
        self.begins = self._due = time.monotonic() + _DISCOVERY

    def publish(self, flight_time: float) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + _LOOK_AGAIN
            self._look()
        if self._outlet:
            self._message.clock.sec, self._message.clock.nanosec = stamp(flight_time)
            self._outlet.publish(self._message)

    def _look(self) -> None:
        node = self._node
        if node.publishers_of(CLOCK) > bool(self._outlet):
            if self._outlet:
                node.destroy_publisher(self._outlet)
            self._outlet, self._due = node.create_publisher(Clock, OWN_CLOCK.name, 10), math.inf
            taken, own = node.resolve_topic_name(CLOCK.name), self._outlet.topic_name
            node.say(f"someone else publishes {taken}, so this flight's time is on {own}")
        elif not self._outlet:
            self._outlet = node.create_publisher(Clock, CLOCK.name, 10)
