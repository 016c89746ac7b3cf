"""Restating a refused design in terms of the scenario's keys."""

from collections.abc import Iterator
from contextlib import contextmanager

from acbf_filter.safety.basics.errors import DesignError
from acbf_filter.safety.model.coupled import WrongWay
from acbf_filter.scenario.keys import KEYS
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.user_io.errors import ScenarioError


@contextmanager
def naming_keys(plant: PlantSettings) -> Iterator[None]:
    try:
        yield
    except WrongWay as error:
        raise _wrong_way(plant, error) from None
    except DesignError as error:
        plant_keys = _plant_keys(plant)
        pilot_keys = "pilot.gain, pilot.lead, pilot.lag" + ", roll.pilot.gain" * (plant.axes - 1)
        keys = {key.split(".")[1]: key for key in KEYS if key.startswith(("pilot.", "filter."))} | {
            "plant": plant_keys,
            "q": "plant.lqr_q",
            "r": "plant.lqr_r",
            "sample_time": "step",
            "delay": "pilot.delay, plant.delay",
            "family": ", ".join(key for key in KEYS if key.startswith("pilot.family.")),
            "pilot and plant": f"{pilot_keys}, {plant_keys}, plant.lqr_q",
        }
        if error.subject not in keys:  # one of the barriers
            raise ScenarioError("filter.barriers", str(error)) from None
        raise ScenarioError(keys[error.subject], error.cause) from None


def _plant_keys(plant: PlantSettings) -> str:
    if plant.model != "linear":
        return "plant.model"
    if plant.den:
        return "plant.num, plant.den"
    return "plant.file" if plant.file else "plant.a, plant.b, plant.c"


def _wrong_way(plant: PlantSettings, error: WrongWay) -> ScenarioError:
    gain = "roll." * error.axis + "pilot.gain"
    if error.gain < 0:
        return ScenarioError(gain, f"{error.diagnosis}. Negate {gain}")
    key = "plant.num" if plant.den else "plant.roll.b" if error.axis else "plant.b"
    what = "B in plant.file" if plant.file else key + " and plant.d" * bool(plant.d)
    return ScenarioError(
        f"{'plant.file' if plant.file else key}, {gain}", f"{error.diagnosis}. Negate {what}"
    )
