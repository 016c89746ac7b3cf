"""What follows from a scenario's keys: its ticks, its pilot, its baseline and its names."""

import math
from dataclasses import replace
from typing import Any

from acbf_filter.aircraft.actuator import Actuator
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.methods.method import Feature, Method
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily
from acbf_filter.safety.model.pilot import can_be_simulated
from acbf_filter.safety.registry import METHODS
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.pilot import LimbSettings
from acbf_filter.scenario.sections.plant import FILTER, PlantSettings
from acbf_filter.scenario.sections.plant_matrices import unlike_its_model
from acbf_filter.user_io.errors import ScenarioError


def first_tick_from(time: float, step: float) -> int:
    """The first tick at or after `time`, forgiving the rounding in their quotient."""
    return math.ceil(time / step - 1e-6)


def engage_tick(scenario: Scenario) -> int:
    return first_tick_from(scenario.automation.engage_time, scenario.step)


def fault_time(scenario: Scenario) -> float:
    automation = scenario.automation
    return automation.engage_time if automation.fault_time is None else automation.fault_time


def fault_tick(scenario: Scenario) -> int:
    return first_tick_from(fault_time(scenario), scenario.step)


def lie_time(scenario: Scenario) -> float:
    time = scenario.sensors.fault.time
    return fault_time(scenario) if time is None else time


def total_ticks(scenario: Scenario) -> int | None:
    """How many ticks are flown, or None if the flight goes on until it is stopped."""
    return first_tick_from(scenario.duration, scenario.step) if scenario.duration else None


def has_stick(scenario: Scenario) -> bool:
    """Whether a person flies. Otherwise the pilot is simulated."""
    return scenario.pilot.source == "joystick"


def actual_pilot(scenario: Scenario) -> Pilot:
    """The simulated pilot's gain as the flight begins, and their lead, lag and delay."""
    model, actual = scenario.pilot, scenario.pilot.actual
    gain = actual.gains[0] if actual.gains and actual.gain_times[:1] == (0,) else actual.gain
    return Pilot(
        model.gain if gain is None else gain,
        model.lead if actual.lead is None else actual.lead,
        model.lag if actual.lag is None else actual.lag,
        float(actual.delay),
    )


def actual_limb(scenario: Scenario) -> LimbSettings:
    model, actual = scenario.pilot.limb, scenario.pilot.actual.limb
    return LimbSettings(actual.frequency or model.frequency, actual.damping or model.damping)


def pilot_family(scenario: Scenario) -> PilotFamily:
    """As it is given. The method's `family` is the one for which the corridor holds."""
    return scenario.pilot.family.as_family()


def method_of(scenario: Scenario) -> type[Method]:
    """What it declares: its figures, its settings and its refusals."""
    return METHODS[scenario.filter.method]


def require_feature(scenario: Scenario, feature: Feature, keys: str = "filter.method") -> None:
    try:
        method_of(scenario).require(feature)
    except DesignError as error:
        raise ScenarioError(keys, error.cause) from None


def reports(scenario: Scenario, *figures: str) -> bool:
    """Whether its method reports any of these fields of a Decision."""
    return any(each in method_of(scenario).figures for each in figures)


def needs_only_the_stick(scenario: Scenario) -> bool:
    """Whether the filter reads neither the state nor the target. Barriers of one's own do."""
    has_witness = "witness" in method_of(scenario).settings
    return has_witness and scenario.filter.witness == "stick" and not scenario.filter.barriers


def with_width(scenario: Scenario, width: float) -> Scenario:
    """With that tube or corridor."""
    changed: dict[str, Any] = {method_of(scenario).width: width}
    return replace(scenario, filter=replace(scenario.filter, **changed))


def unlike_the_model(scenario: Scenario) -> list[str]:
    """The names, under pilot.actual, of all in which the simulated pilot differs from the model."""
    model = scenario.pilot
    differs = {
        name: x != getattr(model, name) for name, x in actual_pilot(scenario)._asdict().items()
    }
    differs |= {"remnant": bool(model.actual.remnant), "limb": actual_limb(scenario) != model.limb}
    return [name for name, does in differs.items() if does] + not_linear_by(scenario)


def not_linear_by(scenario: Scenario) -> list[str]:
    """The names, under pilot.actual, by which the simulated pilot is not one linear pilot."""
    actual, first = scenario.pilot.actual, actual_pilot(scenario).gain
    changes = any(gain != first for gain in actual.gains)
    found = {"gains": changes, "dead_zone": actual.dead_zone, "stop": actual.stop}
    return [name for name, value in found.items() if value]


def pilot_is_the_model(scenario: Scenario) -> bool:
    return not has_stick(scenario) and not unlike_the_model(scenario)


def actuator_of(plant: PlantSettings) -> Actuator:
    """A rate alone limits only the assistance."""
    given = plant.actuator
    rate = given.rate if given.bandwidth or given.limit else None
    return Actuator(given.bandwidth or math.inf, given.limit or math.inf, rate or math.inf)


def can_saturate(scenario: Scenario) -> bool:
    """Whether a linear plant's actuator can."""
    return actuator_of(scenario.plant).can_saturate


def _model_can_fly_it(scenario: Scenario) -> bool:
    """Whether the filter can simulate the pilot's own flight from the target alone."""
    plant, pilot = scenario.plant, scenario.pilot
    simple = can_be_simulated(plant.axes, plant.delay + pilot.delay, pilot.limb.frequency)
    calm = scenario.disturbance.kind == "none" and not can_saturate(scenario)
    misled = scenario.sensors.errors(FILTER)
    known = plant.model != "jsbsim" and not (unlike_its_model(plant) or misled)
    return pilot_is_the_model(scenario) and known and calm and simple


def chosen_baseline(scenario: Scenario) -> str:
    """`filter.baseline`, with auto decided."""
    if scenario.filter.baseline != "auto":
        return scenario.filter.baseline
    reads_target = scenario.filter.witness == "error"
    return "model" if reads_target and _model_can_fly_it(scenario) else "counterfactual"


def baseline_is_exact(scenario: Scenario) -> bool:
    """Whether the filter's own baseline is the pilot's flight alone, and no estimate of it."""
    return _model_can_fly_it(scenario) and chosen_baseline(scenario) == "model"


def has_window(scenario: Scenario) -> bool:
    wanted = scenario.display.enabled
    return has_stick(scenario) if wanted is None else wanted


def barrier_names(count: int) -> list[str]:
    """`filter.barriers` are named by their places, from 1."""
    return [str(number + 1) for number in range(count)]


def filter_in_words(scenario: Scenario) -> str:
    return method_of(scenario).label if scenario.filter.enabled else "filter OFF"


def stick_buttons(scenario: Scenario) -> dict[str, int]:
    """Those that have a use, by their key under `joystick`."""
    stick = scenario.joystick
    buttons = {
        "button": stick.button,
        "noticed_button": stick.noticed_button,
        "secondary_button": stick.secondary_button if scenario.secondary.enabled else None,
    }
    return {name: button for name, button in buttons.items() if button is not None}
