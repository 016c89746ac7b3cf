"""A node that answers each of the plant's ticks once."""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from acbf_filter.from_scenario.sensors import make_sensors, stuck_elsewhere
from acbf_filter.nodes.base.joiner import Joiner
from acbf_filter.protocol.graph import NODES, QUEUE_DEPTH, SENSING, STATE, Topic, sensed_topics
from acbf_filter.protocol.inbox import Inbox
from acbf_filter.protocol.signals import PlantState
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.timing.tick_order import TickOrder
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.sensors import sensed
from acbf_filter.user_io.stop_request import StopRequest

# Each message's fields. One is sent as soon as it is given, before the next is worked out.
Answer = Iterable[tuple[Topic, Mapping[str, Any]]]


class AnsweringNode(Joiner):
    """Wires one part of the loop to the graph. The part gets the inputs in the graph's order.

    There is a part for each axis, and a tick is answered when the inputs of all axes have come.
    """

    patience = QUEUE_DEPTH  # ticks for which an input is waited for, unless a later one has come

    def __init__(
        self, name: str, make_part: Callable[[Scenario], Any], options: tuple[str, ...] = ()
    ) -> None:
        super().__init__(name, options)
        self._make_part = make_part
        self.topics = [[each.on(axis) for each in NODES[name].inputs] for axis in range(self.axes)]
        told = sensed_topics(self.scenario.sensors).get(name, STATE)
        is_told = self.resolve_topic_name(STATE.name) == self.resolve_topic_name(told.name)
        self._listener = "" if is_told else SENSING[name]  # for whom it adds the errors itself
        self._begin()

    def make_parts(self) -> list[Any]:
        return [self._make_part(each) for each in each_axis(self.scenario)]

    def _begin(self) -> None:
        self.parts, self.inbox = self.make_parts(), Inbox()
        self._sensors = make_sensors(self.scenario, self._listener) if self._listener else None
        self._order: TickOrder | None = None
        self._last_answer: tuple[PlantState, Answer] | None = None
        self._held_back = False  # inputs have come while it could not answer
        self.first_tick: int | None = None  # the one to answer first

    def needs(self) -> tuple[Topic, ...]:
        """The inputs that a tick's answer waits for."""
        return self.role.inputs

    def may_answer(self) -> bool:
        """Before a flight has begun too, since the filter begins one only when all answer."""
        return bool(self.rendezvous.start) or self.rendezvous.settled(time.monotonic())

    def answer(self, tick: int) -> Answer:
        """The answer to a tick whose state has come. Other inputs may be missing."""
        for axis, part in enumerate(self.parts):
            if None not in (inputs := self.inputs(tick, axis)):
                yield self.role.outputs[0].on(axis), part.answer(*inputs)._asdict()

    def inputs(self, tick: int, axis: int) -> list[Any]:
        """The state in the flight's own time, and then the rest. One that is missing is None."""
        inputs = [*map(self.inbox.at(tick).get, self.topics[axis])]
        inputs[0] = inputs[0] and self.in_flight(inputs[0])
        if inputs[0] and self._sensors:
            inputs[0] = sensed(self._sensors, inputs[0], axis)
            if text := stuck_elsewhere(self._sensors, inputs[0].tick):
                self.warn_once("stuck", text)
        return inputs

    def refuse(self, reason: Reason) -> Answer:
        """The answer to a state that is out of turn."""
        return ()

    def answers_again(self, tick: int) -> bool:
        """Whether a repeated state gets the same answer once more."""
        return True

    def replaced(self, topic: Topic) -> None:
        if topic == STATE:  # another aircraft, so another flight
            self._begin()

    def goes_on(self, stop: StopRequest) -> bool:
        going = super().goes_on(stop)
        if going and self._held_back and self.may_answer():
            self._catch_up()
        return going

    def receive(self, topic: Topic, tick: int, value: Any) -> None:
        if topic == STATE and not self._is_next(value):
            return
        self.inbox.put(topic, tick, value)
        if self._held_back or not self.may_answer():
            self._held_back = True
        else:
            self._answer_what_is_due(tick)

    def _catch_up(self) -> None:
        self._held_back, inbox = False, self.inbox
        if self.first_tick is None:
            inbox.close(inbox.now - 1)
        for tick in inbox.ticks_before(inbox.now + 1):
            self._answer_what_is_due(tick)

    def _answer_what_is_due(self, tick: int) -> None:
        inbox = self.inbox
        due = tick if inbox.has(tick, self.needs()) else inbox.now - self.patience
        for each in inbox.ticks_before(due + 1):
            if state := inbox.at(each).get(STATE):
                self._last_answer = state, self._send_all(state, self.answer(each))
                if self.first_tick is None:
                    self.first_tick = each
            inbox.close(each)

    def _is_next(self, state: PlantState) -> bool:
        if self.finished:
            return False
        if self._order is None:
            self._order = TickOrder(state.tick)
            return True
        if state.tick == self._order.last:
            # The plant repeats a tick while anyone's answer is missing. Ours may be yet to
            # come, or may have gone out before DDS had found a listener.
            if not (self._last_answer and self._last_answer[0].tick == state.tick):
                return False
            if self.answers_again(state.tick):
                self._send_all(*self._last_answer)
                return False
        refusal = self._order.admit(state.tick)
        if refusal and self.may_answer():
            self._send_all(state, self.refuse(refusal))
        return not refusal

    def _send_all(self, state: PlantState, answer: Answer) -> Answer:
        """It returns what it has sent."""
        sent = []
        for topic, values in answer:
            self.send(topic, state.tick, state.time, values)
            sent.append((topic, values))
        return sent
