"""The scenario, and its keys by their dotted names. The sections declare most of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from acbf_filter.scenario.sections.automation import AutomationSettings
from acbf_filter.scenario.sections.cockpit import (
    DisplaySettings,
    FlightGearSettings,
    JoystickSettings,
)
from acbf_filter.scenario.sections.declaring import (
    NOT_NEGATIVE,
    POSITIVE,
    Inherited,
    declared_keys,
    key,
    with_values,
)
from acbf_filter.scenario.sections.filter import FilterSettings
from acbf_filter.scenario.sections.inline import InlineSettings
from acbf_filter.scenario.sections.pilot import PilotSettings
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.scenario.sections.roll import RollSettings
from acbf_filter.scenario.sections.task import DisturbanceSettings, ReferenceSettings
from acbf_filter.user_io.values import Choice, Number, WholeNumber

FILTER_IS_OFF = (
    "THE SAFETY FILTER IS OFF: filter.enabled is false, so whatever the automation asks for "
    "reaches the aircraft"
)


@dataclass(frozen=True)
class Scenario:
    """One flight's settings, which `load_scenario` returns.

    Each key is an attribute, so the key ``filter.eta`` is read as ``scenario.filter.eta``.
    """

    duration: float = key(
        60.0,
        NOT_NEGATIVE,
        "The length of the flight, in s. On the node graph, 0 flies until it is stopped.",
    )
    step: float = key(0.01, Number(least=1e-5, most=0.1), "The time between ticks, in s.")
    seed: int = key(
        0,
        WholeNumber(),
        "The seed from which the phases of the ten sines, the turbulence and the simulated "
        "pilot's noise are drawn.",
    )
    pace: str = key(
        "lockstep",
        Choice(("lockstep", "realtime")),
        "When the plant steps. In lockstep it waits for every node, and in realtime it follows the"
        " wall clock.",
    )
    timeout: float = key(
        30.0,
        POSITIVE,
        "How long the plant waits for a node before it gives up and names it, in s.",
    )
    plant: PlantSettings = PlantSettings()
    reference: ReferenceSettings = ReferenceSettings()
    disturbance: DisturbanceSettings = DisturbanceSettings()
    pilot: PilotSettings = PilotSettings()
    joystick: JoystickSettings = JoystickSettings()
    display: DisplaySettings = DisplaySettings()
    flightgear: FlightGearSettings = FlightGearSettings()
    automation: AutomationSettings = AutomationSettings()
    filter: FilterSettings = FilterSettings()
    roll: RollSettings = RollSettings()
    inline: InlineSettings = InlineSettings()
    axis: int = field(default=0, repr=False)  # no key: which one of `each_axis` this is


KEYS = dict(declared_keys(Scenario))
SECTIONS = {
    ".".join(parts[:end])
    for parts in (name.split(".") for name in KEYS)
    for end in range(1, len(parts))
}


def assemble(values: Mapping[str, object]) -> Scenario:
    """The defaults, but for `values`, which are by dotted key and already checked."""
    delay: Any = values.get("pilot.delay", 0.0)
    return with_values(Scenario(), {"pilot.actual.delay": Inherited(delay), **values})


def as_parameters(scenario: Scenario) -> dict[str, Any]:
    """Every key that has a value of its own, as a ROS parameter would hold it.

    plant.file is left out: its matrices are in the other keys, and must not change with the file.
    """
    values: dict[str, Any] = {name: reduce(getattr, name.split("."), scenario) for name in KEYS}
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in values.items()
        if value not in ((), "", None) and not isinstance(value, Inherited) and name != "plant.file"
    }


def changed_keys(scenario: Scenario) -> dict[str, Any]:
    """Those of its parameters that differ from what they would be if they were not given."""
    defaults = as_parameters(Scenario()) | {"pilot.actual.delay": scenario.pilot.delay}
    plant = scenario.plant
    if plant.roll.b:
        defaults["plant.axes"] = 2
    if plant.den:
        del defaults["plant.lqr_q"]
    given = as_parameters(scenario)
    return {name: each for name, each in given.items() if each != defaults.get(name)}
