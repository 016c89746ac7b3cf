"""From what users wrote to a checked scenario."""

import difflib
import math
import os
from collections.abc import Collection, Iterable
from typing import NamedTuple

from acbf_filter.scenario.derived import engage_tick, fault_tick, fault_time, total_ticks
from acbf_filter.scenario.keys import KEYS, SECTIONS, Scenario, assemble
from acbf_filter.scenario.task import sines
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import FilePath, shown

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
    hint = f"Did you mean {' or '.join(nearest)}?" if nearest else "See docs/scenarios.md."
    plain = key.isprintable() and 0 < len(key) <= 80
    raise ScenarioError(key if plain else shown(key), f"unknown key. {hint}", place)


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
        try:
            values[key] = KEYS[key].kind.read(raw)
        except (ValueError, OverflowError) as error:
            raise ScenarioError(key, str(error), place) from None
        if isinstance(KEYS[key].kind, FilePath):
            values[key] = os.path.abspath(os.path.join(folder, str(values[key])))
    scenario = assemble(values)
    _check_length(scenario)
    _check_fault_time(scenario)
    _check_matrices(scenario)
    _check_sines(scenario)
    _check_stick(scenario)
    if scenario.automation.mode == "recorded" and not scenario.automation.file:
        raise ScenarioError("automation.file", "is needed when automation.mode is recorded")
    return scenario


def _check_length(scenario: Scenario) -> None:
    ticks = total_ticks(scenario)
    if ticks is None:
        return
    if ticks > MOST_TICKS:
        raise ScenarioError(
            "duration, step", f"a flight has at most {MOST_TICKS:,} ticks, not {ticks:,}"
        )
    if engage_tick(scenario) >= ticks:
        raise ScenarioError(
            "automation.engage_time, duration",
            f"the automation would engage at {scenario.automation.engage_time:g} s, "
            f"but the flight ends at {scenario.duration:g} s",
        )


def _check_fault_time(scenario: Scenario) -> None:
    begins = f"the fault would begin at {fault_time(scenario):g} s, but the"
    if fault_time(scenario) < (engages := scenario.automation.engage_time):
        cause = f"{begins} automation engages only at {engages:g} s"
        raise ScenarioError("automation.fault_time, automation.engage_time", cause)
    if fault_tick(scenario) >= (total_ticks(scenario) or math.inf):
        cause = f"{begins} flight ends at {scenario.duration:g} s"
        raise ScenarioError("automation.fault_time, duration", cause)


def _check_matrices(scenario: Scenario) -> None:
    plant = scenario.plant
    for key, matrix in {"plant.a": plant.a, "plant.b": plant.b, "plant.c": plant.c}.items():
        if plant.model == "linear" and not matrix:
            raise ScenarioError(key, "is needed when plant.model is linear")
        if plant.model != "linear" and matrix:
            raise ScenarioError(key, f"is used only when plant.model is linear, not {plant.model}")
    states = math.isqrt(len(plant.a))
    if states**2 != len(plant.a):
        raise ScenarioError("plant.a", f"{len(plant.a)} numbers do not make a square matrix")
    for key, vector in {"plant.b": plant.b, "plant.c": plant.c}.items():
        if len(vector) != states:
            raise ScenarioError(key, f"has {len(vector)} numbers, but plant.a has {states} states")


def _check_sines(scenario: Scenario) -> None:
    given = scenario.reference
    counts = len(given.amplitudes), len(given.frequencies), len(given.phases)
    if len(set(counts)) > 1:
        raise ScenarioError(
            "reference.amplitudes, reference.frequencies, reference.phases",
            "must be equally long, but have {}, {} and {} numbers".format(*counts),
        )
    unused = ("rms",) if given.task == "sines" else ("amplitudes", "frequencies", "phases")
    for name in unused:
        if getattr(given, name) != KEYS[f"reference.{name}"].default:
            raise ScenarioError(
                f"reference.{name}", f"is not used when reference.task is {given.task}"
            )
    nyquist = math.pi / scenario.step
    if max(sine.frequency for sine in sines(scenario)) >= nyquist:
        raise ScenarioError(
            "reference.frequencies",
            f"a step of {scenario.step:g} s can carry only those below {nyquist:.4g} rad/s",
        )


def _check_stick(scenario: Scenario) -> None:
    stick = scenario.joystick
    if (stick.back - stick.centre) * (stick.forward - stick.centre) >= 0:
        raise ScenarioError(
            "joystick.back, joystick.centre, joystick.forward",
            "the centre must lie between the other two",
        )
    if scenario.pilot.source == "joystick" and scenario.pace != "realtime":
        raise ScenarioError("pilot.source, pace", "a joystick needs the pace realtime")
