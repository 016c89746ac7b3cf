"""The buttons, the events and the alert as columns of a flight's CSV file."""

import math
from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import count
from typing import Any

from acbf_filter.attention.events import (
    DISCONNECT,
    NOTICED,
    PATCH_OFF,
    PATCH_ON,
    RESPONSE,
    STIMULUS,
)
from acbf_filter.protocol.graph import ALERT, JOY, PRESSED, SHOWN, Topic
from acbf_filter.scenario.derived import has_stick, has_window
from acbf_filter.scenario.keys import Scenario

BUTTONS, _PATCH, _ALERT = "buttons", "patch", "alert"
_COUNTED = DISCONNECT, NOTICED, RESPONSE, STIMULUS  # the other columns keep their last value


def button_sum(buttons: Iterable[int]) -> int:
    """Button n adds 2**n while it is down."""
    return sum(1 << number for number, down in enumerate(buttons) if down)


class CockpitColumns:
    """A row tells of the time from its tick to the next. What was not heard is nan, and not 0."""

    def __init__(self, scenario: Scenario) -> None:
        stick, window = has_stick(scenario), has_window(scenario)
        columns = {
            BUTTONS: (JOY, stick),
            DISCONNECT: (PRESSED, stick),
            NOTICED: (PRESSED, stick and scenario.joystick.noticed_button is not None),
            RESPONSE: (PRESSED, stick and scenario.secondary.enabled),
            STIMULUS: (SHOWN, stick and scenario.secondary.enabled),
            _PATCH: (SHOWN, window and scenario.display.photodiode),
            _ALERT: (ALERT, stick or window),
        }
        self.topics = {name: topic for name, (topic, wanted) in columns.items() if wanted}
        self._levels: dict[str, Any] = dict.fromkeys(self.topics, math.nan)
        self._waiting: list[tuple[int, int, str, int]] = []  # a heap, by tick and then by arrival
        self._arrivals, self._next_row = count(), 0

    def linked(self, topic: Topic) -> None:
        """The topic has a publisher, so its silence means that nothing happened."""
        for name, source in self.topics.items():
            if source == topic and topic in (PRESSED, SHOWN) and math.isnan(self._levels[name]):
                self._levels[name] = 0

    def hear(self, topic: Topic, tick: int, value: Any) -> None:
        """From JOY it takes a `button_sum`. What comes too late for its row goes into the next."""
        self.linked(topic)
        if topic == JOY:
            name, number = BUTTONS, value
        elif topic == ALERT:
            name, number = _ALERT, int(value.active)
        elif value.name in (PATCH_ON, PATCH_OFF):
            name, number = _PATCH, int(value.name == PATCH_ON)
        else:
            name, number = value.name, 1
        if self.topics.get(name) == topic:
            heappush(self._waiting, (max(tick, self._next_row), next(self._arrivals), name, number))

    def row(self, tick: int) -> Iterable[float]:
        """Ticks must rise. Tick 0 lasts until the flight starts, so a tap in it is left out."""
        row, self._next_row = dict(self._levels), tick + 1
        while self._waiting and self._waiting[0][0] <= tick:
            when, _, name, number = heappop(self._waiting)
            if name in _COUNTED:
                row[name] += when == tick
                continue
            also = name == BUTTONS and when == tick > 0 and isinstance(row[name], int)
            row[name], self._levels[name] = row[name] | number if also else number, number
        return row.values()
