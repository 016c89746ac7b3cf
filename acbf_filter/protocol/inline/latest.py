"""The latest value of each input, and its age."""

import math
from typing import Any

from acbf_filter.assembly.inline import state_count, timing_of
from acbf_filter.protocol.inline.sources import SIGNALS, Source, Tap, sources
from acbf_filter.safety.basics.numbers import LARGEST_SIGNAL
from acbf_filter.safety.basics.reasons import Reason
from acbf_filter.safety.inline.filter import Heard
from acbf_filter.safety.model.differentiator import Parabola, refit
from acbf_filter.scenario.keys import Scenario

_TARGET, _REQUEST = SIGNALS.index("target"), SIGNALS.index("request")


class Latest:
    def __init__(self, scenario: Scenario) -> None:
        self.sources = sources(scenario)
        self._values = [math.nan] * len(SIGNALS) + [0.0] * state_count(scenario)
        self._came = {source.topic: math.nan for source in self.sources}
        self._target, self._bandwidth = Parabola(), scenario.filter.stick_bandwidth
        self._differentiated = _TARGET if scenario.filter.barriers else -1  # only they use its rate
        usual, given = timing_of(scenario).timeout, scenario.inline
        timeouts = {f"inline.{name}": getattr(given, name).timeout for name in SIGNALS}
        own = {key: each or math.inf for key, each in timeouts.items() if each is not None}
        # What is on the topic that is being answered cannot be stale.
        self._limits = [
            (source.topic, tap.place, own.get(tap.key, usual))
            for source in self.sources[1:]
            for tap in source.taps
        ]
        self.silent: list[str] = []  # the topics that were stale when last `heard`
        self.unreadable: dict[str, str] = {}  # by key: what was wrong with its last message

    def take(self, source: Source, message: Any, time: float) -> None:
        self._came[source.topic], values = time, self._values
        if self.unreadable:
            for tap in source.taps:
                self.unreadable.pop(tap.key, None)
        for tap in source.taps:
            _, place, get, scales, trims, array = tap
            try:
                if not array:
                    values[place] = scales[0] * (float(get(message)) - trims[0])
                elif len(numbers := get(message)) == len(scales):
                    for i, number in enumerate(numbers):
                        values[place + i] = scales[i] * (float(number) - trims[i])
                else:
                    raise ValueError
            except (LookupError, AttributeError, TypeError, ValueError):
                values[place] = math.nan
                self.unreadable[tap.key] = _why_unreadable(source, tap, message)
            if place == self._differentiated and abs(values[place]) < LARGEST_SIGNAL:
                self._target = refit(self._target, time, values[place], self._bandwidth)

    def heard(self, time: float, engaged: bool | None) -> Heard:
        """A stale input is given as NaN, and as the hindrance."""
        values, self.silent = self._values.copy(), []
        hindrance = Reason.DISENGAGED if engaged is False else None
        for topic, place, limit in self._limits:
            if not -limit <= time - self._came[topic] <= limit:
                values[place] = math.nan
                if topic not in self.silent:
                    self.silent.append(topic)
                stale = Reason.STALE_COMMAND if place == _REQUEST else Reason.STALE_OBSERVATION
                hindrance = hindrance or stale
        target, stick, request, *state = values
        rate = self._target.rate
        return Heard(time, hindrance, bool(engaged), target, rate, stick, request, state)


def _why_unreadable(source: Source, tap: Tap, message: Any) -> str:
    if tap.array and (size := len(tap.get(message))) != len(tap.scales):
        return f"{source.topic} has {size} numbers, but the plant has {len(tap.scales)} states"
    return f"the messages on {source.topic} have no number at {tap.key}.field"
