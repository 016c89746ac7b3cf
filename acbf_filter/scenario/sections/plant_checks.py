"""The ways of giving a plant, brought to one form and checked against each other."""

import math

from acbf_filter.aircraft.nonlinear.trim import usual_trim
from acbf_filter.aircraft.shipped import F16_STATES
from acbf_filter.scenario.sections.plant import B_KEYS, C_KEYS, PlantSettings
from acbf_filter.scenario.sections.plant_file import Values, about_the_actual, with_the_files
from acbf_filter.scenario.sections.plant_matrices import (
    actual_matrices,
    actual_matrix_keys,
    as_a_model,
    model_matrices,
    open_loop,
    polynomials,
)
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import shown

_MATRICES, _TRANSFER = ("plant.a", B_KEYS[0], C_KEYS[0]), ("plant.num", "plant.den")
_SECOND_AXIS = B_KEYS[1], C_KEYS[1]


def completed(values: Values) -> Values:
    """With the matrices of plant.file, and the keys that follow from others if they are unset."""
    values = with_the_files(values)
    if {"plant.file", *_TRANSFER} & values.keys():
        values.setdefault("plant.model", "linear")
    if "reference.file" in values:
        values.setdefault("reference.task", "recorded")
    if "plant.aircraft" in values:
        values.setdefault("plant.model", "jsbsim")
    if values.get("plant.model") == "jsbsim" and values.get("disturbance.kind") == "dryden":
        usual = usual_trim(values.get("plant.aircraft", PlantSettings.aircraft)).speed
        speed = values.get("plant.actual.speed", values.get("plant.speed", usual))
        values.setdefault("disturbance.airspeed", speed)
    if B_KEYS[1] in values:
        values.setdefault("plant.axes", 2)
    if values.get("plant.assist.integrates") and values.get("filter.enabled") is False:
        values.setdefault("filter.method", "earned")  # the tube has no figures to report of a trim
    like_the_f16 = len(values.get("plant.b", ())) == len(F16_STATES)
    if values.get("plant.model") == "linear" and not like_the_f16:
        values.setdefault("plant.lqr_q", ())
    return values


def check_plant(plant: PlantSettings) -> None:
    if plant.model != "linear":
        _check_shipped(plant)
    elif plant.given(*_TRANSFER):
        _check_polynomials(plant)
    else:
        _check_matrices(plant)
    _check_labels(plant)
    if plant.axes > plant.given_axes and plant.model != "jsbsim":
        cause = "2 needs an aircraft with a roll input: jsbsim, or plant.roll.b and plant.roll.c"
        raise ScenarioError("plant.axes", cause)
    if plant.axes == 2 and plant.d and open_loop(plant).d.any():
        raise ScenarioError("plant.d", "must be zero with two axes")
    if plant.inner_loop and not plant.lqr_q:
        raise ScenarioError("plant.inner_loop", "needs the weights plant.lqr_q")
    delays = "plant.delay", "plant.actual.delay"
    added = [*plant.given(*delays, "plant.actuator.bandwidth", "plant.actuator.limit")]
    if added and plant.model == "jsbsim":
        raise ScenarioError(added[0], "cannot be added to jsbsim, which has its own actuators")
    if plant.assist.b and plant.den:
        cause = "is a column for the states of plant.a. Give the transfer function as matrices"
        raise ScenarioError("plant.assist.b", cause)
    if plant.assist.b and plant.model == "jsbsim":
        cause = "cannot be given for jsbsim, whose automation moves the aircraft's own pitch trim"
        raise ScenarioError("plant.assist.b", cause)
    _check_actual(plant)
    _check_family(plant)


def _check_actual(plant: PlantSettings) -> None:
    if not (keys := actual_matrix_keys(plant)):
        return
    if plant.model == "jsbsim":
        cause = "is for a linear aircraft. For jsbsim, give plant.actual.speed or .altitude"
        raise ScenarioError("plant.actual.file" if plant.actual.file else keys[0], cause)
    written = as_a_model(plant)
    if plant.axes > 1 and written.given(*_TRANSFER):
        raise ScenarioError(f"{keys[-1]}, plant.axes", "a transfer function has one axis")
    try:
        (_check_polynomials if written.given(*_TRANSFER) else _check_matrices)(written)
    except ScenarioError as error:
        raise about_the_actual(error) from None
    if plant.axes > 1 and actual_matrices(plant)[0].d.any():
        raise ScenarioError("plant.actual.d", "must be zero with two axes")


def _check_family(plant: PlantSettings) -> None:
    if plant.den and any(plant.family.spread):
        cause = "is for the entries of plant.a. Give the transfer function as matrices"
        raise ScenarioError("plant.family.spread", cause)
    if plant.den and plant.family.gain != (1, 1) and model_matrices(plant).d.any():
        cause = "is a factor on B, and so not on the whole of a plant with a feedthrough"
        raise ScenarioError("plant.family.gain", cause)


def _check_shipped(plant: PlantSettings) -> None:
    of_a_linear_plant = plant.given(*_MATRICES, *_TRANSFER, *_SECOND_AXIS, "plant.d") | {
        "plant.unit": plant.unit != "rad",
        "plant.input_unit": plant.command_unit != "rad",
        "plant.round_off": plant.round_off == "keep",
        "plant.state_names": plant.state_names,
        "plant.state_units": plant.state_units,
    }
    for key, is_set in of_a_linear_plant.items():
        if is_set:
            raise ScenarioError(key, f"is used only when plant.model is linear, not {plant.model}")


def _check_labels(plant: PlantSettings) -> None:
    states = len(plant.b) or len(polynomials(plant)[1]) - 1
    for key, labels in (("names", plant.state_names), ("units", plant.state_units)):
        if labels and len(labels) != states:
            cause = f"has {len(labels)} {key}, but the plant has {states} states"
            raise ScenarioError(f"plant.state_{key}", cause)
    for name in plant.state_names:
        if plant.state_names.count(name) > 1:
            raise ScenarioError("plant.state_names", f"{shown(name)} names two states")


def _check_polynomials(plant: PlantSettings) -> None:
    if both := [*plant.given(*_MATRICES, *_SECOND_AXIS, "plant.d")]:
        cause = "give a transfer function or matrices, not both"
        raise ScenarioError(f"plant.num, {both[0]}", cause)
    for key, terms in (("plant.num", plant.num), ("plant.den", plant.den)):
        if not any(terms):
            raise ScenarioError(key, "is zero" if terms else "is needed for a transfer function")
    degrees = [len(terms) - 1 for terms in polynomials(plant)]
    if degrees[0] > degrees[1]:
        raise ScenarioError(
            "plant.num, plant.den",
            "the numerator has degree {}, and the denominator only {}: no aircraft differentiates "
            "its input. The highest power comes first, so K/s is [K] over [1, 0]".format(*degrees),
        )


def _check_matrices(plant: PlantSettings) -> None:
    needed = _MATRICES + (_SECOND_AXIS if plant.given(*_SECOND_AXIS) else ())
    matrices = plant.given(*needed)
    for key in needed:
        if key not in matrices:
            raise ScenarioError(key, "is needed when plant.model is linear")
    count = len(matrices.pop("plant.a"))
    if (states := math.isqrt(count)) ** 2 != count:
        raise ScenarioError("plant.a", f"{count} numbers do not make a square matrix")
    for key, vector in matrices.items():
        if len(vector) != states:
            raise ScenarioError(key, f"has {len(vector)} numbers, but plant.a has {states} states")
