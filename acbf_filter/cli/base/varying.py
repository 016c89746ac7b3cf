"""The keys that a sweep varies, and the warnings about its flights."""

import re
from argparse import Namespace as Options
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

from acbf_filter.campaigns.sweep.plan import Plan, Range, Values, extremes, first_lists
from acbf_filter.cli.base.options import overrides, split
from acbf_filter.loading.angles import keys_with_unit
from acbf_filter.loading.idle import idle_in_all, meant_keys
from acbf_filter.loading.loader import load
from acbf_filter.loading.notices import flight_warnings
from acbf_filter.scenario.keys import KEYS, Scenario, Use
from acbf_filter.scenario.settings import Setting
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import Number
from acbf_filter.user_io.warning import warn

_MOST_CORNERS = 64
# As in 0,05 or 0,1,0,2. Nobody writes a number as 05, or sweeps over zero twice.
_DECIMAL_COMMAS = re.compile(r".*\d,0\d.*|-?0,\d+([,; ]+-?0,\d+)+")
_ZERO_AND_ANOTHER = re.compile(r"0,(\d+)")


def varied(options: Options) -> list[Setting]:
    """Here a comma separates two values, even where it looks like a decimal one."""
    pairs = (split(text, "--vary", "KEY=VALUES") for text in options.vary)
    settings = [Setting(key, text, "--vary") for key, text in pairs]
    for key, raw, place, _ in settings:
        text = str(raw).strip()
        if key not in KEYS or not isinstance(KEYS[key].kind, Number) or ":" in text:
            continue
        if _DECIMAL_COMMAS.fullmatch(text):
            cause = "a comma separates two values here, so write decimals with a point: 0.05,0.1"
            raise ScenarioError(key, cause, place)
        if found := _ZERO_AND_ANOTHER.fullmatch(text):
            warn(
                f"{key}={text} is taken as two values. Write [0, {found[1]}] for those, or "
                f"0.{found[1]} for one.",
                about=place,
            )
    return settings


def swept_scenario(options: Options, settings: Sequence[Setting]) -> Scenario:
    """It may need a list that is varied, as the times of a pilot's gains do."""
    try:
        return load(options.scenario, overrides(options), Use.SIMULATION)
    except ScenarioError as error:
        if not (needed := [x for x in first_lists(settings) if x.key in error.key.split(", ")]):
            raise
    given = [each for each in overrides(options) if all(each.key != x.key for x in needed)]
    return load(options.scenario, [*given, *needed], Use.SIMULATION)


def warn_of_sweep(base: Scenario, plan: Plan, settings: Sequence[Setting]) -> None:
    """It is judged by its corners: each choice, with all numbers least and with all greatest."""
    with_unit = base.origin.with_unit - {*plan.varied} | keys_with_unit(settings, base)
    base = replace(base, origin=base.origin._replace(with_unit=with_unit))
    corners = [*_corners(base, plan)] or [base]
    meant = {*meant_keys(base), *plan.varied}
    warn(*idle_in_all(corners, meant, " in any flight of this sweep"))
    found = [flight_warnings(each) for each in corners]
    for text in (text for each in found for text in each):
        warn(text, about="" if all(text in each for each in found) else "in some flights")


def _corners(base: Scenario, plan: Plan) -> Iterator[Scenario]:
    ends = {key: extremes(each) for key, each in plan.varied.items() if _is_numeric(each)}
    choices = {key: each for key, each in plan.varied.items() if key not in ends}
    listed = (each for each in choices.values() if isinstance(each, tuple))
    for *chosen, end in islice(product(*listed, (0, 1) if ends else (0,)), _MOST_CORNERS):
        values = dict(zip(choices, chosen, strict=True)) | {x: ends[x][end] for x in ends}
        with suppress(ScenarioError):  # its row will say so
            yield replace(plan.scenario(values), origin=base.origin)


def _is_numeric(values: Values) -> bool:
    return isinstance(values, Range) or not isinstance(values[0], str | bool)
