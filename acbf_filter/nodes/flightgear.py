"""The `flightgear` node: it streams the flight to FlightGear, for a view out of the cockpit."""

import os
import sys
import time
from contextlib import closing
from typing import Any

from acbf_filter.cockpit.flightgear.link import Link, address_of, fgfs_command
from acbf_filter.cockpit.flightgear.packet import fdm_packet
from acbf_filter.cockpit.flightgear.view import View
from acbf_filter.cockpit.scale import scale_of
from acbf_filter.nodes.base.flight_node import BEST_EFFORT, POLL
from acbf_filter.nodes.base.follower import Follower
from acbf_filter.nodes.base.process import run_node
from acbf_filter.protocol.graph import Topic
from acbf_filter.user_io.stop_request import StopRequest


class FlightGearNode(Follower):
    """It sends by the wall clock, so FlightGear finds the flight even while that stands still."""

    input_qos = BEST_EFFORT

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._view = View(self.scenario.flightgear, scale_of(self.scenario))

    def receive(self, topic: Topic, tick: int, value: Any) -> None:
        if not self._view.show(topic.axis, value):
            text = f"{topic.name} is not finite at tick {tick}: the view keeps the last attitude"
            self.warn_once(topic, text)

    def run(self, stop: StopRequest) -> None:
        settings = self.scenario.flightgear
        address = address_of(settings.host)
        self.say(f"to see the flight, run this on {settings.host}:")
        self.say(fgfs_command(settings, address))
        if self.scenario.pace == "lockstep":
            self.warn("a lockstep flight does not keep to the clock: set pace to realtime to watch")
        with closing(Link(address, settings.port, self.warn)) as link:
            due, period = time.monotonic(), 1 / settings.rate
            while self.goes_on(stop):
                self.spin_until(min(due, time.monotonic() + POLL))
                if (now := time.monotonic()) >= due or self.finished:
                    link.send(fdm_packet(self._view.pose), now)
                    due = max(due + period, now + period / 2)


def main() -> int:
    os.nice(5)  # on a busy machine the loop comes first
    return run_node("flightgear", FlightGearNode)


if __name__ == "__main__":
    sys.exit(main())
