"""The `lsl` node: it sends markers, the stick and the flight on Lab Streaming Layer."""

import os
import sys
import time
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from std_srvs.srv import Trigger

from acbf_filter.cockpit.sticks.buttons import time_of_reading
from acbf_filter.flight_data.events.leftovers import Heard
from acbf_filter.flight_data.events.topics import EVENTS
from acbf_filter.flight_data.logbook import RECORDED
from acbf_filter.instruments.samples import MARKERS, STICK, FlightSamples, layouts, stick_sample
from acbf_filter.instruments.streams import NO_INLET, open_streams
from acbf_filter.nodes.base.flight_node import BEST_EFFORT, POLL, message_type, qos_of
from acbf_filter.nodes.base.follower import Follower
from acbf_filter.nodes.base.process import run_node
from acbf_filter.nodes.base.wire import Wire, wire_for
from acbf_filter.protocol.conversion import from_message
from acbf_filter.protocol.graph import JOY, QUEUE_DEPTH, RUN_NAME, STATE, STREAMING, Topic, on_axes
from acbf_filter.protocol.rendezvous import Start
from acbf_filter.scenario.derived import has_stick
from acbf_filter.user_io.stop_request import StopRequest

_LAST_STATE = 2.0  # s that it waits for the plant's last state, if it is told to stop
_LAST_EVENTS = 0.6  # s for which it listens on after that
_DELIVERY = 0.2  # s for the last samples to leave. LSL drops them as an outlet closes.
_REST = 0.01  # s in which messages gather, since waking for each costs more than reading it


class LslNode(Follower):
    """A tick's time is that at which DDS says that its state was published."""

    def __init__(self, name: str) -> None:
        super().__init__(name, options=(RUN_NAME,))
        scenario = self.scenario
        self._streams = open_streams(layouts(scenario), scenario.lsl.scope, self.get_namespace())
        self._samples = self._new_flight()
        self._published = 0.0  # the wall time of the message in hand
        self._early: list[tuple[Topic, Any, float]] = []  # events that came before the start
        # Beside a running plant, the word of the start comes after the first ticks.
        self._recent: deque[Heard] = deque(maxlen=QUEUE_DEPTH)
        self._unheard = {*on_axes(RECORDED, self.axes)}
        self._plant = self.create_client(Trigger, STREAMING)
        for topic in (*self._unheard - {*self.role.inputs}, *EVENTS):
            self.listen(topic, qos_of(topic))
        if has_stick(scenario):
            self.listen(JOY, BEST_EFFORT)

    def listen(self, topic: Topic, qos: QoSProfile | int) -> None:
        kind = message_type(topic)
        wire = wire_for(kind) if topic.kind in RECORDED else None
        callback = partial(self._on, topic, wire)
        self.create_subscription(kind, topic.name, callback, qos, raw=bool(wire))

    def _on(self, topic: Topic, wire: Wire | None, message: Any, about: dict[str, int]) -> None:
        self._published = about["source_timestamp"] / 1e9 or time.time()
        if topic == JOY:
            stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
            when = time_of_reading(stamp, self._published)
            self._send(STICK, stick_sample(self.scenario, message.axes, message.buttons), when)
        elif topic in EVENTS:
            self._early.append((topic, message, self._published))
        else:
            self._on_message(topic, wire, message)
        while self._early and self._samples.began and self.start:
            topic, message, published = self._early.pop(0)
            tick = message.tick - self.start.tick
            self._samples.hear_event(topic, tick, from_message(topic, message), published)

    def receive(self, topic: Topic, tick: int, value: Any) -> None:
        self._unheard.discard(topic)
        self._recent.append((topic, self._published, tick, value))
        while self._recent and (start := self.start):
            topic, published, tick, value = self._recent.popleft()
            if tick >= start.tick:
                value = self.in_flight(value) if topic.kind == STATE else value
                self._samples.hear(topic, tick - start.tick, value, published)

    def began(self, start: Start) -> None:
        self._samples = self._new_flight()

    def _new_flight(self) -> FlightSamples:
        return FlightSamples(self.scenario, self.options.get(RUN_NAME, ""), self._send)

    def _send(self, stream: str, sample: Sequence[object], wall_time: float) -> None:
        self._streams[stream].send(sample, wall_time)

    def run(self, stop: StopRequest) -> None:
        # rclpy's EventsExecutor fails on a callback that asks when its message was published.
        self.executor = self._executor = SingleThreadedExecutor()
        markers = self._streams[MARKERS]
        settled = max(each.settled_at for each in self._streams.values())
        try:
            while self.goes_on(stop):
                self._serve(time.monotonic() + POLL)
                if not (self._unheard or self.flying()) and self._plant.service_is_ready():
                    self._plant.call_async(Trigger.Request())
                if markers.kept and time.monotonic() > settled + POLL:
                    self.warn_once(MARKERS, "no inlet takes the markers yet: they are kept for one")
        finally:
            if self._samples.began:
                deadline = time.monotonic() + _LAST_STATE
                while not self.finished and time.monotonic() < deadline:
                    self._serve(time.monotonic() + POLL)
                self._serve(max(time.monotonic() + _LAST_EVENTS, settled))
                self._samples.close()
                time.sleep(_DELIVERY)
        if markers.kept:
            self.warn(f"{NO_INLET}: {len(markers.kept)} of this flight's are lost")
        if self._samples.began and not self.finished:
            self.warn("stopped before the flight's end, which therefore has no marker")
        if self._samples.lost:
            self.warn(f"the flight's stream lacks {self._samples.lost} ticks, which were not heard")

    def _serve(self, deadline: float) -> None:
        while time.monotonic() < deadline:
            self._published = 0.0
            # With another timeout at each call, the executor would begin its round again, and a
            # backlog on the first topic would starve the rest.
            self._executor.spin_once(0)
            self._executor.spin_once(0)  # one call at the end of each round brings nothing
            if not self._published:
                time.sleep(_REST)
        for stream in self._streams.values():
            stream.flush()


def main() -> int:
    os.nice(5)  # on a busy machine the loop comes first, and a late sample keeps its stamp
    return run_node("lsl", LslNode)


if __name__ == "__main__":
    sys.exit(main())
