"""The ways of giving a plant, brought to one form and checked against each other."""

import math

from acbf_filter.aircraft.shipped import F16_STATES
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.scenario.sections.plant_file import Values, with_the_file
from acbf_filter.scenario.sections.plant_matrices import open_loop, polynomials
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import shown


def completed(values: Values) -> Values:
    """With the matrices of plant.file, and the keys that follow from others if they are unset."""
    values = with_the_file(values)
    if {"plant.file", "plant.num", "plant.den"} & values.keys():
        values.setdefault("plant.model", "linear")
    if "plant.roll.b" in values:
        values.setdefault("plant.axes", 2)
    like_the_f16 = len(values.get("plant.b", ())) == len(F16_STATES)
    if values.get("plant.model") == "linear" and not like_the_f16:
        values.setdefault("plant.lqr_q", ())
    return values


def check_plant(plant: PlantSettings) -> None:
    roll = {"plant.roll.b": plant.roll.b, "plant.roll.c": plant.roll.c}
    matrices = {"plant.a": plant.a, "plant.b": plant.b, "plant.c": plant.c}
    transfer = {"plant.num": plant.num, "plant.den": plant.den}
    if plant.model != "linear":
        labels = {
            "plant.unit": plant.unit != "rad",
            "plant.input_unit": plant.command_unit != "rad",
            "plant.round_off": plant.round_off == "keep",
            "plant.state_names": plant.state_names,
            "plant.state_units": plant.state_units,
        }
        for key, value in (matrices | transfer | roll | {"plant.d": plant.d} | labels).items():
            if value:
                raise ScenarioError(
                    key, f"is used only when plant.model is linear, not {plant.model}"
                )
    elif any(transfer.values()):
        if both := [
            key for key, value in (matrices | roll | {"plant.d": plant.d}).items() if value
        ]:
            raise ScenarioError(
                f"plant.num, {both[0]}", "give a transfer function or matrices, not both"
            )
        _check_polynomials(plant)
    else:
        _check_matrices(matrices | (roll if any(roll.values()) else {}))
    _check_labels(plant)
    if plant.axes == 2 and plant.model != "jsbsim" and not plant.roll.b:
        cause = "2 needs an aircraft with a roll input: jsbsim, or plant.roll.b and plant.roll.c"
        raise ScenarioError("plant.axes", cause)
    if plant.axes == 2 and plant.d and open_loop(plant).d.any():
        raise ScenarioError("plant.d", "must be zero with two axes")
    if plant.inner_loop and not plant.lqr_q:
        raise ScenarioError("plant.inner_loop", "needs the weights plant.lqr_q")
    actuator = plant.actuator
    own = {
        "delay": plant.delay,
        "actuator.bandwidth": actuator.bandwidth,
        "actuator.limit": actuator.limit,
    }
    for name, given in own.items():
        if given and plant.model == "jsbsim":
            raise ScenarioError(
                f"plant.{name}", "cannot be added to jsbsim, which has its own actuators"
            )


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


def _check_matrices(matrices: dict[str, tuple[float, ...]]) -> None:
    for key, matrix in matrices.items():
        if not matrix:
            raise ScenarioError(key, "is needed when plant.model is linear")
    count = len(matrices.pop("plant.a"))
    if (states := math.isqrt(count)) ** 2 != count:
        raise ScenarioError("plant.a", f"{count} numbers do not make a square matrix")
    for key, vector in matrices.items():
        if len(vector) != states:
            raise ScenarioError(key, f"has {len(vector)} numbers, but plant.a has {states} states")
