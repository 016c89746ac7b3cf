"""Which flights a sweep has. Each follows from its number alone."""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from acbf_filter.safety.registry import METHODS
from acbf_filter.scenario.keys import KEYS, Scenario, changed_keys
from acbf_filter.scenario.sections.declaring import Inherited
from acbf_filter.scenario.sections.filter import FilterSettings
from acbf_filter.scenario.settings import Setting, each_once, require_known, scenario_of
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import Choice, Number, Switch, WholeNumber

MOST_FLIGHTS = 100_000_000
_PLACE = "--vary"


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    count: int | None  # None for any value between
    logarithmic: bool
    whole: bool

    def at(self, share: float) -> float:
        if self.logarithmic:
            value = self.low ** (1 - share) * self.high**share
        else:
            value = self.low + (self.high - self.low) * share
        # Twelve digits survive a spreadsheet, and make 0.3 of 0.30000000000000004.
        return round(value) if self.whole else float(f"{value:.12g}")


Values = Range | tuple[Any, ...]


@dataclass(frozen=True)
class Plan:
    base: Mapping[str, Any]  # the scenario's keys that differ from the defaults
    varied: Mapping[str, Values]
    seed: int | None  # None for a grid
    flights: int
    axes: int  # the most that any flight has

    def values(self, number: int) -> dict[str, Any]:
        """In a grid the last key changes fastest."""
        draw, chosen = random.Random(f"{self.seed} {number}").random, {}
        for key, values in reversed(list(self.varied.items())):
            if (count := _count(values)) is None:
                assert isinstance(values, Range)
                chosen[key] = values.at(draw())
                continue
            number, index = divmod(number, count)
            index = index if self.seed is None else int(draw() * count)
            chosen[key] = (
                values[index] if isinstance(values, tuple) else values.at(index / (count - 1))
            )
        return {key: chosen[key] for key in self.varied}

    def scenario(self, values: Mapping[str, Any]) -> Scenario:
        return scenario_of({**self.base, **values})

    def tolerance(self, values: Mapping[str, Any]) -> float:
        """Of a flight's method. It is quicker than making that flight's scenario."""
        name = values.get("filter.method") or self.base.get("filter.method", FilterSettings.method)
        return METHODS[name].tolerance


def plan_sweep(base: Scenario, settings: Sequence[Setting], samples: int | None, seed: int) -> Plan:
    if not settings:
        raise ScenarioError("", "is needed, as in filter.eta=0.02:0.2:10", _PLACE)
    varied = {each.key: _values(each.key, str(each.raw)) for each in each_once(settings)}
    flights = samples
    if flights is None:
        for key, values in varied.items():
            if _count(values) is None:
                raise ScenarioError(key, "needs a count, as in LOW:HIGH:10, or --samples", _PLACE)
        flights = math.prod(_count(values) or 0 for values in varied.values())
    if not 0 < flights <= MOST_FLIGHTS:
        raise ScenarioError("", f"a sweep has 1 to {MOST_FLIGHTS:,} flights, not {flights:,}")
    keys, delay = changed_keys(base), base.pilot.actual.delay
    if "pilot.delay" in varied and not isinstance(delay, Inherited):  # so it must not follow
        keys["pilot.actual.delay"] = delay
    _, axes = extremes(varied.get("plant.axes", (base.plant.axes,)))
    return Plan(keys, varied, None if samples is None else seed, flights, int(axes))


def extremes(values: Values) -> tuple[float, float]:
    return (values.low, values.high) if isinstance(values, Range) else (min(values), max(values))


def _count(values: Values) -> int | None:
    return len(values) if isinstance(values, tuple) else values.count


def _values(key: str, text: str) -> Values:
    require_known(key, _PLACE)
    kind = KEYS[key].kind
    if not isinstance(kind, Number | WholeNumber | Choice | Switch):
        raise ScenarioError(key, "only a number, a choice or a switch can be varied", _PLACE)
    try:
        if ":" not in text:
            return tuple(kind.read(each) for each in text.strip("[] ").split(","))
        logarithmic = text.endswith(":log")
        low, high, *rest = text.removesuffix(":log").split(":")
        if len(rest) > 1 or isinstance(kind, Choice | Switch):
            raise ValueError("expected A,B,C or, for a number, LOW:HIGH[:COUNT][:log]")
        count = WholeNumber().read(rest[0]) if rest else None
        ends = kind.read(low), kind.read(high)
        if not ends[0] < ends[1] or count in (0, 1) or (logarithmic and ends[0] <= 0):
            raise ValueError("a range must rise, have 2 or more values, and be positive for log")
        return Range(*ends, count, logarithmic, whole=isinstance(kind, WholeNumber))
    except (ValueError, OverflowError) as error:
        raise ScenarioError(key, str(error), _PLACE) from None
