"""A node that follows the plant, and so must know where the flight began."""

import time
from typing import Any

from acbf_filter.nodes.base.flight_node import ALL_KEPT, POLL, FlightNode, message_type
from acbf_filter.protocol.conversion import start_report_of
from acbf_filter.protocol.graph import START, STATE, Topic, pitch_only
from acbf_filter.protocol.rendezvous import Rendezvous, Start, StartReport
from acbf_filter.protocol.signals import PlantState
from acbf_filter.scenario.derived import total_ticks
from acbf_filter.user_io.errors import FlightError
from acbf_filter.user_io.stop_request import StopRequest

LEADER_FIRST = 2.0  # s beyond `timeout`, so that the node that knows the cause gives up first


class Follower(FlightNode):
    """It listens to flight/start. Messages keep the plant's ticks, and `in_flight` converts."""

    def __init__(self, name: str, options: tuple[str, ...] = ()) -> None:
        super().__init__(name, options)
        self.rendezvous, self._ticks = Rendezvous(self.scenario.step), total_ticks(self.scenario)
        self.finished = False  # the flight is over
        self.plant_tick: int | None = None
        self._silence, self._looked = 0.0, time.monotonic()
        self._acted_on: tuple[int | None, Start | None] = None, None
        self.create_subscription(message_type(START), START.name, self._on_start_report, ALL_KEPT)

    def run(self, stop: StopRequest) -> None:
        """Do the node's work until the flight ends or `stop` is requested."""
        while self.goes_on(stop):
            self.executor.spin_once(POLL)

    def goes_on(self, stop: StopRequest) -> bool:
        """Whether the flight does. Raises FlightError if the plant has long been silent."""
        before, self._looked = self._looked, time.monotonic()
        if self.plant_tick is not None:
            # Time for which this node was itself frozen is not the plant's silence.
            self._silence += min(self._looked - before, POLL)
        if self._silence > self.scenario.timeout + LEADER_FIRST:
            raise FlightError(f"node plant has been silent for {self._silence:.0f} s")
        for topic in self.left_out(self.scenario.timeout) if self.axes > 1 else ():
            if topic.kind == STATE:
                raise FlightError(pitch_only(topic))
        return not (self.finished or stop.requested)

    def left_out(self, seconds: float) -> list[Topic]:
        """The inputs that have never come, while their counterparts in pitch have for so long."""
        return self._senders.left_out(self.role.inputs, seconds)

    @property
    def start(self) -> Start | None:
        """The start that the nodes have agreed on, or else the likeliest."""
        return self.rendezvous.start or self.rendezvous.assumed(time.monotonic())

    @property
    def joined(self) -> bool:
        """Whether the flight began on a plant that was running already."""
        start = self.start
        return start is not None and start.tick > 0

    def in_flight(self, state: PlantState) -> PlantState:
        """Until a flight has begun, each state is its first."""
        return (self.start or Start(state.tick, state.time)).since(state, self._ticks)

    def flying(self) -> bool:
        start = self.start
        return start is not None and (self.plant_tick or 0) > start.tick

    def note(self, topic: Topic, sender: int, value: Any) -> None:
        if topic == STATE:  # pitch's is the one that tells the time
            self._note_state(sender, value)
        elif topic.axis and topic.kind == STATE:
            self.rendezvous.hear_assistance(value)

    def _note_state(self, plant: int, state: PlantState) -> None:
        before, self.plant_tick, self._silence = self.plant_tick, state.tick, 0.0
        self.finished |= state.finished
        self.rendezvous.hear_state(plant, state, time.monotonic())
        self.notice_start()
        if before is not None and 0 <= state.tick - before <= 1:  # one wild tick ends no flight
            self.finished |= self.in_flight(state).finished

    def notice_start(self) -> None:
        rendezvous = self.rendezvous
        if rendezvous.start and (rendezvous.plant, rendezvous.start) != self._acted_on:
            self._acted_on = rendezvous.plant, rendezvous.start
            self.began(rendezvous.start)

    def began(self, start: Start) -> None:
        """Called once a flight, when its start is known."""

    def heard(self, report: StartReport) -> None:
        """From another node."""

    def _on_start_report(self, message: Any) -> None:
        if message.sender != self.sender:
            report = start_report_of(message)
            self.rendezvous.hear(message.sender, report, time.monotonic())
            self.notice_start()
            self.heard(report)
