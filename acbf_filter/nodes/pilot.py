"""The `pilot` node: a simulated pilot, or a person's stick."""

import sys
import time
from typing import Any

from sensor_msgs.msg import Joy

from acbf_filter.cockpit.sticks.buttons import Buttons, time_of_reading
from acbf_filter.cockpit.sticks.stick import Stick, StickPilot, require_axes, stick_axes, worst
from acbf_filter.nodes.base.answering_node import Answer, AnsweringNode
from acbf_filter.nodes.base.flight_node import BEST_EFFORT, POLL, message_type, publisher_on
from acbf_filter.nodes.base.process import run_node
from acbf_filter.protocol.graph import JOY, PILOT, PRESSED, STATE, STICK, Topic
from acbf_filter.scenario.derived import has_stick
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.pilot import simulated_pilot
from acbf_filter.user_io.stop_request import StopRequest

_NEWS = {
    Stick.MISSING: f"waiting for a stick on {JOY.name}",
    Stick.OFF_CENTRE: "waiting for the stick to be centred",
    Stick.READY: "the stick is ready",
    Stick.LOST: "the stick is unplugged or silent: neutral command, and no assistance",
}


class PilotNode(AnsweringNode):
    """With a stick it leaves the handshake unanswered until that is ready."""

    def __init__(self, name: str) -> None:
        super().__init__(name, _make_pilot)
        self._has_stick = isinstance(self.parts[0], StickPilot)
        self._axes_read: int | None = None  # how many the last reading had
        self._buttons, self._buttons_read = Buttons(self.scenario), 0
        if self._has_stick:
            self.outlets[PRESSED] = publisher_on(self, PRESSED)
            self.outlets[STICK] = self.create_publisher(message_type(STICK), STICK.name, 10)
            self.create_subscription(Joy, JOY.name, self._on_joy, BEST_EFFORT)

    def run(self, stop: StopRequest) -> None:
        if not self._has_stick:
            return super().run(stop)
        told, due = None, 0.0
        while self.goes_on(stop):
            self.executor.spin_once(POLL / 2)
            now, tick = time.monotonic(), self.inbox.now
            status = self._status(now)
            if status is Stick.MISSING and self._axes_read is not None:
                require_axes(stick_axes(self.scenario), self._axes_read, f"the stick on {JOY.name}")
            if self._axes_read is not None and not self.flying():
                self._buttons.require(self._buttons_read)
            if status is not told:
                (self.warn if status is Stick.LOST else self.say)(_NEWS[status])
            if status is not told or now >= due:
                self.send(STICK, tick, tick * self.scenario.step, {"status": status.value})
                told, due = status, now + POLL
        return self.see_delivered(PRESSED)

    def receive(self, topic: Topic, tick: int, value: Any) -> None:
        handshake = self._has_stick and topic == STATE and not self.flying()
        if not handshake or self._status(time.monotonic()) is Stick.READY:
            super().receive(topic, tick, value)

    def answer(self, tick: int) -> Answer:
        if not self._has_stick:
            return super().answer(tick)
        # Ticks before the flight count as 0, at which a press of the button means nothing.
        tick, now = tick if self.flying() else 0, time.monotonic()
        return [(PILOT.on(n), x.answer(tick, now)._asdict()) for n, x in enumerate(self.parts)]

    def needs(self) -> tuple[Topic, ...]:
        # A person does not wait for the reference, and flies on if its node dies.
        return (STATE,) if self._has_stick else super().needs()

    def _status(self, now: float) -> Stick:
        return worst(part.status(now) for part in self.parts)

    def _on_joy(self, joy: Joy) -> None:
        now = time.monotonic()
        for part in self.parts:
            part.hear(joy.axes, joy.buttons, now)
        if joy.axes:  # ROS's node may send an empty reading as a stick is unplugged
            self._axes_read, self._buttons_read = len(joy.axes), len(joy.buttons)
            button = self.scenario.joystick.button
            if button >= len(joy.buttons):
                text = f"the stick has no button {button}, so it cannot disconnect the automation"
                self.warn_once("button", text)
        for name in self._buttons.pressed(joy.buttons):
            if self.flying():
                stamp, tick = joy.header.stamp, self.inbox.now
                pressed = time_of_reading(stamp.sec + stamp.nanosec / 1e9, time.time())
                event = {"name": name, "wall_time": pressed}
                self.send(PRESSED, tick, tick * self.scenario.step, event)


def _make_pilot(scenario: Scenario) -> object:
    if has_stick(scenario):
        return StickPilot(scenario.joystick)
    return simulated_pilot(scenario)


def main() -> int:
    return run_node("pilot", PilotNode)


if __name__ == "__main__":
    sys.exit(main())
