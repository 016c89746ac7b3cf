"""The plant, the pilot model and the filter that a scenario describes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from acbf_filter.aircraft.jsbsim_f16 import linearisation
from acbf_filter.aircraft.shipped import AIRCRAFT, Matrices
from acbf_filter.safety.basics.errors import DesignError
from acbf_filter.safety.design import Design, design_filter, family_proof
from acbf_filter.safety.family.pilots import PilotFamily
from acbf_filter.safety.filter import SafetyFilter
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.sampled import SampledPlant, sample_plant
from acbf_filter.scenario.derived import barrier_names, chosen_baseline, pilot_family
from acbf_filter.scenario.keys import KEYS, Scenario
from acbf_filter.scenario.sections.filter import FilterSettings
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.user_io.errors import ScenarioError

if TYPE_CHECKING:
    from acbf_filter.safety.family.proof import Proof


def open_loop(settings: PlantSettings) -> Plant:
    """For jsbsim, its linearisation."""
    own = Matrices(settings.a, settings.b, settings.c)
    a, b, c = linearisation() if settings.model == "jsbsim" else AIRCRAFT.get(settings.model, own)
    return Plant(np.reshape(a, (len(b), len(b))), np.array(b), np.array(c))


@lru_cache(maxsize=64)
def make_plant(settings: PlantSettings) -> Plant:
    """The plant with its LQR loop closed."""
    with _naming_keys(settings):
        return open_loop(settings).with_lqr(settings.lqr_q, settings.lqr_r)


@lru_cache(maxsize=64)
def sampled_plant(settings: PlantSettings, step: float) -> SampledPlant:
    return sample_plant(make_plant(settings), step)


def make_pilot_model(scenario: Scenario) -> PilotModel:
    with _naming_keys(scenario.plant):
        return PilotModel(scenario.pilot.gain, scenario.pilot.lead, scenario.pilot.lag)


def filter_design(scenario: Scenario) -> Design:
    """Of the closed-form filter. The last few are kept, for the many flights of a sweep."""
    tuning = replace(scenario.filter, baseline=chosen_baseline(scenario))
    pilots = make_pilot_model(scenario), pilot_family(scenario)
    return _filter_design(scenario.plant, *pilots, scenario.step, tuning)


@lru_cache(maxsize=64)
def _filter_design(
    plant: PlantSettings,
    pilot: PilotModel,
    family: PilotFamily,
    step: float,
    tuning: FilterSettings,
) -> Design:
    arguments = asdict(tuning)
    arguments.update(family=family, actuator_rate=plant.actuator.rate)
    for name in ("solver", "barriers", "barrier_rate"):
        del arguments[name]
    with _naming_keys(plant):
        return design_filter(CoupledSystem(make_plant(plant), pilot), sample_time=step, **arguments)


def corridor_proof(scenario: Scenario) -> "Proof":
    """The earned method's, for the scenario's aircraft and family."""
    with _naming_keys(scenario.plant):
        system = CoupledSystem(make_plant(scenario.plant), make_pilot_model(scenario))
        return family_proof(system, pilot_family(scenario))


def check_design(scenario: Scenario) -> None:
    """Raises ScenarioError if there can be no such filter. It compiles nothing."""
    filter_design(scenario)
    if scenario.filter.barriers or scenario.filter.solver != "closed_form":
        make_filter(scenario)


def make_filter(scenario: Scenario) -> SafetyFilter:
    plant, pilot = make_plant(scenario.plant), make_pilot_model(scenario)
    tuning = asdict(replace(scenario.filter, baseline=chosen_baseline(scenario)))
    tuning |= {"family": pilot_family(scenario), "actuator_rate": scenario.plant.actuator.rate}
    rate, formulas = tuning.pop("barrier_rate"), tuning["barriers"]
    if formulas:
        from acbf_filter.safety.general.system import Barrier  # SymPy is slow to import

        named = zip(barrier_names(len(formulas)), formulas, strict=True)
        tuning["barriers"] = [Barrier(name, text, rate) for name, text in named]
    with _naming_keys(scenario.plant):
        return SafetyFilter(plant, pilot, sample_time=scenario.step, **tuning)


@contextmanager
def _naming_keys(plant: PlantSettings) -> Iterator[None]:
    """Restate a refused design in terms of the scenario's keys."""
    try:
        yield
    except DesignError as error:
        plant_keys = "plant.a, plant.b, plant.c" if plant.model == "linear" else "plant.model"
        keys = {key.split(".")[1]: key for key in KEYS if key.startswith(("pilot.", "filter."))} | {
            "plant": plant_keys,
            "q": "plant.lqr_q",
            "r": "plant.lqr_r",
            "sample_time": "step",
            "family": ", ".join(key for key in KEYS if key.startswith("pilot.family.")),
            "pilot and plant": f"pilot.gain, pilot.lead, pilot.lag, {plant_keys}, plant.lqr_q",
        }
        if error.subject not in keys:  # one of the barriers
            raise ScenarioError("filter.barriers", str(error)) from None
        raise ScenarioError(keys[error.subject], error.cause) from None
