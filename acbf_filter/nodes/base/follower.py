"""A node that follows the plant, and so must know where the flight began."""

import time
from typing import Any

from acbf_filter.nodes.base.flight_node import ALL_KEPT, FlightNode, message_type
from acbf_filter.protocol.conversion import start_report_of
from acbf_filter.protocol.graph import START
from acbf_filter.protocol.rendezvous import Rendezvous, Start, StartReport
from acbf_filter.protocol.signals import PlantState
from acbf_filter.scenario.derived import total_ticks


class Follower(FlightNode):
    """It listens to flight/start. Messages keep the plant's ticks, and `in_flight` converts."""

    def __init__(self, name: str, options: tuple[str, ...] = ()) -> None:
        super().__init__(name, options)
        self.rendezvous, self._ticks = Rendezvous(self.scenario.step), total_ticks(self.scenario)
        self._acted_on: tuple[int | None, Start | None] = None, None
        self.create_subscription(message_type(START), START.name, self._on_start_report, ALL_KEPT)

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

    def note_state(self, plant: int, state: PlantState) -> None:
        before = self.plant_tick
        super().note_state(plant, state)
        self.rendezvous.hear_state(plant, state, time.monotonic())
        self.notice_start()
        if before is not None and 0 <= state.tick - before <= 1:  # one wild tick ends no flight
            self.finished |= self.in_flight(state).finished

    def note_other_axis(self, state: PlantState) -> None:
        self.rendezvous.hear_assistance(state)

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
