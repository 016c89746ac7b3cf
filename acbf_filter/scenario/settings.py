"""From what users wrote to a checked scenario."""

import difflib
import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from acbf_filter.aircraft.nonlinear.definition import NameOrFolder, located
from acbf_filter.safety.methods.method import Feature
from acbf_filter.scenario.axes import AXES, KEY_PREFIXES, STICK_POSITIONS, each_axis, on_every_axis
from acbf_filter.scenario.derived import (
    engage_tick,
    fault_tick,
    fault_time,
    first_tick_from,
    has_stick,
    require_feature,
    stick_buttons,
    total_ticks,
)
from acbf_filter.scenario.effects import refuse_idle, unmet
from acbf_filter.scenario.keys import KEYS, SECTIONS, Scenario, assemble
from acbf_filter.scenario.sections.automation import STALL_PROTECTION
from acbf_filter.scenario.sections.plant_checks import check_plant, completed
from acbf_filter.scenario.task import Sine, disturbance_sines, sines
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import FilePath, Kind, shown

_LEAST_SMOOTHING = 4 - 1e-9  # steps
MOST_TICKS = 10_000_000


class Setting(NamedTuple):
    key: str
    raw: object
    place: str  # where it was written, for error messages
    folder: str = ""  # where a relative path starts, if not in the current folder


def require_known(key: str, place: str, known: Collection[str] = KEYS) -> None:
    if key in known:
        return
    if key in SECTIONS:
        members = ", ".join(name for name in KEYS if name.startswith(f"{key}."))
        raise ScenarioError(key, f"is a section, not a key. It holds {members}", place)
    wanted = key[:80].lower()
    nearest = [name for name in KEYS if name.endswith(f".{wanted}")]
    nearest = nearest or difflib.get_close_matches(wanted, known, n=1)
    hint = f"Did you mean {' or '.join(nearest)}?" if nearest else "See docs/commands.md."
    raise ScenarioError(shown_key(key), f"unknown key. {hint}", place)


def shown_key(key: str) -> str:
    """For an error message."""
    return key if key.isprintable() and 0 < len(key) <= 80 else shown(key)


def read_as(kind: Kind, key: str, raw: object, place: str) -> Any:
    try:
        return kind.read(raw)
    except (ValueError, OverflowError) as error:
        raise ScenarioError(key, str(error), place) from None


def each_once(settings: Iterable[Setting]) -> list[Setting]:
    """The settings of one file or command line, where a repeated key is a mistake."""
    found: dict[str, Setting] = {}
    for setting in settings:
        if first := found.get(setting.key):
            cause = (
                "is set twice" if first.place == setting.place else f"is also set at {first.place}"
            )
            raise ScenarioError(setting.key, cause, setting.place)
        found[setting.key] = setting
    return list(found.values())


def read_settings(settings: Iterable[Setting]) -> Scenario:
    """The scenario that the settings make. A later setting of a key overrides an earlier."""
    values = {}
    for key, raw, place, folder in settings:
        require_known(key, place)
        values[key] = read_as(KEYS[key].kind, key, raw, place)
        if isinstance(KEYS[key].kind, FilePath):
            values[key] = os.path.abspath(os.path.join(folder, str(values[key])))
        elif isinstance(KEYS[key].kind, NameOrFolder) and values[key] != KEYS[key].default:
            values[key] = located(values[key], folder)
    scenario = assemble(completed(values))
    _check_times(scenario)
    check_plant(scenario.plant)
    refuse_idle(values, scenario)
    _check_gain_changes(scenario)
    _check_task(scenario)
    _check_sines("disturbance", scenario.disturbance, disturbance_sines, scenario)
    for axis in each_axis(scenario):
        _check_sines(f"{KEY_PREFIXES[axis.axis]}reference", axis.reference, sines, axis)
        _check_stick(axis)
        if axis.automation.mode == "recorded" and not axis.automation.file:
            cause = f"is needed when {KEY_PREFIXES[axis.axis]}automation.mode is recorded"
            raise ScenarioError("automation.file", cause)
    if scenario.automation.mode == STALL_PROTECTION and not scenario.plant.assist.integrates:
        cause = f"{STALL_PROTECTION} commands a trim's rate, so it needs plant.assist.integrates"
        raise ScenarioError("automation.mode, plant.assist.integrates", cause)
    _check_several_axes(scenario)
    return scenario


def scenario_of(values: Mapping[str, object]) -> Scenario:
    """Of values that a program chose, by their keys."""
    return read_settings(Setting(key, raw, "") for key, raw in values.items())


def _check_times(scenario: Scenario) -> None:
    ticks, engages = total_ticks(scenario), scenario.automation.engage_time
    if ticks and ticks > MOST_TICKS:
        cause = f"a flight has at most {MOST_TICKS:,} ticks, not {ticks:,}"
        raise ScenarioError("duration, step", cause)
    ends = f"but the flight ends at {scenario.duration:g} s"
    if ticks is not None and engage_tick(scenario) >= ticks:
        cause = f"the automation would engage at {engages:g} s, {ends}"
        raise ScenarioError("automation.engage_time, duration", cause)
    begins = f"the fault would begin at {fault_time(scenario):g} s"
    if fault_time(scenario) < engages:
        cause = f"{begins}, but the automation engages only at {engages:g} s"
        raise ScenarioError("automation.fault_time, automation.engage_time", cause)
    if ticks and fault_tick(scenario) >= ticks:
        raise ScenarioError("automation.fault_time, duration", f"{begins}, {ends}")


def _check_gain_changes(scenario: Scenario) -> None:
    times, gains = scenario.pilot.actual.gain_times, scenario.pilot.actual.gains
    if len(times) != len(gains):
        cause = f"must be equally long, but have {len(times)} and {len(gains)} numbers"
        raise ScenarioError("pilot.actual.gain_times, pilot.actual.gains", cause)
    for before, time in pairwise(times):
        if time <= before:
            cause = f"must rise, but {time:g} follows {before:g}"
            raise ScenarioError("pilot.actual.gain_times", cause)


def _check_task(scenario: Scenario) -> None:
    given, ticks, step = scenario.reference, total_ticks(scenario), scenario.step
    if given.task == "recorded" and not given.file:
        raise ScenarioError("reference.file", "is needed when reference.task is recorded")
    if not unmet("reference.smoothing", scenario) and given.smoothing < _LEAST_SMOOTHING * step:
        cause = (
            f"must be at least four steps, {4 * step:g} s: the proofs need a target with a "
            "continuous second derivative, and the ticks must be able to follow it"
        )
        raise ScenarioError("reference.smoothing, step", cause)
    for key, time in (
        ("reference.time", given.time),
        ("disturbance.time", scenario.disturbance.time),
    ):
        if ticks and not unmet(key, scenario) and first_tick_from(time, step) >= ticks:
            cause = f"it would begin at {time:g} s, but the flight ends at {scenario.duration:g} s"
            raise ScenarioError(f"{key}, duration", cause)


def _check_sines(
    section: str, given: Any, table: Callable[[Scenario], list[Sine]], scenario: Scenario
) -> None:
    counts = [*map(len, (given.amplitudes, given.frequencies, given.phases or given.amplitudes))]
    if len(set(counts)) > 1:
        raise ScenarioError(
            f"{section}.amplitudes, {section}.frequencies, {section}.phases",
            "must be equally long, but have {}, {} and {} numbers".format(*counts),
        )
    step = scenario.step
    if any(sine.frequency >= math.pi / step for sine in table(scenario)):
        raise ScenarioError(
            f"{section}.frequencies",
            f"a step of {step:g} s can carry only those below {math.pi / step:.4g} rad/s",
        )


def _check_stick(scenario: Scenario) -> None:
    stick = scenario.joystick
    if (stick.back - stick.centre) * (stick.forward - stick.centre) >= 0:
        section = f"{KEY_PREFIXES[scenario.axis]}joystick"
        keys = ", ".join(f"{section}.{name}" for name in STICK_POSITIONS[scenario.axis])
        raise ScenarioError(keys, "the centre must lie between the other two")
    if has_stick(scenario) and scenario.pace != "realtime":
        raise ScenarioError("pilot.source, pace", "a joystick needs the pace realtime")
    uses: dict[int, str] = {}
    for name, button in stick_buttons(scenario).items():
        if (other := uses.setdefault(button, name)) != name:
            cause = f"both are {button}, but each needs a button of its own"
            raise ScenarioError(f"joystick.{other}, joystick.{name}", cause)


def _check_several_axes(scenario: Scenario) -> None:
    if scenario.plant.axes == 1:
        return
    require_feature(scenario, Feature.SEVERAL_AXES, "filter.method, plant.axes")
    if scenario.filter.baseline == "model":
        raise ScenarioError("filter.baseline, plant.axes", "two axes need the counterfactual one")
    first, second = (each.joystick.axis for each in each_axis(scenario))
    if has_stick(scenario) and first == second:
        cause = f"both are {first}, but {' and '.join(AXES)} each need an axis of the stick"
        raise ScenarioError(", ".join(on_every_axis("joystick.axis")), cause)
