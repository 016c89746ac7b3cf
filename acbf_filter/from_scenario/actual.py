"""The aircraft that is really flown, and how it stands to the model and to the family."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from acbf_filter.aircraft.linear import Build, LinearAircraft, from_trim, linear_aircraft
from acbf_filter.aircraft.nonlinear.trim import TrimError
from acbf_filter.from_scenario.aircraft import (
    build,
    disturbance_entry,
    disturbance_table,
    lag_bandwidth,
    plant_family,
    users_gain,
)
from acbf_filter.from_scenario.naming import naming_keys
from acbf_filter.safety.datatypes.arrays import Matrix, dense
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.model.families.plants import variations_of
from acbf_filter.safety.model.plant import Assist, Plant
from acbf_filter.scenario.derived import method_of
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import B_KEYS, PlantSettings
from acbf_filter.scenario.sections.plant_matrices import (
    actual_delay,
    actual_matrices,
    linearised,
    model_matrices,
    of_the_actual,
    trim_of,
    unlike_its_model,
)
from acbf_filter.scenario.sections.task import DisturbanceSettings
from acbf_filter.user_io.errors import ScenarioError

_ROUNDING = 1e-9  # by which a member may be outside its family, as a share of an entry
_OTHER_STATES = "the aircraft that is really flown does not have the model's states"


class Flown(NamedTuple):
    """A linear aircraft. It reports the model's states, whatever its own are."""

    build: Build
    report: Matrix | None  # takes its state to the user's states of the model, if they differ
    is_whole: bool  # or else only the outputs and their first derivatives are true in that report


@lru_cache(maxsize=64)
def flown(settings: PlantSettings) -> Flown:
    model = build(settings)
    if settings.model == "jsbsim" or not (keys := unlike_its_model(settings)):
        return Flown(model, model.plant.frame, True)
    if assist := model.plant.assist:
        return _with_effector(settings, assist)
    (a, b, c, d), has_its_states = actual_matrices(settings)
    try:
        plant = airframe = Plant.from_matrices(a, b, c, as_flown=not model.gain.any())
    except DesignError as error:
        raise ScenarioError(", ".join(keys), error.cause) from None
    if (bandwidth := lag_bandwidth(settings, d)) < math.inf:
        plant = airframe.behind_lag(bandwidth, d)
    report, is_whole = plant.frame, True
    if not has_its_states:
        report, is_whole = _matching(model, plant, lags=bandwidth < math.inf)
    if model.gain.any() and not is_whole:
        cause = (
            f"{_OTHER_STATES}, which its inner loop feeds back. Give it as matrices in those "
            "states, or set plant.inner_loop to false"
        )
        raise ScenarioError(", ".join(keys), cause)
    gain = users_gain(model) if report is None else users_gain(model) @ report
    plant = replace(plant.with_gain(gain), delay=actual_delay(settings))
    actuator = model.actuator._replace(bandwidth=bandwidth)
    return Flown(Build(airframe, actuator, gain, plant), report, is_whole)


def _with_effector(settings: PlantSettings, assist: Assist) -> Flown:
    """A column that is a multiple of the model's B is that multiple of every aircraft's."""
    made, report, is_whole = flown(replace(settings, assist=PlantSettings.assist))
    (_, b, _, _), has_its_states = actual_matrices(settings)
    if not (assist.multiple or has_its_states):
        keys = ", ".join(unlike_its_model(settings))
        cause = f"{_OTHER_STATES}, which plant.assist.b needs unless it is a multiple of plant.b"
        raise ScenarioError(f"plant.assist.b, {keys}", cause)
    column = tuple(assist.multiple * b[:, 0]) if assist.multiple else assist.effector.b
    with naming_keys(settings):
        whole = made.with_effector(replace(assist.effector, b=column))
    own = np.eye(len(whole.plant.a) - len(made.plant.a))
    return Flown(whole, None if report is None else scipy.linalg.block_diag(report, own), is_whole)


def _matching(model: Build, actual: Plant, *, lags: bool) -> tuple[Matrix, bool]:
    """The least state of the model that agrees in all that is physical, and whether it is unique.

    That is each output, each actuator's position, and the derivatives that no input reaches yet.
    """
    both = model.plant.with_gain(-model.gain), actual
    pairs = [[each.outputs[axis] for each in both] for axis in range(actual.axes)]
    if lags and model.actuator.bandwidth < math.inf:
        pairs += [[np.eye(len(x.a))[-1 - axis] for x in both] for axis in range(actual.axes)]
    for axis in range(actual.axes):
        rows = pairs[axis]
        for _ in range(min(each.relative_degree(axis) for each in both) - 1):
            pairs.append(rows := [row @ each.a for row, each in zip(rows, both, strict=True)])
    kept: list[list[Matrix]] = []
    for ours, theirs in pairs:
        size = float(np.linalg.norm(ours)) or 1.0
        if np.linalg.matrix_rank([*(x for x, _ in kept), ours / size], tol=1e-9) > len(kept):
            kept.append([ours / size, theirs / size])
    of_model, of_actual = map(np.array, zip(*kept, strict=True))
    report = model.plant.to_user @ np.linalg.pinv(of_model) @ of_actual
    return dense(report), len(kept) == len(model.plant.a)


def check_actual(scenario: Scenario) -> None:
    """Raises ScenarioError if it cannot be flown."""
    plant = scenario.plant
    if not (keys := ", ".join(unlike_its_model(plant))):
        return
    if plant.model == "jsbsim":
        try:
            linearised(plant, trim_of(plant, actual=True))
        except TrimError as error:
            raise ScenarioError(keys, error.cause) from None
        return
    is_whole, has_its_states = flown(plant).is_whole, actual_matrices(plant)[1]
    gust = scenario.disturbance.kind == "dryden" and plant.model != "linear"
    for key, is_refused in {
        "filter.barriers": scenario.filter.barriers and not is_whole,
        "filter.baseline": scenario.filter.baseline == "model" and not is_whole,
        "disturbance.b": scenario.disturbance.b and not has_its_states,
        "disturbance.kind": gust and not has_its_states,
    }.items():
        if is_refused:
            raise ScenarioError(f"{key}, {keys}", f"{_OTHER_STATES}, which {key} needs here")


def make_linear_aircraft(scenario: Scenario) -> LinearAircraft:
    aircraft = _linear_aircraft(scenario.plant, scenario.disturbance, scenario.step)
    return from_trim(aircraft, disturbance_table(scenario))


@lru_cache(maxsize=64)
def _linear_aircraft(
    plant: PlantSettings, push: DisturbanceSettings, step: float
) -> LinearAircraft:
    made = flown(plant).build
    entries = disturbance_entry(plant, push, made)[:, None]
    return linear_aircraft(made, step, entries[:, : push.kind != "none"])


def member_keys(settings: PlantSettings, changes: ArrayLike) -> dict[str, tuple[float, ...]]:
    """Those that fly the member with a p for each of `make_plant(settings).variations`."""
    a, b, c, _ = model_matrices(settings)
    variations = tuple(variations_of(plant_family(settings), a, b))
    member = Plant(a, b, c, variations=variations).member(changes)
    found = zip(("plant.a", *B_KEYS), (member.a.ravel(), *member.inputs.T), strict=False)
    return {of_the_actual(key): tuple(numbers.tolist()) for key, numbers in found}


def not_covered(scenario: Scenario) -> str:
    """Why the method's bounds are not for the aircraft that is flown, as a clause, if so."""
    plant = scenario.plant
    if not (keys := ", ".join(unlike_its_model(plant))):
        return ""
    if not method_of(scenario).covers_plant_family or plant.family == PlantSettings.family:
        return f"the aircraft is not the model ({keys})"
    why = _outside_the_range(plant) if plant.model == "jsbsim" else _outside_the_family(plant)
    return why and f"the aircraft ({keys}) is not in plant.family: {why}"


def _outside_the_range(plant: PlantSettings) -> str:
    for name in ("speed", "altitude"):
        own, value = (getattr(trim_of(plant, actual=x), name) for x in (False, True))
        low, high = getattr(plant.family, name) or (own, own)
        if not low <= value <= high:
            return f"its {name} is {value:g}"
    return ""


def _outside_the_family(plant: PlantSettings) -> str:
    model, (actual, has_its_states) = model_matrices(plant), actual_matrices(plant)
    if actual_delay(plant) != plant.delay:
        return "it has another delay"
    if not has_its_states:
        return "it has other states, or another C or D"
    (least, most), spread = plant.family.gain, plant.family.spread
    allowed = (np.reshape(spread, model.a.shape) if spread else 0.0) + _ROUNDING
    for i, k in np.argwhere(abs(actual.a - model.a) > allowed * abs(model.a)):
        return f"A[{i + 1},{k + 1}] is {actual.a[i, k]:.6g}, and the model's {model.a[i, k]:.6g}"
    for ours, theirs in zip(model.b.T, actual.b.T, strict=True):
        factor = theirs @ ours / (ours @ ours) if ours.any() else 1.0
        if not np.allclose(theirs, factor * ours, rtol=_ROUNDING, atol=0):
            return "its B is no multiple of the model's"
        if not least - _ROUNDING <= factor <= most + _ROUNDING:
            return f"its B is {factor:.6g} times the model's"
    return ""
