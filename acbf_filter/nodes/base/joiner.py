"""How the nodes that answer ticks agree on a flight, when the plant was there before them.

Each says that it is waiting. A node that is in a flight replies with that flight's start, so
one that restarts takes up the old flight. If nobody replies, the leader begins a new one.
"""

import time

from acbf_filter.nodes.base.flight_node import NOTICE_AFTER, POLL
from acbf_filter.nodes.base.follower import LEADER_FIRST, Follower
from acbf_filter.protocol.conversion import start_report_fields
from acbf_filter.protocol.graph import ASSISTANCE, START, Topic
from acbf_filter.protocol.rendezvous import SETTLE, Start, StartReport
from acbf_filter.user_io.errors import FlightError
from acbf_filter.user_io.stop_request import StopRequest

_UNKNOWN = "_NODE_NAME_UNKNOWN_"  # rmw's name for a node that it has not heard from yet


class Joiner(Follower):
    """Our filter leads. Beside someone else's filter, the node with the smallest sender does."""

    gives_up_after = LEADER_FIRST  # s beyond `timeout`
    leads_after = 4 * SETTLE  # s for which it must have been able to: DDS's graph may lag

    def __init__(self, name: str, options: tuple[str, ...] = ()) -> None:
        super().__init__(name, options)
        self._next_look = 0.0
        # Counted, not timed: a node that was frozen has yet to read the replies.
        self._looks, self._ready_looks = 0, 0
        self._saw_our_filter = False

    def outputs(self) -> tuple[Topic, ...]:
        """flight/start first, or for a moment our filter would look like someone else's."""
        return START, *super().outputs()

    def goes_on(self, stop: StopRequest) -> bool:
        waiting = self.rendezvous.state and not self.rendezvous.start
        if waiting and time.monotonic() >= self._next_look:
            self._next_look = time.monotonic() + POLL
            self._look()
        return super().goes_on(stop)

    def began(self, start: Start) -> None:
        self._looks = self._ready_looks = 0
        self._report_start()

    def heard(self, report: StartReport) -> None:
        if self.rendezvous.start and not report.start:
            self._report_start()

    def waiting_peers(self) -> list[int]:
        return self.rendezvous.waiting(time.monotonic())

    def could_lead(self) -> bool:
        foreign = self._nodes_publishing(ASSISTANCE) and not self._our_filters()
        peers = self.waiting_peers()
        first = self.sender < min(peers) if peers else self.rendezvous.plant_waits
        return bool(foreign) and first

    def lead(self) -> None:
        self.rendezvous.begin(self.rendezvous.state)

    def lacking(self) -> str:
        """What the flight cannot begin without, in words."""
        return "node safety_filter has begun no flight"

    def timeout(self) -> float:
        """Our filter knows the cause, but may have started later, so it gets a wait of its own."""
        self._saw_our_filter = self._saw_our_filter or bool(self._our_filters())
        return self.scenario.timeout * (2 if self._saw_our_filter else 1)

    def _look(self) -> None:
        self._report_start()
        self._looks += 1
        self._ready_looks = self._ready_looks + 1 if self.could_lead() else 0
        if self._ready_looks * POLL > self.leads_after:
            self.lead()
            self.notice_start()
            return
        waited, timeout = self._looks * POLL, self.timeout()
        if not self.waiting_peers() and self.start:  # it flies on by the plant's own count
            self._looks = 0
        elif waited > timeout + self.gives_up_after:
            raise FlightError(f"gave up after {timeout:g} s: {self.lacking()}")
        elif waited > NOTICE_AFTER and not self.gives_up_after:
            self.warn_once("waiting", f"still waiting: {self.lacking()}")

    def _report_start(self) -> None:
        start = self.rendezvous.start
        fields = start_report_fields(StartReport(self.rendezvous.plant or 0, start))
        self.send(START, fields["tick"], fields["time"], fields)

    def _our_filters(self) -> set[tuple[str, str]]:
        return self._nodes_publishing(ASSISTANCE) & self._nodes_publishing(START)

    def _nodes_publishing(self, topic: Topic) -> set[tuple[str, str]]:
        found = self.get_publishers_info_by_topic(self.resolve_topic_name(topic.name))
        return {
            (each.node_namespace, each.node_name) for each in found if each.node_name != _UNKNOWN
        }
