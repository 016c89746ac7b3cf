"""The aircraft that a scenario describes."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import count, repeat

import numpy as np

from acbf_filter.aircraft import jsbsim_f16
from acbf_filter.aircraft.linear import Build, LinearAircraft, from_trim, linear_aircraft
from acbf_filter.aircraft.shipped import AIRCRAFT, F16_STATES
from acbf_filter.from_scenario.naming import naming_keys
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense
from acbf_filter.safety.model.plant import FEEDTHROUGH_BANDWIDTH, Plant
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.derived import actuator_of
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.scenario.sections.plant_matrices import neglected, open_loop, state_names
from acbf_filter.scenario.sections.task import DisturbanceSettings
from acbf_filter.scenario.task import disturbance_sines
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.units import shown_unit

_ASSISTANCES_SHARE = 0.25  # of the rate. The rest is for the pilot and the inner loop.
_LATERAL_STATES = {"sideslip": "rad", "roll_rate": "rad/s", "yaw_rate": "rad/s", "bank": "rad"}


def _matrices(settings: PlantSettings) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """A, B, C and D in open loop. For jsbsim, of its linearisation."""
    if settings.model == "linear":
        return open_loop(settings)[:4]
    jsbsim = settings.model == "jsbsim"
    given = jsbsim_f16.linearisation(settings.axes) if jsbsim else AIRCRAFT[settings.model]
    n, m = math.isqrt(len(given.a)), settings.axes
    rows = [np.reshape(each, (-1, n)) for each in given]
    return rows[0], rows[1][:m].T, rows[2][:m], np.zeros((m, m))


@lru_cache(maxsize=64)
def build(settings: PlantSettings) -> Build:
    """The inner loop is designed around the actuator, and the delay lies outside it."""
    a, b, c, d = _matrices(settings)
    bandwidth = settings.actuator.bandwidth or (FEEDTHROUGH_BANDWIDTH if d.any() else math.inf)
    weights = () if settings.inner_loop is False else settings.lqr_q
    with naming_keys(settings):
        plant = airframe = Plant.from_matrices(a, b, c, as_flown=not any(weights))
        if bandwidth < math.inf:
            plant = airframe.behind_lag(bandwidth, d)
        gain = np.zeros(plant.inputs.T.shape)
        if settings.model == "jsbsim" and len(weights) + len(jsbsim_f16.LATERAL_WEIGHTS) == len(a):
            weights += tuple(jsbsim_f16.LATERAL_WEIGHTS)
        if weights:
            actuators = (0.0,) * (len(plant.a) - len(a)) if len(weights) == len(a) else ()
            gain = plant.lqr_gain(weights + actuators, settings.lqr_r)
    actuator = actuator_of(settings)._replace(bandwidth=bandwidth)
    return Build(airframe, actuator, gain, replace(plant.with_gain(gain), delay=settings.delay))


def assistance_rate(settings: PlantSettings) -> float | None:
    """At the whole of a real actuator's rate, the assistance alone would saturate it."""
    rate = build(settings).actuator.rate
    return settings.actuator.rate if rate == math.inf else _ASSISTANCES_SHARE * rate


def make_plant(settings: PlantSettings) -> Plant:
    """As the pilot flies it."""
    return build(settings).plant


def make_linear_aircraft(scenario: Scenario) -> LinearAircraft:
    aircraft = _linear_aircraft(scenario.plant, scenario.disturbance, scenario.step)
    return from_trim(aircraft, disturbance_table(scenario))


@lru_cache(maxsize=64)
def _linear_aircraft(
    plant: PlantSettings, push: DisturbanceSettings, step: float
) -> LinearAircraft:
    entries = disturbance_entry(plant, push)[:, None]
    return linear_aircraft(build(plant), step, entries[:, : push.kind != "none"])


def disturbance_table(scenario: Scenario) -> Matrix:
    return dense(disturbance_sines(scenario)).reshape(-1, 3)


def disturbance_entry(settings: PlantSettings, given: DisturbanceSettings) -> Vector:
    """What a radian of it adds to the rate of each state."""
    airframe, _, _, plant = build(settings)
    n, entry = len(airframe.a), airframe.inputs[:, 0]
    if given.b and settings.model == "jsbsim":
        raise ScenarioError("disturbance.b", "is used only with a linear plant, not with jsbsim")
    if given.b and len(given.b) != n:
        cause = f"has {len(given.b)} numbers, but the plant has {n} states"
        raise ScenarioError("disturbance.b", cause)
    if given.b:
        entry = dense(np.linalg.solve(airframe.to_user, given.b))
    elif given.kind == "dryden" and settings.model != "linear":
        # A's column for the angle of attack holds gravity too, which its column for pitch cancels.
        a = _matrices(settings)[0]
        entry = dense(np.linalg.solve(airframe.to_user, a[:, 1] + a[:, 3]))
    elif plant.outputs[:, n:].any():  # a feedthrough, which it can reach only through the lag
        return plant.inputs[:, 0]
    return np.pad(entry, (0, len(plant.a) - n))


def state_units(scenario: Scenario) -> dict[str, str]:
    """By each state's name. An unknown unit is empty."""
    settings = scenario.plant
    airframe, _, _, plant = build(settings)
    names = state_names(settings)
    units = dict(zip(names, map(shown_unit, settings.state_units or repeat("")), strict=False))
    if settings.model != "linear":
        units = F16_STATES | (_LATERAL_STATES if plant.axes > 1 else {})
    actuators = ["actuator"] if plant.axes == 1 else [f"{axis}_actuator" for axis in AXES]
    for name in actuators[: len(plant.a) - len(airframe.a)]:
        free = next(each for each in ("added_" * k + name for k in count()) if each not in units)
        units[free] = settings.command_unit
    return units


def plant_assumptions(scenario: Scenario) -> list[str]:
    """For a certificate, whose aircraft is the one that is flown."""
    if not (left_out := neglected(scenario.plant)):
        return []
    return [f"The plant is taken without its round-off, that is, without {'; '.join(left_out)}."]
