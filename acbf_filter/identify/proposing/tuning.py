"""The filter's method and bound for a fitted pilot, which are found by flying them.

How much help a bound lets through depends on the pilot, and for one whose loop rings it is next to
nothing. So the healthy automation is flown in ever wider bounds, until enough of its help is kept.
"""

import math
from collections.abc import Iterator
from decimal import ROUND_FLOOR
from typing import NamedTuple

from acbf_filter.certificate.certify import certify
from acbf_filter.from_scenario.design import check_design
from acbf_filter.identify.family import Family
from acbf_filter.identify.proposing.covering import LeftOut, covering, family_keys
from acbf_filter.identify.proposing.given import Keys, rounded
from acbf_filter.safety.registry import METHODS
from acbf_filter.scenario.sections.filter import FilterSettings
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.simulator import simulate
from acbf_filter.user_io.errors import FlightError, ScenarioError

LEAST_HELP, CLEAR_HELP = 1.0, 5.0  # %, of the RMS error
_ENOUGH = 0.5  # of the unfiltered help
_BOUND = "filter.corridor"  # on the output. A user may ask it of a method that has another width.


class Trial(NamedTuple):
    tuning: Keys
    change: float = math.inf  # %, of the RMS error
    refusal: str = ""
    bound: float | None = None  # on the output, if we chose it
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()


def tuned(keys: Keys, family: Family, rms_error: float, unfiltered: float) -> Trial:
    """The tightest that keeps enough of the help, or else nearly the most. `keys` are kept to."""
    tried = []
    for trial in _trials(keys, family, rms_error):
        if trial.change < min(_ENOUGH * unfiltered, -CLEAR_HELP):
            return trial
        tried.append(trial)
    most = min(each.change for each in tried)
    return next(each for each in tried if each.change <= most + LEAST_HELP)


def flown(keys: Keys, axis: int, tuning: Keys) -> Trial:
    try:
        check_design(scenario := scenario_of(keys | tuning))
        summary = simulate(scenario).summary
    except (ScenarioError, FlightError) as error:
        return Trial(tuning, refusal=getattr(error, "cause", str(error)))
    change = (summary.axes[-1] if axis else summary).rms_error_change_percent
    if change is None:
        cause = "its task leaves the pilot alone with no error to compare with"
        return Trial(tuning, refusal=cause)
    return Trial(tuning, change)


def width_key(keys: Keys) -> str:
    return f"filter.{METHODS[_method(keys)].width}"


def _method(keys: Keys) -> str:
    return str(keys.get("filter.method", FilterSettings.method))


def _trials(keys: Keys, family: Family, rms_error: float) -> Iterator[Trial]:
    """If no method is given, the default one competes with the first that holds a family."""
    name, several = _method(keys), len(family.members) > 1
    if not METHODS[name].trial_bounds or width_key(keys) in keys.keys() - {_BOUND}:
        yield flown(keys, family.axis, {})
        return
    usual = _widening(name, keys, family, rms_error)
    if "filter.method" in keys:
        yield from usual
        return
    if not (wanted := several or _BOUND in keys):
        yield next(usual)
    rival = next(key for key, x in METHODS.items() if x.trial_bounds and "family" in x.settings)
    rivals = _widening(rival, keys, family, rms_error)
    if not (first := next(rivals)).refusal:
        yield first
        yield from rivals
        return
    more = family_keys(family.box) if several else {}
    said = f"{METHODS[rival].title} is refused, so the scenario has {METHODS[name].title}"
    warnings = (f"{said}: {first.refusal}",) if wanted else ()
    yield from (each._replace(tuning=more | each.tuning, warnings=warnings) for each in usual)


def _widening(name: str, keys: Keys, family: Family, rms_error: float) -> Iterator[Trial]:
    """One method, in the bound that was asked for or else in each of its own."""
    method, asked = METHODS[name], keys.get(_BOUND)
    bounds = [asked] if asked else [rounded(x * rms_error, 4) for x in method.trial_bounds]
    if "family" not in method.settings:
        yield from (_widest(keys, family.axis, bound) for bound in bounds)
        return
    yield (first := _for_the_family(name, keys, family, bounds[0]))
    for bound in bounds[1:]:
        wider = flown(keys, family.axis, first.tuning | {_BOUND: bound})
        yield first._replace(
            tuning=wider.tuning, change=wider.change, refusal=wider.refusal, bound=bound
        )


def _widest(keys: Keys, axis: int, bound: float) -> Trial:
    """With the largest width that keeps this axis's output within the bound."""
    try:
        certificate = certify(scenario_of(keys), bound)
    except ScenarioError as error:
        return Trial({}, refusal=error.cause)
    width = certificate.width
    if axis and (reached := certificate.axes[-1].max_output_deviation):
        width *= bound / reached
    tuning = {width_key(keys): rounded(width, 4, ROUND_FLOOR)}
    return flown(keys, axis, tuning)._replace(bound=bound)


def _for_the_family(name: str, keys: Keys, family: Family, bound: float) -> Trial:
    """With as many of the runs as can be proved together."""
    tuning = {"filter.method": name, _BOUND: bound}
    try:
        cover = covering(keys | tuning, family)
    except ScenarioError as error:
        return Trial(tuning | family_keys(family.box), refusal=error.cause, bound=bound)
    return flown(keys, family.axis, tuning | cover.keys)._replace(
        bound=bound, warnings=cover.warnings, notes=cover.notes, left_out=cover.left_out
    )
