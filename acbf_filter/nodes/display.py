"""The `display` node."""

import os
import sys
import time
from contextlib import suppress
from typing import Any

from sensor_msgs.msg import Joy

from acbf_filter.cockpit.sight import Watch
from acbf_filter.cockpit.stick import Stick
from acbf_filter.cockpit.window import FRAME, Window
from acbf_filter.nodes.base.flight_node import BEST_EFFORT, run_node
from acbf_filter.nodes.base.follower import Follower
from acbf_filter.protocol.graph import CORRIDOR, DESK, REFERENCE, STATE, STATUS, STICK, Topic
from acbf_filter.protocol.muster import Start
from acbf_filter.scenario.derived import is_earned
from acbf_filter.user_io.stop_request import StopRequest

_LEAST_LISTENING = FRAME / 4  # s after each frame, however slowly frames are drawn
_LAST_TO_GO = 1.5  # s, or the launcher would take a joined flight's end for a closed window


class DisplayNode(Follower):
    input_qos = BEST_EFFORT

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._window, self._watch = Window(self.scenario), Watch(self.scenario)
        self._desk = self.create_publisher(Joy, DESK.name, BEST_EFFORT)
        if is_earned(self.scenario):
            self.listen(CORRIDOR, BEST_EFFORT)
        self._due = time.monotonic()
        self._shown: Start | None = None  # the start of the flight that is shown
        self._scored = False

    def replaced(self, topic: Topic) -> None:
        if topic == STATE:
            self._watch, self._scored = Watch(self.scenario), False

    def receive(self, topic: Topic, tick: int, value: Any) -> None:
        if (start := self.start) != self._shown:
            self._watch, self._shown = Watch(self.scenario), start
        if topic == STICK:
            with suppress(ValueError):
                self._watch.hear_stick(Stick(value.status))
        elif start is None or tick < start.tick or self._scored:  # a plant may fly on afterwards
            return
        elif topic == STATE:
            self._watch.hear_state(self.in_flight(value))
            self._scored = self.finished
        elif topic.kind == STATE:
            self._watch.hear_state(self.in_flight(value), topic.axis)
        elif topic.kind == REFERENCE:
            self._watch.hear_reference(tick - start.tick, value, topic.axis)
        elif topic.kind == STATUS:
            self._watch.hear_decision(tick - start.tick, value, topic.axis)
        elif topic == CORRIDOR:
            self._watch.corridor = value

    def run(self, stop: StopRequest) -> None:
        frames, began = 0, time.monotonic()
        while self.goes_on(stop) and not self._window.closed:
            self._frame()
            frames += 1
        ended = time.monotonic()
        self.say(f"drew {frames / (ended - began):.1f} frames a second")
        ended += max(self.scenario.display.score_time, _LAST_TO_GO if self.joined else 0.0)
        while not (stop.requested or self._window.closed) and self._due < ended:
            self._frame()

    def _frame(self) -> None:
        window, wanted = self._window, self._desk.get_subscription_count() > 0
        window.handle_events()
        if (reading := window.desk.read(FRAME)) and wanted:
            self._desk.publish(Joy(axes=reading.axes, buttons=reading.buttons))
        window.draw(self._watch, desk=wanted)
        now = time.monotonic()
        self._due = max(self._due + FRAME, now - FRAME)
        self.spin_until(max(self._due, now + _LEAST_LISTENING))


def main() -> int:
    os.nice(5)  # on a busy machine the loop comes first
    return run_node("display", DisplayNode)


if __name__ == "__main__":
    sys.exit(main())
