"""The model of the aircraft that a scenario describes, and its family."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import count, product, repeat

import numpy as np

from acbf_filter.aircraft.linear import Build
from acbf_filter.aircraft.nonlinear.envelope import Envelope, envelope
from acbf_filter.aircraft.nonlinear.trim import LATERAL_WEIGHTS, Trim, TrimError, pitch_trim
from acbf_filter.aircraft.shipped import F16_STATES
from acbf_filter.from_scenario.naming import naming_keys
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense
from acbf_filter.safety.model.effector import Effector
from acbf_filter.safety.model.families.plants import PlantFamily
from acbf_filter.safety.model.plant import FEEDTHROUGH_BANDWIDTH, Plant
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.derived import actuator_of
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.scenario.sections.plant_matrices import (
    linearised,
    model_matrices,
    neglected,
    state_names,
    trim_of,
)
from acbf_filter.scenario.sections.task import DisturbanceSettings
from acbf_filter.scenario.task import disturbance_sines, disturbance_start
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.units import shown_unit

_ASSISTANCES_SHARE = 0.25  # of the rate. The rest is for the pilot and the inner loop.
_LATERAL_STATES = {"sideslip": "rad", "roll_rate": "rad/s", "yaw_rate": "rad/s", "bank": "rad"}


def build(settings: PlantSettings) -> Build:
    """Of the model. The inner loop is designed around the actuator, and the delay is outside it."""
    return _build(settings.as_modelled)


@lru_cache(maxsize=64)
def _build(settings: PlantSettings) -> Build:
    a, b, c, d = model_matrices(settings)
    bandwidth, weights = lag_bandwidth(settings, d), _weights(settings, len(a))
    with naming_keys(settings):
        airframe = Plant.from_matrices(a, b, c, as_flown=not any(weights))
        plant = airframe = airframe.with_family(plant_family(settings))
        if bandwidth < math.inf:
            plant = airframe.behind_lag(bandwidth, d)
        gain = np.zeros(plant.inputs.T.shape)
        if weights:
            actuators = (0.0,) * (len(plant.a) - len(a)) if len(weights) == len(a) else ()
            gain = plant.lqr_gain(weights + actuators, settings.lqr_r)
    actuator = actuator_of(settings)._replace(bandwidth=bandwidth)
    made = Build(airframe, actuator, gain, replace(plant.with_gain(gain), delay=settings.delay))
    with naming_keys(settings):
        return made.with_effector(effector_of(settings))


def effector_of(settings: PlantSettings) -> Effector | None:
    if not settings.assist_keys:
        return None
    effector = Effector(**vars(settings.assist))
    if settings.model == "jsbsim" and (column := pitch_trim(trim_of(settings)).column):
        return replace(effector, b=column + (0.0,) * settings.height)
    return effector


def lag_bandwidth(settings: PlantSettings, d: Matrix) -> float:
    return settings.actuator.bandwidth or (FEEDTHROUGH_BANDWIDTH if d.any() else math.inf)


def _weights(settings: PlantSettings, states: int) -> tuple[float, ...]:
    weights = () if settings.inner_loop is False else settings.lqr_q
    if settings.model != "jsbsim" or not weights:
        return weights
    if len(weights) + len(LATERAL_WEIGHTS) == states - settings.height:
        weights += LATERAL_WEIGHTS
    return weights + (0.0,) * (settings.height and len(weights) == states - 1)


def users_gain(made: Build) -> Matrix:
    """The inner loop's, on the user's states."""
    return made.gain @ np.linalg.inv(made.plant.to_user)


def plant_family(settings: PlantSettings) -> PlantFamily:
    """As it is given, and widened to hold any range of trims."""
    given = PlantFamily(settings.family.gain, settings.family.spread)
    if not (found := trim_envelope(settings.as_modelled)):
        return given
    gains, spread = given.gain + found.family.gain, found.family.spread
    if len(given.spread) == len(spread):
        spread = tuple(map(max, given.spread, spread))
    elif given.spread:
        return given  # whose size is refused
    return PlantFamily((min(gains), max(gains)), spread)


@lru_cache(maxsize=8)
def trim_envelope(settings: PlantSettings) -> Envelope | None:
    """From the ends and the middle of each range, which must hold the model's trim."""
    if settings.model != "jsbsim" or not (settings.family.speed or settings.family.altitude):
        return None
    trim, grids = trim_of(settings), []
    for name in ("speed", "altitude"):
        own = getattr(trim, name)
        low, high = getattr(settings.family, name) or (own, own)
        if not low <= own <= high:
            cause = f"the range from {low:g} to {high:g} must hold the model's {own:g}"
            raise ScenarioError(f"plant.family.{name}, plant.{name}", cause)
        grids.append(sorted({low, (low + high) / 2, high}))
    gain = users_gain(build(replace(settings, family=PlantSettings.family)))
    try:
        others = [linearised(settings, Trim(trim.aircraft, *x))[:2] for x in product(*grids)]
    except TrimError as error:
        raise ScenarioError("plant.family.speed, plant.family.altitude", error.cause) from None
    a, b, c, _ = model_matrices(settings)
    return envelope((a, b), c, gain, others)


def assistance_rate(settings: PlantSettings) -> float | None:
    """At the whole of a real actuator's rate, the assistance alone would saturate it."""
    rate = build(settings).actuator.rate
    if rate == math.inf:
        return settings.actuator.rate
    return None if settings.assist_keys else _ASSISTANCES_SHARE * rate  # an effector goes past it


def make_plant(settings: PlantSettings) -> Plant:
    """As the pilot flies it."""
    return build(settings).plant


def disturbance_table(scenario: Scenario) -> Matrix:
    """For `disturbance_at`."""
    start = disturbance_start(scenario)
    return dense([(*each, start) for each in disturbance_sines(scenario)]).reshape(-1, 4)


def disturbance_entry(
    settings: PlantSettings, given: DisturbanceSettings, flown: Build | None = None
) -> Vector:
    """What a radian of it adds to the rate of each state, of the model or of what is `flown`."""
    airframe, _, _, plant = flown or build(settings)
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
        a = (airframe.given or airframe).a
        entry = dense(np.linalg.solve(airframe.to_user, a[:, 1] + a[:, 3]))
    elif plant.outputs[:, n:].any():  # a feedthrough, which it can reach only through the lag
        return plant.inputs[:, 0]
    return np.pad(entry, (0, len(plant.a) - n))


def state_units(scenario: Scenario) -> dict[str, str]:
    """By each state's name. An unknown unit is empty."""
    settings = scenario.plant
    plant = make_plant(settings)
    names = state_names(settings)
    units = dict(zip(names, map(shown_unit, settings.state_units or repeat("")), strict=False))
    if settings.model != "linear":
        units = F16_STATES | (_LATERAL_STATES if plant.axes > 1 else {})
        units |= {"height": "ft"} if settings.height else {}
    actuators = ["actuator"] if plant.axes == 1 else [f"{axis}_actuator" for axis in AXES]
    added = dict.fromkeys(actuators[: plant.bare.added], settings.command_unit)
    if settings.assist.integrates and settings.assist.lag:
        added["effector_rate"] = settings.assistance_unit
    if settings.assist.has_state:
        added["effector"] = settings.command_unit
    for name, unit in added.items():
        free = next(each for each in ("added_" * k + name for k in count()) if each not in units)
        units[free] = unit
    return units


def plant_assumptions(scenario: Scenario) -> list[str]:
    """For a certificate, whose aircraft is the one that is flown."""
    if not (left_out := neglected(scenario.plant)):
        return []
    return [f"The plant is taken without its round-off, that is, without {'; '.join(left_out)}."]
