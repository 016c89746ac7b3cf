"""A node that answers each of the plant's ticks once."""

from collections.abc import Callable, Mapping
from typing import Any

from acbf_filter.loop.scenario import Scenario
from acbf_filter.nodes.flight_node import POLL, FlightNode
from acbf_filter.nodes.graph import STATE, Topic
from acbf_filter.nodes.inbox import Inbox
from acbf_filter.nodes.stop_request import StopRequest


class AnsweringNode(FlightNode):
    """Wires one part of the loop to the graph.

    The part's `answer` gets the node's inputs in the graph's order. An `optional` input that
    has not come by the time a later tick is ready is given as None.
    """

    def __init__(
        self, name: str, make_part: Callable[[Scenario], Any], optional: Topic | None = None
    ) -> None:
        super().__init__(name)
        self._part = make_part(self.scenario)
        self._required = [topic for topic in self.role.inputs if topic != optional]
        self._inbox = Inbox()
        self._first_answer: dict[Topic, Any] = {}
        self._finished = False

    def fields(self, answer: Any) -> Mapping[Topic, Mapping[str, Any]]:
        """The messages' fields for the part's answer."""
        return {self.role.outputs[0]: answer._asdict()}

    def run(self, stop: StopRequest) -> None:
        while not (self._finished or stop.requested):
            self.executor.spin_once(POLL)

    def receive(self, topic: Topic, tick: int, value: Any) -> None:
        if topic == STATE and value.finished:
            self._finished = True
            return
        if topic == STATE and tick == 0:
            # The plant repeats tick 0 while anyone's answer is missing: ours may have gone
            # out before DDS had found a listener.
            for output, message in self._first_answer.items():
                self.outlets[output].publish(message)
        inbox = self._inbox
        inbox.put(topic, tick, value)
        if inbox.has(tick, self._required):
            for earlier in inbox.ticks_before(tick):
                if inbox.has(earlier, self._required):
                    self._answer(earlier)
            if inbox.has(tick, self.role.inputs):
                self._answer(tick)

    def _answer(self, tick: int) -> None:
        inputs = self._inbox.at(tick)
        answer = self._part.answer(*(inputs.get(topic) for topic in self.role.inputs))
        sent = {
            topic: self.send(topic, inputs[STATE], values)
            for topic, values in self.fields(answer).items()
        }
        self._first_answer = sent if tick == 0 else {}
        self._inbox.close(tick)
