"""The filter's method and bound for a fitted pilot, which are found by flying them.

How much help a bound lets through depends on the pilot, and for one whose loop rings it is next to
nothing. So the healthy automation is flown in ever wider bounds, until enough of its help is kept.
"""

import math
from collections.abc import Iterator
from dataclasses import asdict
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import NamedTuple

from acbf_filter.certificate.certify import certify
from acbf_filter.from_scenario.design import check_design
from acbf_filter.identify.family import Family
from acbf_filter.identify.fit import NAMES
from acbf_filter.identify.proposing.given import Keys, read_keys, rounded
from acbf_filter.safety.model.family import Pilot, PilotFamily, belongs
from acbf_filter.sim.simulator import simulate
from acbf_filter.user_io.errors import FlightError, ScenarioError

LEAST_HELP, CLEAR_HELP = 1.0, 5.0  # %, of the RMS error
_ENOUGH = 0.5  # of the unfiltered help
# The bounds that are tried, in RMS errors. A tube admits as much harm as help, so it starts at the
# paper's proportion. The budget guards a corridor, and never opens it beyond the last of these.
_TUNED = None, "pilot_anchored", "earned"  # any other method is flown as it is given
_TUBES, _CORRIDORS = (0.25, 0.5, 1.0), (1.0, 2.0, 3.0)
_SHARES = (1.0, 0.75, 0.5, 0.25, 0.0)  # of a family, which are tried in turn


class Trial(NamedTuple):
    tuning: Keys
    change: float = math.inf  # %, of the RMS error
    refusal: str = ""
    bound: float | None = None  # on the output, if we chose it
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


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
        check_design(scenario := read_keys(keys | tuning))
        summary = simulate(scenario).summary
    except (ScenarioError, FlightError) as error:
        return Trial(tuning, refusal=getattr(error, "cause", str(error)))
    change = (summary.axes[-1] if axis else summary).rms_error_change_percent
    if change is None:
        return Trial(
            tuning, refusal="its task leaves the pilot alone with no error to compare with"
        )
    return Trial(tuning, change)


def family_keys(box: PilotFamily) -> Keys:
    """Rounded outwards."""
    return {
        f"pilot.family.{name}": [rounded(low, 3, ROUND_FLOOR), rounded(high, 3, ROUND_CEILING)]
        for name, (low, high) in asdict(box).items()
    }


def _trials(keys: Keys, family: Family, rms_error: float) -> Iterator[Trial]:
    axis, several = family.members[family.typical].run.axis, len(family.members) > 1
    method, asked = keys.get("filter.method"), keys.get("filter.corridor")
    tubes, corridors = (
        [asked] if asked else [rounded(share * rms_error, 4) for share in shares]
        for shares in (_TUBES, _CORRIDORS)
    )
    if method not in _TUNED or (method != "earned" and "filter.eta" in keys):
        yield flown(keys, axis, {})
        return
    more: Keys = {}
    warnings: tuple[str, ...] = ()
    if method != "pilot_anchored":
        wanted = bool(method or asked or several)
        if not wanted:
            yield _in_a_tube(keys, axis, tubes.pop(0))
        first = _earned(keys, axis, family, corridors[0])
        if method or not first.refusal:
            yield first
            for bound in corridors[1:]:
                wider = flown(keys, axis, first.tuning | {"filter.corridor": bound})
                yield wider._replace(bound=bound, warnings=first.warnings, notes=first.notes)
            return
        if wanted:
            more = family_keys(family.box) if several else {}
            said = "the earned method is refused, so the scenario has the paper's method"
            warnings = (f"{said}: {first.refusal}",)
    for bound in tubes:
        trial = _in_a_tube(keys, axis, bound)
        yield trial._replace(tuning=more | trial.tuning, warnings=warnings)


def _in_a_tube(keys: Keys, axis: int, bound: float) -> Trial:
    """The widest that keeps this axis's output within the bound."""
    try:
        certificate = certify(read_keys(keys), bound)
    except ScenarioError as error:
        return Trial({}, refusal=error.cause)
    eta = certificate.width
    if axis and (reached := certificate.axes[-1].max_output_deviation):
        eta *= bound / reached
    return flown(keys, axis, {"filter.eta": rounded(eta, 4, ROUND_FLOOR)})._replace(bound=bound)


def _earned(keys: Keys, axis: int, family: Family, bound: float) -> Trial:
    """With as much of the family as can be proved, and a warning if that is not all of it.

    A box also holds the most gain with the most lead and delay, which no one pilot may have had.
    """
    refusals = []
    for share in _SHARES:
        box = family.narrowed(share)
        tuning = {"filter.method": "earned", "filter.corridor": bound} | family_keys(box)
        trial = flown(keys, axis, tuning)._replace(bound=bound)
        if not trial.refusal:
            break
        refusals.append(trial.refusal)
    if trial.refusal or not refusals:
        return trial
    if len(family.members) == 1:
        note = (
            f"pilot.family reaches only {share:g} of the way to two standard errors, since the "
            "corridor cannot be proved for more."
        )
        return trial._replace(notes=(note,))
    pilots = (Pilot(*(each.chosen.flyable[name] for name in NAMES)) for each in family.members)
    held = sum(belongs(pilot, box) for pilot in pilots)
    whole = zip(NAMES, family_keys(family.box).values(), strict=True)
    warning = (
        f"pilot.family is NARROWED around the typical pilot, and holds {held} of the "
        f"{len(family.members)} runs. All of them need "
        f"{', '.join(f'{name} {ends}' for name, ends in whole)}, but {refusals[0]}"
    )
    return trial._replace(warnings=(warning,))
