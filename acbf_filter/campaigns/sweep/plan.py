"""Which flights a sweep has. Each follows from its number alone."""

import json
import math
import random
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from acbf_filter.from_scenario.actual import member_keys
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.loading.harm_rule import HARM_RULE, OLD_HARM_RULE
from acbf_filter.safety.methods.method import Method
from acbf_filter.safety.registry import METHODS
from acbf_filter.scenario.keys import KEYS, Scenario, changed_keys
from acbf_filter.scenario.scenario_file import read_text
from acbf_filter.scenario.sections.declaring import Inherited
from acbf_filter.scenario.sections.filter import FilterSettings
from acbf_filter.scenario.settings import Setting, each_once, read_as, require_known, scenario_of
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import Choice, Kind, Number, Numbers, Span, Switch, WholeNumber

MOST_FLIGHTS = 100_000_000
_PLACE, _FAMILY = "--vary", "plant.family"
_MOST_MATRICES = 1024
_LIST = re.compile(r"\[(?:[^][]|\[[^][]*\])*\]")  # which may have rows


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
    # The keys of its flights that the scenario beside an earlier release's file does not state.
    unstated: dict[str, Any] = field(default_factory=dict)

    @property
    def methods(self) -> list[type[Method]]:
        """Those that its flights may have."""
        names = self.varied.get("filter.method")
        usual = self.base.get("filter.method", FilterSettings.method)
        return [METHODS[name] for name in (names if isinstance(names, tuple) else [usual])]

    def as_it_was(self) -> "Plan":
        """As a release from before the choice of the harm rule flew it."""
        base = {key: value for key, value in self.base.items() if key != HARM_RULE}
        return replace(self, base=base, unstated={HARM_RULE: OLD_HARM_RULE})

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
        typed = {key: x for key, x in values.items() if is_a_list(key)}
        lists = {key: read_text(key, text, _PLACE).raw for key, text in typed.items()}
        return scenario_of({**self.unstated, **self.base, **values, **lists})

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
    plan = Plan(keys, varied, None if samples is None else seed, flights, int(axes))
    if HARM_RULE not in varied and any("harm_accounts" in x.settings for x in plan.methods):
        return replace(plan, base=keys | {HARM_RULE: base.filter.harm_accounts})
    return plan


def with_members(base: Scenario, settings: Sequence[Setting]) -> list[Setting]:
    """With the keys of its aircraft in place of plant.family=COUNT."""
    return [
        each
        for setting in each_once(settings)
        for each in (_members(base, setting.raw) if setting.key == _FAMILY else [setting])
    ]


def _members(base: Scenario, raw: object) -> list[Setting]:
    """A and each column of B vary by themselves, so the grid of their keys holds every member."""
    count = read_as(WholeNumber(100, 2), _FAMILY, raw, _PLACE)
    if base.plant.model == "jsbsim":
        cause = "for jsbsim, vary plant.actual.speed and plant.actual.altitude"
        raise ScenarioError(_FAMILY, cause, _PLACE)
    if not (variations := make_plant(base.plant.as_modelled).variations):
        cause = "has only the model: set plant.family.gain or plant.family.spread"
        raise ScenarioError(_FAMILY, cause, _PLACE)
    levels = [np.linspace(each.low, each.high, count) for each in variations]
    of_a = [not each.of_input.any() for each in variations]
    if (matrices := count ** sum(of_a)) > _MOST_MATRICES:
        cause = f"would give A {matrices:,} values, and a sweep takes at most {_MOST_MATRICES:,}"
        raise ScenarioError(_FAMILY, cause, _PLACE)
    found: dict[str, dict[str, None]] = {}
    grid = product(*(x if is_of_a else x[:1] for x, is_of_a in zip(levels, of_a, strict=True)))
    for changes in (*grid, *zip(*levels, strict=True)):
        for key, numbers in member_keys(base.plant, changes).items():
            found.setdefault(key, {})[json.dumps([float(f"{x:.12g}") for x in numbers])] = None
    return [Setting(key, ",".join(lists), _PLACE) for key, lists in found.items() if len(lists) > 1]


def extremes(values: Values) -> tuple[float, float]:
    return (values.low, values.high) if isinstance(values, Range) else (min(values), max(values))


def _count(values: Values) -> int | None:
    return len(values) if isinstance(values, tuple) else values.count


def is_a_list(key: str) -> bool:
    return key in KEYS and isinstance(KEYS[key].kind, Numbers | Span)


def first_lists(settings: Sequence[Setting]) -> list[Setting]:
    """Of each list that is varied."""
    lists = (
        (x.key, _lists(x.key, KEYS[x.key].kind, str(x.raw))) for x in settings if is_a_list(x.key)
    )
    return [read_text(key, texts[0], _PLACE) for key, texts in lists]


def _lists(key: str, kind: Kind, text: str) -> tuple[str, ...]:
    """They stay text, which is what a row's cell and --set need."""
    lists = [" ".join(each.split()) for each in _LIST.findall(text)]
    if len(lists) < 2 or _LIST.sub("", text).strip(",; \t\r\n"):
        cause = "takes two or more lists, each in its own brackets, as in [0, 1],[0, 2]"
        raise ScenarioError(key, cause, _PLACE)
    for each in lists:
        read_as(kind, key, read_text(key, each, _PLACE).raw, _PLACE)
    return tuple(lists)


def _values(key: str, text: str) -> Values:
    require_known(key, _PLACE)
    kind = KEYS[key].kind
    if is_a_list(key):
        return _lists(key, kind, text)
    if not (
        isinstance(kind, Number | WholeNumber | Choice | Switch) or key == "sensors.fault.state"
    ):
        cause = "only a number, a choice or a switch can be varied, or a list of numbers"
        raise ScenarioError(key, cause, _PLACE)
    try:
        if ":" not in text:
            return tuple(kind.read(each) for each in text.strip("[] ").split(","))
        logarithmic = text.endswith(":log")
        low, high, *rest = text.removesuffix(":log").split(":")
        if len(rest) > 1 or not isinstance(kind, Number | WholeNumber):
            raise ValueError("expected A,B,C or, for a number, LOW:HIGH[:COUNT][:log]")
        count = WholeNumber().read(rest[0]) if rest else None
        ends = kind.read(low), kind.read(high)
        if not ends[0] < ends[1] or count in (0, 1) or (logarithmic and ends[0] <= 0):
            raise ValueError("a range must rise, have 2 or more values, and be positive for log")
        return Range(*ends, count, logarithmic, whole=isinstance(kind, WholeNumber))
    except (ValueError, OverflowError) as error:
        raise ScenarioError(key, str(error), _PLACE) from None
