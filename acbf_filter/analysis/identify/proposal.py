"""The scenario that a fit becomes. Its filter is tuned by flying it.

How much help a tube lets through depends on the pilot model, and for some it is next to nothing.
So the tube is sized for this pilot, and the healthy automation is flown. If it then helps too
little, the earned method is flown as well, and the better one is kept.
"""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from typing import Any, NamedTuple

from acbf_filter.analysis.certificate import certify
from acbf_filter.analysis.identify.family import Family
from acbf_filter.analysis.identify.fit import NAMES, Fit
from acbf_filter.analysis.identify.ladder import LIMB
from acbf_filter.assembly.design import check_design
from acbf_filter.safety.family.pilots import Pilot, PilotFamily, belongs
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.keys import Scenario, changed_keys
from acbf_filter.scenario.sections.filter import FilterSettings
from acbf_filter.scenario.settings import Setting, read_settings
from acbf_filter.sim.simulator import simulate
from acbf_filter.user_io.errors import FlightError, ScenarioError

Keys = dict[str, Any]

# What a flight's aircraft and task consist of.
CARRIED = ("plant.", "reference.", "disturbance.", "roll.reference.", "step", "filter.limit")
_SETTLING = ("reference.countdown", "reference.fade_in")  # a simulated pilot needs neither
_ENOUGH = 1 / 3  # of the unfiltered help. On its own task, the paper's tube lets through 0.43.
_SHARES = (1.0, 0.75, 0.5, 0.25, 0.0)  # of a family, which are tried in turn
_LEAST_HELP, _CLEAR_HELP = 1.0, 5.0  # %, of the RMS error


@dataclass(frozen=True)
class Proposal:
    keys: Keys
    aircraft_is_known: bool
    warnings: list[str]
    change_percent: float | None = None  # of the RMS error, by the healthy automation
    unfiltered_change_percent: float | None = None

    def document(self) -> dict[str, Any]:
        return asdict(self) | {"flies": self.change_percent is not None}


class _Trial(NamedTuple):
    tuning: Keys
    change: float = math.inf  # %
    refusal: str = ""


def aircraft_and_task(scenario: Scenario | None, settings: Iterable[Setting]) -> Scenario:
    """Those of a bag's scenario, or the defaults, with `settings` over them."""
    settings = list(settings)
    for key, _, place, _ in settings:
        if not key.startswith(CARRIED):
            listed = ", ".join(each + "*" * each.endswith(".") for each in CARRIED)
            cause = f"says nothing of the aircraft or the task. Here the keys are {listed}"
            raise ScenarioError(key[:80], cause, place)
    return _read(_carried(scenario) if scenario else {}, settings)


def propose(family: Family, flown: Scenario, *, aircraft_is_known: bool) -> Proposal:
    """For the family's typical pilot, with the aircraft and the task of `flown`."""
    typical = family.members[family.typical]
    keys, axis = _pilot_keys(typical) | _carried(flown), typical.run.axis
    box, several = family_keys(family.box), len(family.members) > 1
    aircraft = "this aircraft" if aircraft_is_known else "the default F-16"
    alone = _flown(keys, axis, {"automation.mode": "silent", "filter.enabled": False})
    if alone.refusal:
        said = f"the fitted pilot CANNOT FLY {aircraft}, so neither does this scenario"
        return Proposal(
            keys | (box if several else {}), aircraft_is_known, [f"{said}: {alone.refusal}"]
        )

    unfiltered = _flown(keys, axis, {"filter.enabled": False}).change
    warnings: list[str] = []
    if several:
        best, warnings = _earned(keys, axis, family)
        if best.refusal:
            warnings.append(
                "the earned method is refused, so the scenario has the paper's method, for which "
                f"pilot.family has no effect: {best.refusal}"
            )
            keys, best = keys | box, _in_a_tube(keys, axis)
    elif (best := _in_a_tube(keys, axis)).change > min(_ENOUGH * unfiltered, -_LEAST_HELP):
        best = min(best, _earned(keys, axis, family)[0], key=lambda trial: trial.change)

    if best.refusal:
        warnings.append(f"this scenario does NOT fly with the healthy automation: {best.refusal}")
    elif unfiltered > -_LEAST_HELP and best.change > -_LEAST_HELP:
        warnings.append(
            f"the healthy automation does NOT help this pilot on {aircraft}. It is a copy of the "
            "pilot, and does not help without the filter either"
        )
    elif best.change > max(_ENOUGH * unfiltered, -_CLEAR_HELP):
        key = "filter.eta" if "filter.eta" in best.tuning else "filter.corridor"
        warnings.append(
            f"within {math.degrees(FilterSettings.corridor):.1f} deg the filter admits LITTLE of "
            f"the healthy automation's help on {aircraft}. A larger {key} admits more, and more "
            "of a fault too"
        )
    changes = (each if math.isfinite(each) else None for each in (best.change, unfiltered))
    return Proposal(keys | best.tuning, aircraft_is_known, warnings, *changes)


def family_keys(box: PilotFamily) -> Keys:
    """Rounded outwards."""
    return {
        f"pilot.family.{name}": [_rounded(low, 3, ROUND_FLOOR), _rounded(high, 3, ROUND_CEILING)]
        for name, (low, high) in asdict(box).items()
    }


def _carried(scenario: Scenario) -> Keys:
    keys = changed_keys(scenario).items()
    return {key: value for key, value in keys if key.startswith(CARRIED) and key not in _SETTLING}


def _pilot_keys(fit: Fit) -> Keys:
    """The fit is the filter's model, and the simulated pilot too."""
    values = fit.chosen.flyable
    names = [*NAMES, *(LIMB if LIMB[0] in values else ())]
    fitted = {name.replace("_", "."): _rounded(values[name], 4) for name in names}
    fitted["delay"] = round(fitted["delay"], 4)
    keys = {f"pilot.{name}": value for name, value in fitted.items()}
    if (source := fit.run.scenario) and len(axes := each_axis(source)) == 2:
        # Each axis has a lead-lag of its own, and the other one keeps the flight's model.
        for prefix, axis in zip(("pilot", "roll.pilot"), axes, strict=True):
            own = fitted if axis.axis == fit.run.axis else vars(axis.pilot)
            keys |= {f"{prefix}.{name}": own[name] for name in NAMES[:3]}
    actual = {name: keys[f"pilot.{name}"] for name in fitted} | {
        "remnant": _rounded(fit.remnant, 3)
    }
    return keys | {f"pilot.actual.{name}": value for name, value in actual.items()}


def _in_a_tube(keys: Keys, axis: int) -> _Trial:
    """The widest that keeps the output within the default corridor."""
    try:
        eta = vars(certify(_read(keys), FilterSettings.corridor))["eta"]
    except ScenarioError as error:
        return _Trial({}, refusal=error.cause)
    return _flown(keys, axis, {"filter.eta": _rounded(eta, 3, ROUND_FLOOR)})


def _earned(keys: Keys, axis: int, family: Family) -> tuple[_Trial, list[str]]:
    """With as much of the family as can be proved, and a warning if that is not all of it.

    A box also holds the most gain with the most lead and delay, which no one pilot may have had.
    """
    refusals = []
    for share in _SHARES:
        box = family.narrowed(share)
        trial = _flown(keys, axis, {"filter.method": "earned"} | family_keys(box))
        if not trial.refusal:
            break
        refusals.append(trial.refusal)
    if trial.refusal or not refusals:
        return trial, []
    pilots = (Pilot(*(each.chosen.flyable[name] for name in NAMES)) for each in family.members)
    held = sum(belongs(pilot, box) for pilot in pilots)
    whole = zip(NAMES, family_keys(family.box).values(), strict=True)
    return trial, [
        f"pilot.family is NARROWED around the typical pilot, and holds {held} of the "
        f"{len(family.members)} runs. All of them need "
        f"{', '.join(f'{name} {ends}' for name, ends in whole)}, but {refusals[0]}"
    ]


def _flown(keys: Keys, axis: int, tuning: Keys) -> _Trial:
    try:
        check_design(scenario := _read(keys | tuning))
        summary = simulate(scenario).summary
    except (ScenarioError, FlightError) as error:
        return _Trial(tuning, refusal=getattr(error, "cause", str(error)))
    change = (summary.axes[-1] if axis else summary).rms_error_change_percent
    if change is None:
        return _Trial(
            tuning, refusal="its task leaves the pilot alone with no error to compare with"
        )
    return _Trial(tuning, change)


def _read(keys: Keys, more: Iterable[Setting] = ()) -> Scenario:
    return read_settings([*(Setting(key, value, "") for key, value in keys.items()), *more])


def _rounded(value: float, digits: int, rounding: str = ROUND_HALF_EVEN) -> float:
    return float(Context(digits, rounding).create_decimal(repr(value)))
