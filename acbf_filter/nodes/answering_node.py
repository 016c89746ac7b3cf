"""A node that answers each of the plant's ticks once."""

from collections.abc import Callable, Mapping
from typing import Any

from acbf_filter.loop.scenario import Scenario
from acbf_filter.loop.signals import PlantState
from acbf_filter.nodes.bookkeeping.inbox import Inbox
from acbf_filter.nodes.flight_node import FlightNode
from acbf_filter.nodes.graph import QUEUE_DEPTH, STATE, Topic
from acbf_filter.safety.decision import Reason
from acbf_filter.safety.tick_order import TickOrder

Answer = Mapping[Topic, Mapping[str, Any]]  # each message's fields


class AnsweringNode(FlightNode):
    """Wires one part of the loop to the graph. The part gets the inputs in the graph's order."""

    patience = QUEUE_DEPTH  # ticks for which an input is waited for, unless a later one has come

    def __init__(self, name: str, make_part: Callable[[Scenario], Any]) -> None:
        super().__init__(name)
        self._make_part = make_part
        self._begin()

    def _begin(self) -> None:
        self.part, self.inbox = self._make_part(self.scenario), Inbox()
        self._order: TickOrder | None = None
        self._first_answer: dict[Topic, Any] = {}

    def needs(self) -> tuple[Topic, ...]:
        """The inputs that a tick's answer waits for."""
        return self.role.inputs

    def answer(self, tick: int) -> Answer:
        """The answer to a tick whose state has come. Other inputs may be missing."""
        if not self.inbox.has(tick, self.role.inputs):
            return {}
        inputs = self.inbox.at(tick)
        signal = self.part.answer(*(inputs[topic] for topic in self.role.inputs))
        return {self.role.outputs[0]: signal._asdict()}

    def refuse(self, reason: Reason) -> Answer:
        """The answer to a state that is out of turn."""
        return {}

    def replaced(self, topic: Topic) -> None:
        if topic == STATE:  # another aircraft, so another flight
            self._begin()

    def receive(self, topic: Topic, tick: int, value: Any) -> None:
        if topic == STATE and not self._is_next(value):
            return
        inbox = self.inbox
        inbox.put(topic, tick, value)
        due = tick if inbox.has(tick, self.needs()) else inbox.now - self.patience
        for each in inbox.ticks_before(due + 1):
            if state := inbox.at(each).get(STATE):
                sent = self._send_all(state, self.answer(each))
                self._first_answer = sent if each == 0 else {}
            inbox.close(each)

    def _is_next(self, state: PlantState) -> bool:
        if state.finished:
            return False
        if self._order is None:
            self._order = TickOrder(state.tick)
            return True
        if state.tick == self._order.last == 0:
            # The plant repeats tick 0 while anyone's answer is missing: ours may have gone
            # out before DDS had found a listener.
            for output, message in self._first_answer.items():
                self.outlets[output].publish(message)
        elif refusal := self._order.admit(state.tick):
            self._send_all(state, self.refuse(refusal))
        else:
            return True
        return False

    def _send_all(self, state: PlantState, answer: Answer) -> dict[Topic, Any]:
        return {
            topic: self.send(topic, state.tick, state.time, values)
            for topic, values in answer.items()
        }
