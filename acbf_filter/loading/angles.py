"""The keys that are angles, and the sizes at which they were more likely meant in degrees."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.from_scenario.sensors import lying_state, vane_state
from acbf_filter.scenario.axes import KEY_PREFIXES
from acbf_filter.scenario.keys import Scenario, value_in
from acbf_filter.scenario.sections.automation import STALL_PROTECTION
from acbf_filter.scenario.settings import Setting
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import names_a_unit

OUTPUT, COMMAND, PHASE, STATE, VANE = "output", "input", "phase", "state", "vane"


class Size(NamedTuple):
    of: str  # whose unit it has
    most: float  # degrees that are still plausible
    per: str = ""


A_COMMAND, A_REMNANT, A_CORRIDOR = Size(COMMAND, 60), Size(COMMAND, 15), Size(OUTPUT, 20)
A_TARGET, A_BANK = Size(OUTPUT, 45), Size(OUTPUT, 90)
_A_PHASE = Size(PHASE, 361)  # a full turn, and its rounding
SIZES = {
    "plant.actuator.limit": A_COMMAND,
    "plant.actuator.rate": Size(COMMAND, 500, "/s"),
    "sensors.fault.value": Size(STATE, 90),
    "plant.assist.limit": A_COMMAND,
    "plant.assist.rate_limit": Size(COMMAND, 500, "/s"),
    "reference.amplitudes": A_TARGET,
    "reference.phases": _A_PHASE,
    "reference.rms": Size(OUTPUT, 25),
    "reference.size": A_TARGET,
    "disturbance.size": Size(COMMAND, 25),
    "disturbance.amplitudes": Size(COMMAND, 45),
    "disturbance.phases": _A_PHASE,
    "disturbance.rms": Size(COMMAND, 25),
    "pilot.actual.remnant": A_REMNANT,
    "pilot.actual.dead_zone": A_REMNANT,
    "pilot.actual.stop": A_COMMAND,
    "joystick.gain": A_COMMAND,
    "automation.offset": A_COMMAND,
    "automation.rate": Size(COMMAND, 20, "/s"),
    "automation.value": A_COMMAND,
    "automation.protection.threshold": Size(VANE, 45),
    "automation.protection.rate": Size(COMMAND, 20, "/s"),
    "filter.limit": A_COMMAND,
    "filter.corridor": A_CORRIDOR,
}
_OF_A_FURTHER_AXIS = {  # whose output is a bank angle
    "reference.amplitudes": A_BANK,
    "reference.phases": _A_PHASE,
    "reference.rms": Size(OUTPUT, 50),
    "reference.size": A_BANK,
    "joystick.gain": A_COMMAND,
    "filter.corridor": Size(OUTPUT, 45),
}
SIZES |= {x + key: size for x in KEY_PREFIXES[1:] for key, size in _OF_A_FURTHER_AXIS.items()}


def angle_warnings(scenario: Scenario) -> list[str]:
    """An angle that was written with its unit is taken at its word."""
    bare = (key for key in SIZES if key not in scenario.origin.with_unit)
    found = (implausible(key, value_in(scenario, key), SIZES[key], scenario) for key in bare)
    return [text for text in found if text]


def implausible(
    name: str, values: float | Iterable[float] | None, size: Size, scenario: Scenario
) -> str:
    """The warning, if one is due."""
    if not (value := too_large(values, size, scenario)):
        return ""
    return (
        f"{name}: {value:g} is taken as rad{size.per}, which is {math.degrees(value):.0f} "
        f"deg{size.per}. If you meant degrees, write {value:g}deg{size.per}, and if not, "
        f"{value:g}rad{size.per}."
    )


def too_large(values: float | Iterable[float] | None, size: Size, scenario: Scenario) -> float:
    """The largest of the values if that is implausible, and otherwise zero."""
    if values is None or _unit(size, scenario) != "rad":
        return 0.0
    numbers = np.atleast_1d(np.asarray(values, float))
    largest = float(max(numbers[np.isfinite(numbers)], key=abs, default=0.0))
    return largest if abs(largest) > math.radians(size.most) else 0.0


def keys_with_unit(settings: Iterable[Setting], scenario: Scenario) -> frozenset[str]:
    """Of the settings that count, those that say rad or deg."""
    last = {each.key: each for each in settings if each.key in SIZES}
    for each in last.values():
        require_angle(each, SIZES[each.key], scenario)
    return frozenset(key for key, each in last.items() if names_a_unit(each.raw))


def require_angle(setting: Setting, size: Size, scenario: Scenario) -> None:
    """Degrees become radians, which would be wrong for an aircraft with another unit."""
    if names_a_unit(setting.raw) and (unit := _unit(size, scenario)) != "rad":
        has = f"is in {unit}" if unit else "has no unit"
        cause = f"is written as an angle, but the plant's {size.of} {has}, so write a bare number"
        raise ScenarioError(setting.key, cause, setting.place)


def _unit(size: Size, scenario: Scenario) -> str:
    plant = scenario.plant
    if size.of == STATE and scenario.sensors.fault.state:
        return [*state_units(scenario).values()][lying_state(scenario)].replace("rad/s", "rad")
    if size.of == VANE and scenario.automation.mode == STALL_PROTECTION:
        return [*state_units(scenario).values()][vane_state(scenario)]
    return {OUTPUT: plant.output_unit, COMMAND: plant.command_unit}.get(size.of, "rad")
