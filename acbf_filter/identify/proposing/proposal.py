"""The scenario that a fit becomes: that pilot on the run's task, with a filter of its size."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from acbf_filter.identify.family import Family
from acbf_filter.identify.fit import NAMES, Fit
from acbf_filter.identify.ladder import LIMB
from acbf_filter.identify.proposing import tuning
from acbf_filter.identify.proposing.covering import family_keys
from acbf_filter.identify.proposing.given import BOUND, SIZES, Given, Keys, as_loaded, kept, rounded
from acbf_filter.identify.proposing.sizes import Size, size_alone, size_keys, size_of_run
from acbf_filter.identify.proposing.task import stand_in, task_of
from acbf_filter.identify.proposing.tuning import CLEAR_HELP, LEAST_HELP, flown
from acbf_filter.identify.run import Run
from acbf_filter.loading import angles
from acbf_filter.loading.notices import design_warnings
from acbf_filter.scenario.axes import KEY_PREFIXES, each_axis, on_every_axis
from acbf_filter.scenario.derived import has_stick
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.user_io.errors import FlightError, ScenarioError
from acbf_filter.user_io.units import amount, shown_unit

_LITTLE = 1 / 3  # of the unfiltered help. On its own task, the paper's tube lets through 0.43.
_NEAR, _UNLIKE = 1.2, 1.5  # factors by which the flight alone misses the run's RMS error or command
_QUIETER = (0.75, 0.5, 0.35, 0.25)  # of the remnant, which are tried in turn
_REMNANT = "pilot.actual.remnant"


@dataclass
class Proposal:
    keys: Keys
    aircraft_is_known: bool
    warnings: list[str]
    change_percent: float | None = None  # of the RMS error, by the healthy automation
    unfiltered_change_percent: float | None = None
    reversed_change_percent: float | None = None  # by one of the wrong sign, through the filter
    notes: list[str] = field(default_factory=list)  # on what was carried over, and on the sizes
    run: Size | None = None
    alone: Size | None = None  # the simulated pilot's flight
    left_out: list[dict[str, str]] = field(default_factory=list)  # of pilot.family, and why
    in_radians: frozenset[str] = frozenset()  # the keys that are written with their unit

    def document(self) -> dict[str, Any]:
        sizes = {"run": self.run, "alone": self.alone}
        named = {name: size and size._asdict() for name, size in sizes.items()}
        said = {name: each for name, each in vars(self).items() if name != "in_radians"}
        return said | named | {"flies": self.change_percent is not None}

    @property
    def aircraft(self) -> str:
        return "this aircraft" if self.aircraft_is_known else "the default F-16"


def propose(family: Family, given: Given) -> Proposal:
    """For the family's typical pilot, on that pilot's task."""
    typical, several = family.members[family.typical], len(family.members) > 1
    run, task = typical.run, task_of(typical.run, given)
    keys = _pilot_keys(typical) | given.aircraft | task.keys
    flight = scenario_of(keys)
    found = Proposal(keys, given.aircraft_is_known, task.warnings, notes=task.notes)
    found.run = size = size_of_run(run, flight.duration - flight.automation.engage_time)
    if not given.aircraft_is_known:
        found.warnings.insert(0, _unknown_aircraft(run))
    if several:
        found.notes.insert(0, "The task and the sizes are those of the typical pilot's run.")
    if task.is_empty:
        _add_a_target(found, run.axis, size)
    try:
        found.alone = size_alone(found.keys, run.axis)
    except (ScenarioError, FlightError) as error:
        said = f"the fitted pilot CANNOT FLY {found.aircraft}, so neither does this scenario"
        found.warnings.append(f"{said}: {getattr(error, 'cause', error)}")

    # The run gives the sizes, unless it was another flight than the pilot's own in this scenario.
    assisted, whose = run.assistance is not None and run.assistance.any(), "the run's"
    if found.alone and given.aircraft_is_known and task.is_the_runs and not assisted:
        _compare(found, run.axis, size, found.alone)
    elif found.alone and found.alone.largest_command:
        size, whose = found.alone, "the unassisted simulated pilot's"
    _add_sizes(found, run, given, size, whose)
    if found.alone:
        _add_tuning(found, family, size.rms_error, whose)
    elif several:
        found.keys |= family_keys(family.box)
    found.in_radians = _large_angles(found.keys, run, given)
    found.warnings += design_warnings(as_loaded(found.keys, found.in_radians))
    return found


def _pilot_keys(fit: Fit) -> Keys:
    """The fit is the filter's model, and the simulated pilot too."""
    values = fit.chosen.flyable
    names = [*NAMES, *(LIMB if LIMB[0] in values else ())]
    fitted = {name.replace("_", "."): rounded(values[name], 4) for name in names}
    fitted["delay"] = round(fitted["delay"], 4)
    keys = {f"pilot.{name}": value for name, value in fitted.items()}
    if (source := fit.run.scenario) and len(axes := each_axis(source)) == 2:
        # Each axis has a lead-lag of its own, and the other one keeps the flight's model.
        for prefix, axis in zip(on_every_axis("pilot"), axes, strict=True):
            own = fitted if axis.axis == fit.run.axis else vars(axis.pilot)
            keys |= {f"{prefix}.{name}": own[name] for name in NAMES[:3]}
    actual = {name: keys[f"pilot.{name}"] for name in fitted} | {"remnant": rounded(fit.remnant, 4)}
    return keys | {f"pilot.actual.{name}": value for name, value in actual.items()}


def _large_angles(keys: Keys, run: Run, given: Given) -> frozenset[str]:
    """Those that would be taken for a slip, but come from columns that are not doubted."""
    scenario = scenario_of(keys)
    theirs = {*given.aircraft, *given.keys, *kept(run.task, "")}
    return frozenset(
        key
        for key, size in angles.SIZES.items()
        if angles.too_large(keys.get(key), size, scenario)
        and (key in given.with_unit or not (run.doubts or key in theirs))
    )


def _unknown_aircraft(run: Run) -> str:
    others = " and ".join(
        dict.fromkeys(each for each in run.units if shown_unit(each) not in ("rad", ""))
    )
    taken = f" It takes the numbers in {others} for angles." if others else ""
    return (
        "the run does not say what was flown, so the aircraft here is the default F-16, and must "
        f"be replaced.{taken} Give yours to identify with --set plant.KEY=VALUE, so that the "
        "filter is tuned for it"
    )


def _add_a_target(found: Proposal, axis: int, size: Size) -> None:
    rms, sized = size.rms_error, "whose RMS is the run's RMS error"
    with suppress(ScenarioError, FlightError):
        quiet = found.keys | stand_in(axis, rms) | {_REMNANT: 0}
        by_target, by_noise = (size_alone(keys, axis).rms_error for keys in (quiet, found.keys))
        # The target gives what the noise leaves of the error's square, and at least half of it.
        rms *= math.sqrt(max(rms**2 - by_noise**2, rms**2 / 2)) / by_target
        sized = "sized to give the run's RMS error"
    found.keys |= stand_in(axis, rms)
    found.warnings.append(
        "the run has NO target or disturbance that can be carried over, so the scenario has our "
        f"ten sines as its target, {sized}"
    )


def _compare(found: Proposal, axis: int, run: Size, alone: Size) -> None:
    """Our remnant is slower than most people's, and so moves the aircraft more at the same RMS."""
    for share in _QUIETER if alone.rms_error > _NEAR * run.rms_error else ():
        quieter = {_REMNANT: rounded(share * found.keys[_REMNANT], 4)}
        if (size := size_alone(found.keys | quieter, axis)).rms_error < _NEAR * run.rms_error:
            found.notes.append(
                f"{_REMNANT} is {share:g} of the fit's. All of it, with the spectrum that we "
                f"simulate, would give {alone.rms_error / run.rms_error:.2f} times the run's error."
            )
            found.keys |= quieter
            found.alone = alone = size
            break
    error, command = alone.rms_error / run.rms_error, alone.rms_command / run.rms_command
    said = f"{error:.2f} times the run's RMS error, and {command:.2f} times its RMS command"
    if all(1 / _UNLIKE < each < _UNLIKE for each in (error, command)):
        found.notes.append(f"Flying alone, the simulated pilot has {said}.")
    else:
        found.warnings.append(
            f"the scenario does NOT fly like the run: alone, the simulated pilot has {said}. "
            "Either the plant keys or the columns' units are wrong, or the model does not suit "
            "this pilot"
        )


def _add_sizes(found: Proposal, run: Run, given: Given, size: Size, whose: str) -> None:
    settled = kept(run.task, *SIZES) | {key: x for key, x in given.keys.items() if key in SIZES}
    if run.task and has_stick(run.task):  # the stick that the person held
        stick = each_axis(run.task)[run.axis].joystick
        settled.setdefault(KEY_PREFIXES[run.axis] + "joystick.gain", stick.gain)
    found.keys |= size_keys(size, run.axis, settled)
    named = [*settled, *(key for key in given.keys if key in BOUND)]
    found.notes.append(
        f"The assistance limit and the stick's gain are {whose} largest command, "
        f"{amount(size.largest_command, given.scenario.plant.command_unit)}, and the faults are in "
        "proportion to the limit."
        + f" But these stay as --set or the bag gave them: {', '.join(named)}."
        * bool(named)
    )


def _add_tuning(found: Proposal, family: Family, rms_error: float, whose: str) -> None:
    unfiltered = flown(found.keys, family.axis, {"filter.enabled": False}).change
    best = tuning.tuned(found.keys, family, rms_error, unfiltered)
    width = tuning.width_key(found.keys | best.tuning)
    asked = found.keys.pop("filter.corridor", None) if best.bound else None
    if asked and width != "filter.corridor":
        found.notes.append(f"{width} is the widest that keeps to a filter.corridor of {asked:g}.")
    elif best.bound and not asked:
        most = amount(best.bound, scenario_of(found.keys).plant.output_unit, is_bound=True)
        found.notes.append(
            f"The filter keeps the output within {most} of the pilot's own "
            f"flight, which is {best.bound / rms_error:.0%} of {whose} RMS error. Of the bounds "
            "that were flown, it is the tightest that keeps half of the help, or else nearly the "
            "most."
        )
    found.keys |= best.tuning
    found.warnings += best.warnings
    found.notes += best.notes
    found.left_out = [each._asdict() for each in best.left_out]
    if best.refusal:
        found.warnings.append(
            f"this scenario does NOT fly with the healthy automation: {best.refusal}"
        )
    elif unfiltered > -LEAST_HELP and best.change > -LEAST_HELP:
        found.warnings.append(
            f"the healthy automation does NOT help this pilot on {found.aircraft}. It is a copy of "
            "the pilot, and does not help without the filter either"
        )
    elif best.change > max(_LITTLE * unfiltered, -CLEAR_HELP):
        found.warnings.append(
            f"the filter admits LITTLE of the healthy automation's help on {found.aircraft}. A "
            f"larger {width} admits more, and more of a fault too"
        )
    fault = {KEY_PREFIXES[family.axis] + "automation.mode": "reversed"}
    harm = flown(found.keys, family.axis, fault).change
    found.change_percent, found.unfiltered_change_percent, found.reversed_change_percent = (
        each if math.isfinite(each) else None for each in (best.change, unfiltered, harm)
    )
