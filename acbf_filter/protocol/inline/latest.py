"""The latest value of each input, and its age."""

import math
from collections.abc import Iterator
from typing import Any

from acbf_filter.from_scenario.inline import state_count, timing_of
from acbf_filter.protocol.inline.fields import AbsentError, stamp_of
from acbf_filter.protocol.inline.sources import SIGNALS, Source, Tap, sources
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.inline.filter import Heard
from acbf_filter.safety.model.differentiator import Parabola, refit
from acbf_filter.scenario.keys import Scenario

_TARGET, _REQUEST = SIGNALS.index("target"), SIGNALS.index("request")


class Latest:
    def __init__(self, scenario: Scenario) -> None:
        self.sources = sources(scenario)
        self._values = [math.nan] * len(SIGNALS) + [0.0] * state_count(scenario)
        self._made = {source.topic: math.nan for source in self.sources}  # when, by the clock
        self._target, self._bandwidth = Parabola(), scenario.filter.stick_bandwidth
        self._differentiated = _TARGET if scenario.filter.barriers else -1  # only they use its rate
        self._usual, given = timing_of(scenario).timeout, scenario.inline
        timeouts = {f"inline.{name}": getattr(given, name).timeout for name in SIGNALS}
        own = {key: each or math.inf for key, each in timeouts.items() if each is not None}
        self._limits = [
            (source.topic, tap.place, own.get(tap.key, self._usual))
            for source in self.sources
            for tap in source.taps
        ]
        stamped = {x.topic for x in self.sources if hasattr(x.kind, "header")}
        self.stamped = stamped if given.use_stamps else set()
        self._ages: dict[str, float] = {}  # by topic: of its last stamp, when that came
        self.silent: list[str] = []  # the topics that were stale when last `heard`
        self.unreadable: dict[str, str] = {}  # by key: what was wrong with its last message

    def lasts(self, source: Source) -> bool:
        """Whether it stays fresh for longer than usual, as one that is sent on a change does."""
        return any(limit > self._usual for topic, _, limit in self._limits if topic == source.topic)

    def odd_stamps(self) -> Iterator[tuple[str, float]]:
        """The topics whose last stamp was too old or lay ahead, each with that stamp's age."""
        for topic, age in self._ages.items():
            if abs(age) > min(limit for name, _, limit in self._limits if name == topic):
                yield topic, age

    def forget(self) -> None:
        """While nobody listens, any of them may change."""
        self._made = dict.fromkeys(self._made, math.nan)

    def take(self, source: Source, message: Any, time: float, ros_time: float = math.nan) -> None:
        """`message` is None if it was damaged. Its stamp is held against `ros_time`."""
        self._made[source.topic], values = time, self._values
        if source.topic in self.stamped:
            stamp = stamp_of(message)
            self._ages[source.topic] = age = ros_time - stamp if stamp else 0.0
            self._made[source.topic] -= age if age > 0 else 0.0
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
                    raise _SizeError(len(numbers))
            except (LookupError, AttributeError, TypeError, ValueError) as error:
                values[place] = math.nan
                self.unreadable[tap.key] = _why_unreadable(source, tap, message, error)
            if place == self._differentiated and abs(values[place]) < LARGEST_SIGNAL:
                self._target = refit(self._target, time, values[place], self._bandwidth)

    def heard(self, time: float, engaged: bool | None) -> Heard:
        """A stale input is given as NaN, and as the hindrance."""
        values, self.silent = self._values.copy(), []
        hindrance = Reason.DISENGAGED if engaged is False else None
        for topic, place, limit in self._limits:
            if not -limit <= time - self._made[topic] <= limit:
                values[place] = math.nan
                if topic not in self.silent:
                    self.silent.append(topic)
                stale = Reason.STALE_COMMAND if place == _REQUEST else Reason.STALE_OBSERVATION
                hindrance = hindrance or stale
        target, stick, request, *state = values
        rate = self._target.rate
        return Heard(time, hindrance, bool(engaged), target, rate, stick, request, state)


class _SizeError(ValueError):
    pass


def _why_unreadable(source: Source, tap: Tap, message: Any, error: Exception) -> str:
    if message is None:
        return f"a message on {source.topic} is cut off or damaged"
    if isinstance(error, _SizeError):
        return f"{source.topic} has {error} numbers, but the plant has {len(tap.scales)} states"
    if isinstance(error, AbsentError):
        return f"on {source.topic}, {error}"
    return f"the messages on {source.topic} have no number at {tap.key}.field"
