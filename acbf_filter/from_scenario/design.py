"""The pilot model and the filter that a scenario describes."""

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from acbf_filter._build.keeping import kept
from acbf_filter.from_scenario.aircraft import assistance_rate, disturbance_entry, make_plant
from acbf_filter.from_scenario.naming import naming_keys
from acbf_filter.safety.kernel import Kernel, designed, is_compiled
from acbf_filter.safety.methods.method import Method
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import PilotFamily
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.registry import METHODS
from acbf_filter.safety.step import design_of
from acbf_filter.scenario.axes import KEY_PREFIXES, each_axis
from acbf_filter.scenario.derived import barrier_names, chosen_baseline, pilot_family
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.filter import FilterSettings
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.user_io.errors import ScenarioError

if TYPE_CHECKING:
    from acbf_filter.safety.general.system import Barrier


def make_pilot_model(scenario: Scenario) -> PilotModel:
    pilot, limb = scenario.pilot, scenario.pilot.limb
    if pilot.gain == 0 and scenario.axis:
        raise ScenarioError(f"{KEY_PREFIXES[scenario.axis]}pilot.gain", "must not be zero")
    with naming_keys(scenario.plant):
        return PilotModel(
            pilot.gain, pilot.lead, pilot.lag, pilot.delay, limb.frequency, limb.damping
        )


def make_system(scenario: Scenario) -> CoupledSystem:
    return _system(scenario.plant.as_modelled, *map(make_pilot_model, each_axis(scenario)))


@lru_cache(maxsize=64)
def _system(plant: PlantSettings, *pilots: PilotModel) -> CoupledSystem:
    with naming_keys(plant):
        return CoupledSystem(make_plant(plant), *pilots)


def make_method(scenario: Scenario) -> Method:
    """Its parts are designed when they are needed. The last few are kept, for a sweep's flights."""
    settings = replace(scenario.filter, baseline=chosen_baseline(scenario))
    family = pilot_family(scenario)
    plant, others = (
        scenario.plant.as_modelled,
        (scenario.roll.filter.corridor or settings.corridor,),
    )
    return _method(plant, make_system(scenario), family, others, scenario.step, settings)


@lru_cache(maxsize=64)
def _method(
    plant: PlantSettings,
    system: CoupledSystem,
    family: PilotFamily,
    other_corridors: tuple[float, ...],
    step: float,
    settings: FilterSettings,
) -> Method:
    shared = {name: x for name, x in vars(settings).items() if name in Tuning.__annotations__}
    tuning = Tuning(
        sample_time=step,
        family=None if family == PilotFamily() else family,
        other_corridors=other_corridors,
        actuator_rate=assistance_rate(plant),
        **shared,
    )
    return METHODS[settings.method](system, tuning, kept)


def require_right_way(scenario: Scenario) -> None:
    """Before a new flight. A bag that was flown the wrong way is still replayed."""
    with naming_keys(scenario.plant):
        if error := make_system(scenario).wrong_way():
            raise error


def check_design(scenario: Scenario) -> None:
    """Raises ScenarioError if there can be no such filter. It compiles nothing."""
    require_right_way(scenario)
    disturbance_entry(scenario.plant, scenario.disturbance)
    with naming_keys(scenario.plant):
        designed(make_method(scenario), _barriers(scenario))


def designed_method(scenario: Scenario) -> Method:
    """With its constants, so that a refusal names the scenario's keys."""
    with naming_keys(scenario.plant):
        design_of(method := make_method(scenario))
    return method


def make_filter(scenario: Scenario, share: float = 1.0) -> Kernel:
    """For that share of the method's room."""
    with naming_keys(scenario.plant):
        method = make_method(scenario)
        return Kernel(method.narrowed(share) if share < 1 else method, _barriers(scenario))


def compile_filter(scenario: Scenario) -> None:
    """For other processes. It is quick if that has been done."""
    if not is_compiled(designed_method(scenario), has_barriers=bool(scenario.filter.barriers)):
        make_filter(scenario)


def _barriers(scenario: Scenario) -> list["Barrier"]:
    if not (formulas := scenario.filter.barriers):
        return []
    from acbf_filter.safety.general.system import Barrier  # SymPy is slow to import

    named = zip(barrier_names(len(formulas)), formulas, strict=True)
    return [Barrier(name, text, scenario.filter.barrier_rate) for name, text in named]
