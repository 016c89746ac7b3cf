"""The latest value of each input, and its age."""

import math
from collections.abc import Iterator
from typing import Any

from acbf_filter.from_scenario.inline import state_count, timing_of
from acbf_filter.protocol.inline.fields import AbsentError, stamp_of
from acbf_filter.protocol.inline.sources import SIGNALS, Reader, Source, on_each_axis, sources
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.inline.filter import AxisSample, Sample
from acbf_filter.safety.model.differentiator import new_fits, refit
from acbf_filter.scenario.derived import needs_only_the_stick
from acbf_filter.scenario.keys import Scenario


class Latest:
    def __init__(self, scenario: Scenario) -> None:
        self.sources = sources(scenario)
        signals, axes = on_each_axis(scenario, *SIGNALS), scenario.plant.axes
        unmeasured = math.nan if needs_only_the_stick(scenario) else 0.0
        self._values = [math.nan] * len(signals) + [unmeasured] * state_count(scenario)
        self._made = {source.topic: math.nan for source in self.sources}  # when, by the clock
        self._requests = on_each_axis(scenario, "request")
        # Only barriers of the user's own need a target's rate.
        self._targets = [*on_each_axis(scenario, "target")] if scenario.filter.barriers else []
        self._fits, self._rates = new_fits(axes), [0.0] * axes
        self._bandwidth, self._usual = scenario.filter.stick_bandwidth, timing_of(scenario).timeout
        timeouts = {key: each.timeout for key, each in signals.items()}
        own = {key: each or math.inf for key, each in timeouts.items() if each is not None}
        self._limits = [
            (source.topic, reader, own.get(reader.key, self._usual))
            for source in self.sources
            for reader in source.readers
        ]
        stamped = {x.topic for x in self.sources if hasattr(x.kind, "header")}
        self.stamped = stamped if scenario.inline.use_stamps else set()
        self._ages: dict[str, float] = {}  # by topic: of its last stamp, when that came
        self.silent: list[str] = []  # the topics that were stale when last sampled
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
        for reader in source.readers if self.unreadable else ():
            self.unreadable.pop(reader.key, None)
        for reader in source.readers:
            _, place, get, scales, trims, array = reader
            try:
                numbers = get(message) if array else [get(message)]
                if len(numbers) != len(scales):
                    raise _SizeError(len(numbers))
                for i, number in enumerate(numbers):
                    values[place + i] = scales[i] * (float(number) - trims[i])
            except (LookupError, AttributeError, TypeError, ValueError) as error:
                values[place] = math.nan
                self.unreadable[reader.key] = _why_unreadable(source, reader, message, error)
            if reader.key in self._targets and abs(values[place]) < LARGEST_SIGNAL:
                axis = self._targets.index(reader.key)
                self._rates[axis], _ = refit(self._fits[axis], time, values[place], self._bandwidth)

    def sample(self, time: float, engaged: bool | None) -> Sample:
        """A stale input is given as NaN, and as the veto."""
        values, self.silent = self._values.copy(), []
        veto = Reason.DISENGAGED if engaged is False else None
        for topic, reader, limit in self._limits:
            if not -limit <= time - self._made[topic] <= limit:
                values[reader.place] = math.nan
                if topic not in self.silent:
                    self.silent.append(topic)
                is_request = reader.key in self._requests
                veto = veto or (Reason.STALE_COMMAND if is_request else Reason.STALE_OBSERVATION)
        axes = []
        for rate in self._rates:
            target, stick, request, *values = values
            axes.append(AxisSample(target, rate, stick, request))
        return Sample(time, veto, bool(engaged), axes, values)


class _SizeError(ValueError):
    pass


def _why_unreadable(source: Source, reader: Reader, message: Any, error: Exception) -> str:
    if message is None:
        return f"a message on {source.topic} is cut off or damaged"
    if isinstance(error, _SizeError):
        return f"{source.topic} has {error} numbers, but the plant has {len(reader.scales)} states"
    if isinstance(error, AbsentError):
        return f"on {source.topic}, {error}"
    return f"the messages on {source.topic} have no number at {reader.key}.field"
