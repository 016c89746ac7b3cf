"""The plant, the pilot model and the filter that a scenario describes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace

import numpy as np

from acbf_filter.loop.aircraft import AIRCRAFT, Matrices
from acbf_filter.loop.errors import ScenarioError
from acbf_filter.loop.jsbsim_f16 import linearisation
from acbf_filter.loop.scenario import KEYS, PlantSettings, Scenario, chosen_baseline
from acbf_filter.safety.errors import DesignError
from acbf_filter.safety.filter import SafetyFilter
from acbf_filter.safety.pilot import PilotModel
from acbf_filter.safety.plant import Plant


def open_loop(settings: PlantSettings) -> Plant:
    """For jsbsim, its linearisation."""
    own = Matrices(settings.a, settings.b, settings.c)
    a, b, c = linearisation() if settings.model == "jsbsim" else AIRCRAFT.get(settings.model, own)
    return Plant(np.reshape(a, (len(b), len(b))), np.array(b), np.array(c))


def make_plant(settings: PlantSettings) -> Plant:
    """The plant with its LQR loop closed."""
    with _naming_keys(settings):
        return open_loop(settings).with_lqr(settings.lqr_q, settings.lqr_r)


def make_pilot_model(scenario: Scenario) -> PilotModel:
    with _naming_keys(scenario.plant):
        return PilotModel(scenario.pilot.gain, scenario.pilot.lead, scenario.pilot.lag)


def make_filter(scenario: Scenario, *, mid_flight: bool = False) -> SafetyFilter:
    plant, pilot = make_plant(scenario.plant), make_pilot_model(scenario)
    tuning = asdict(replace(scenario.filter, baseline=chosen_baseline(scenario)))
    rate, formulas = tuning.pop("barrier_rate"), tuning["barriers"]
    if formulas:
        from acbf_filter.safety.general.system import Barrier  # SymPy is slow to import

        tuning["barriers"] = [Barrier(str(n), text, rate) for n, text in enumerate(formulas, 1)]
    with _naming_keys(scenario.plant):
        return SafetyFilter(
            plant, pilot, sample_time=scenario.step, mid_flight=mid_flight, **tuning
        )


@contextmanager
def _naming_keys(plant: PlantSettings) -> Iterator[None]:
    """Restate a refused design in terms of the scenario's keys."""
    plant_keys = "plant.a, plant.b, plant.c" if plant.model == "linear" else "plant.model"
    keys = {key.split(".")[1]: key for key in KEYS if key.startswith(("pilot.", "filter."))} | {
        "plant": plant_keys,
        "q": "plant.lqr_q",
        "r": "plant.lqr_r",
        "sample_time": "step",
        "pilot and plant": f"pilot.gain, pilot.lead, pilot.lag, {plant_keys}, plant.lqr_q",
    }
    try:
        yield
    except DesignError as error:
        if error.subject not in keys:  # one of the barriers
            raise ScenarioError("filter.barriers", str(error)) from None
        raise ScenarioError(keys[error.subject], error.cause) from None
