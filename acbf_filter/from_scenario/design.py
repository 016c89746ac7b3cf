"""The pilot model and the filter that a scenario describes."""

from dataclasses import asdict, replace
from functools import lru_cache
from typing import TYPE_CHECKING

from acbf_filter.from_scenario.aircraft import assistance_rate, disturbance_entry, make_plant
from acbf_filter.from_scenario.naming import naming_keys
from acbf_filter.safety.design import Design, design_filter, family_proof
from acbf_filter.safety.filter import SafetyFilter
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.family import PilotFamily
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.multi_axis import MultiAxisFilter
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.derived import barrier_names, chosen_baseline, is_earned, pilot_family
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.filter import FilterSettings
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.user_io.errors import ScenarioError

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.proof import Proof


def make_pilot_model(scenario: Scenario) -> PilotModel:
    pilot, limb = scenario.pilot, scenario.pilot.limb
    if pilot.gain == 0 and scenario.axis:
        raise ScenarioError("roll.pilot.gain", "must not be zero")
    with naming_keys(scenario.plant):
        return PilotModel(
            pilot.gain, pilot.lead, pilot.lag, pilot.delay, limb.frequency, limb.damping
        )


def make_system(scenario: Scenario) -> CoupledSystem:
    return _system(scenario.plant, *map(make_pilot_model, each_axis(scenario)))


@lru_cache(maxsize=64)
def _system(plant: PlantSettings, *pilots: PilotModel) -> CoupledSystem:
    with naming_keys(plant):
        return CoupledSystem(make_plant(plant), *pilots)


def proved_family(scenario: Scenario) -> PilotFamily:
    """pilot.family, or a part of the default one if some of its pilots cannot fly the aircraft."""
    family = pilot_family(scenario)
    if not is_earned(scenario) or family != PilotFamily():
        return family
    from acbf_filter.safety.methods.earned.proof.narrowing import usual_family  # slow to import

    return usual_family(make_system(scenario))


def filter_design(scenario: Scenario) -> Design:
    """Of the closed-form filter. The last few are kept, for the many flights of a sweep."""
    tuning = replace(scenario.filter, baseline=chosen_baseline(scenario))
    pilots = make_system(scenario), proved_family(scenario)
    return _filter_design(scenario.plant, *pilots, scenario.step, tuning)


@lru_cache(maxsize=64)
def _filter_design(
    plant: PlantSettings,
    system: CoupledSystem,
    family: PilotFamily,
    step: float,
    tuning: FilterSettings,
) -> Design:
    arguments = asdict(tuning)
    arguments.update(family=family, actuator_rate=assistance_rate(plant))
    for name in ("solver", "barriers", "barrier_rate"):
        del arguments[name]
    with naming_keys(plant):
        return design_filter(system, sample_time=step, **arguments)


def corridor_proof(scenario: Scenario) -> "Proof":
    """The earned method's, for the scenario's aircraft and family."""
    with naming_keys(scenario.plant):
        return family_proof(make_system(scenario), proved_family(scenario))


def require_right_way(scenario: Scenario) -> None:
    """Before a new flight. A bag that was flown the wrong way is still replayed."""
    with naming_keys(scenario.plant):
        if error := make_system(scenario).wrong_way():
            raise error


def check_design(scenario: Scenario) -> None:
    """Raises ScenarioError if there can be no such filter. It compiles nothing."""
    require_right_way(scenario)
    disturbance_entry(scenario.plant, scenario.disturbance)
    if scenario.plant.axes > 1:
        make_multi_axis_filter(scenario)
        return
    filter_design(scenario)
    if scenario.filter.barriers or scenario.filter.solver != "closed_form":
        make_filter(scenario)


def make_filter(scenario: Scenario) -> SafetyFilter:
    plant, pilot = make_plant(scenario.plant), make_pilot_model(scenario)
    tuning = asdict(replace(scenario.filter, baseline=chosen_baseline(scenario)))
    tuning |= {"family": proved_family(scenario), "actuator_rate": assistance_rate(scenario.plant)}
    rate, formulas = tuning.pop("barrier_rate"), tuning["barriers"]
    if formulas:
        from acbf_filter.safety.general.system import Barrier  # SymPy is slow to import

        named = zip(barrier_names(len(formulas)), formulas, strict=True)
        tuning["barriers"] = [Barrier(name, text, rate) for name, text in named]
    with naming_keys(scenario.plant):
        return SafetyFilter(plant, pilot, sample_time=scenario.step, **tuning)


def make_multi_axis_filter(scenario: Scenario) -> MultiAxisFilter:
    system, tuning = make_system(scenario), asdict(scenario.filter)
    for name in ("method", "baseline", "barriers", "barrier_rate", "corridor"):
        del tuning[name]
    tuning |= {"sample_time": scenario.step, "actuator_rate": assistance_rate(scenario.plant)}
    with naming_keys(scenario.plant):
        return MultiAxisFilter(make_plant(scenario.plant), system.pilots, **tuning)
