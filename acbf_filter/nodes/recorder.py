"""The `recorder` node."""

import sys
import time
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from acbf_filter.flight_data.bags.writer import BagWriter
from acbf_filter.flight_data.events.topics import EVENTS, needed_topics
from acbf_filter.nodes.base.flight_node import BEST_EFFORT, POLL, message_type, qos_of
from acbf_filter.nodes.base.follower import Follower
from acbf_filter.nodes.base.process import run_node
from acbf_filter.protocol.conversion import extras
from acbf_filter.protocol.graph import (
    ASSISTANCE,
    CLOCK,
    DIAGNOSTICS,
    EXTRAS,
    JOINING,
    JOY,
    NODES,
    OF_AN_AXIS,
    PRESSED,
    RECORDING,
    SHOWN,
    STATE,
    STICK,
    Topic,
    on_axes,
)
from acbf_filter.protocol.rendezvous import Start, StartReport
from acbf_filter.scenario.derived import has_stick
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.outputs import new_folder
from acbf_filter.user_io.stop_request import StopRequest

_FLUSH = 0.02  # s
_QUIET = 0.2  # s without an answer, after which a flight that is over has sent everything
_QUIET_COCKPIT = 0.6  # s likewise, where a window that is some frames behind has events to send
_LAST_STATE = 2.0  # s that a recorder which is told to stop waits for the plant's last state


class RecorderNode(Follower):
    """Writes the folder `bag`. Messages go into it as they came, without being decoded.

    The bag's /clock is made from the plant's states, since the graph's may be another flight's.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, options=("bag",))
        if "bag" not in self.options:
            raise ScenarioError("bag", "is needed: the folder to record in")
        folder = new_folder("bag", self.options["bag"])
        self._ticked = on_axes(OF_AN_AXIS, self.axes)
        topics = [*self._ticked, DIAGNOSTICS, *extras(self.scenario)]
        topics += [JOY, STICK] if has_stick(self.scenario) else []
        namespace = self.get_namespace()
        self._bag = BagWriter(folder, self.scenario, [*topics, CLOCK], self.warn, namespace)
        self._clocked: int | None = None  # the last tick whose time is in the bag
        self._handshake: dict[Topic, bytes] = {}  # each topic's first message
        self._heard = time.monotonic()
        self._plant = self.create_client(Trigger, RECORDING)
        self._filter = self.create_client(Trigger, JOINING)
        self._unlinked: dict[Topic, Any] = {}  # the subscriptions whose topics the bag lacks so far
        self._quiet = (
            _QUIET_COCKPIT if {PRESSED, SHOWN} & {*needed_topics(self.scenario)} else _QUIET
        )
        for topic in (*topics, *EVENTS):
            qos = BEST_EFFORT if topic == JOY else qos_of(topic)
            callback = partial(self._on_data, topic)
            link = self.create_subscription(
                message_type(topic), topic.name, callback, qos, raw=True
            )
            if topic in EVENTS:
                self._unlinked[topic] = link

    def began(self, start: Start) -> None:
        if start.tick:
            self._bag.write_start(StartReport(self.rendezvous.plant or 0, start), time.time_ns())

    def receive(self, topic: Topic, tick: int, value: Any) -> None:
        if topic == STATE and tick != self._clocked:
            self._clocked = tick
            self._bag.write_clock(value.time, time.time_ns())

    def _on_data(self, topic: Topic, data: bytes) -> None:
        if topic in self._ticked or topic.kind in EXTRAS:
            self._heard = time.monotonic()
            if self._handshake.get(topic) == data:  # the first tick, repeated
                return
            self._handshake.setdefault(topic, data)
        self._bag.write(topic, data, time.time_ns())

    def run(self, stop: StopRequest) -> None:
        try:
            self._record(stop)
        finally:
            # Someone else's filter may have been flying while no node of ours knew of a start.
            if self.flying() or (ASSISTANCE in self._handshake and not self.rendezvous.plant_waits):
                self.say(self._bag.close())
            else:
                self._bag.discard()

    def _record(self, stop: StopRequest) -> None:
        told = 0.0
        while self.goes_on(stop):
            self._listen()
            if time.monotonic() > told + POLL:
                self._tell_whoever_waits()
                self._note_links()
                told = time.monotonic()
        deadline = time.monotonic() + _LAST_STATE
        while time.monotonic() < deadline and self.flying():
            if self.finished and time.monotonic() > self._heard + self._quiet:
                return
            self._listen()

    def _tell_whoever_waits(self) -> None:
        """Only a message proves a link: DDS may find one node seconds after another."""
        if not self.rendezvous.start:  # the filter is silent until then
            client, needed = self._filter, on_axes(NODES["safety_filter"].inputs, self.axes)
        elif not self.flying():
            client, needed = self._plant, self._ticked
        else:
            return
        if all(topic in self._handshake for topic in needed) and client.service_is_ready():
            client.call_async(Trigger.Request())

    def _note_links(self) -> None:
        """A topic of events is in the bag only if it had a publisher, as with `ros2 bag record`.

        A reader can then tell that nothing happened from that nothing was heard.
        """
        for topic, link in list(self._unlinked.items()):
            if link.get_publisher_count():
                self._bag.open(topic)
                del self._unlinked[topic]

    def _listen(self) -> None:
        self.spin_until(time.monotonic() + _FLUSH)
        self._bag.flush()


def main() -> int:
    return run_node("recorder", RecorderNode)


if __name__ == "__main__":
    sys.exit(main())
