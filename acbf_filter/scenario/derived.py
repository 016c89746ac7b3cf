"""What follows from a scenario's keys: its ticks, its pilot, its baseline and its names."""

import math

from acbf_filter.safety.family.pilots import Pilot, PilotFamily, belongs
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.filter import FilterSettings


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


def total_ticks(scenario: Scenario) -> int | None:
    """How many ticks are flown, or None if the flight goes on until it is stopped."""
    return first_tick_from(scenario.duration, scenario.step) if scenario.duration else None


def actual_lead_lag(scenario: Scenario) -> tuple[float, float, float]:
    """The simulated pilot's gain, lead and lag."""
    model, actual = scenario.pilot, scenario.pilot.actual
    return (
        model.gain if actual.gain is None else actual.gain,
        model.lead if actual.lead is None else actual.lead,
        model.lag if actual.lag is None else actual.lag,
    )


def actual_pilot(scenario: Scenario) -> Pilot:
    return Pilot(*actual_lead_lag(scenario), scenario.pilot.actual.delay)


def pilot_family(scenario: Scenario) -> PilotFamily:
    return PilotFamily(**vars(scenario.pilot.family))


def is_earned(scenario: Scenario) -> bool:
    return scenario.filter.method == "earned"


def corridor_warning(scenario: Scenario) -> str:
    """If the scenario speaks of a corridor that its flight does not have."""
    asked = scenario.filter.corridor, pilot_family(scenario)
    if not is_earned(scenario) and asked != (FilterSettings.corridor, PilotFamily()):
        return "filter.corridor and pilot.family have NO effect, since filter.method is not earned."
    pilot = actual_pilot(scenario)
    relied_on = is_earned(scenario) and scenario.filter.enabled and scenario.pilot.source == "model"
    if not relied_on or belongs(pilot, pilot_family(scenario)):
        return ""
    return (
        f"The simulated pilot, with {pilot}, is NOT in pilot.family, so the corridor may not hold."
    )


def pilot_is_the_model(scenario: Scenario) -> bool:
    pilot = scenario.pilot
    return (
        pilot.source == "model"
        and actual_lead_lag(scenario) == (pilot.gain, pilot.lead, pilot.lag)
        and pilot.actual.delay == pilot.actual.remnant == 0
    )


def all_as_modelled(scenario: Scenario) -> bool:
    return pilot_is_the_model(scenario) and scenario.plant.model != "jsbsim"


def chosen_baseline(scenario: Scenario) -> str:
    """`filter.baseline`, with auto decided."""
    if scenario.filter.baseline != "auto":
        return scenario.filter.baseline
    return "model" if all_as_modelled(scenario) else "counterfactual"


def baseline_is_exact(scenario: Scenario) -> bool:
    """Whether the filter's own baseline is the pilot's flight alone, and no estimate of it."""
    return all_as_modelled(scenario) and chosen_baseline(scenario) == "model"


def barrier_names(count: int) -> list[str]:
    """`filter.barriers` are named by their places, from 1."""
    return [str(number + 1) for number in range(count)]


def filter_in_words(scenario: Scenario) -> str:
    if not scenario.filter.enabled:
        return "filter OFF"
    names = {"state_anchored": "prior method (a reconstruction)", "earned": "earned filter"}
    return names.get(scenario.filter.method, "filter on")
