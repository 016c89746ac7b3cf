"""The ways of giving a plant, brought to one form and checked against each other."""

import math
from pathlib import Path
from typing import Any

from acbf_filter.aircraft.matrix_file import read_matrices
from acbf_filter.aircraft.shipped import F16_STATES
from acbf_filter.scenario.sections.plant import MOST_STATES, PlantSettings
from acbf_filter.scenario.sections.plant_matrices import open_loop, polynomials
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import shown

Values = dict[str, Any]  # by dotted key


def completed(values: Values) -> Values:
    """With the matrices of plant.file, and the keys that follow from others if they are unset."""
    values = _from_file(values) | values if "plant.file" in values else dict(values)
    if {"plant.file", "plant.num", "plant.den"} & values.keys():
        values.setdefault("plant.model", "linear")
    if "plant.roll.b" in values:
        values.setdefault("plant.axes", 2)
    like_the_f16 = len(values.get("plant.b", ())) == len(F16_STATES)
    if values.get("plant.model") == "linear" and not like_the_f16:
        values.setdefault("plant.lqr_q", ())
    return values


def _from_file(values: Values) -> Values:
    path = Path(values["plant.file"])
    if values.get("plant.model", "linear") != "linear":
        cause = f"is used only when plant.model is linear, not {values['plant.model']}"
        raise ScenarioError("plant.file", cause)
    if given := [key for key in ("plant.a", "plant.num", "plant.den") if key in values]:
        raise ScenarioError(f"plant.file, {given[0]}", "give the plant in only one of these ways")
    found = read_matrices(path, MOST_STATES, without=[x for x in "bcd" if f"plant.{x}" in values])
    taken: Values = {"plant.a": tuple(found["a"].ravel().tolist())}
    for name, rows in (("b", found["b"].T if "b" in found else ()), ("c", found.get("c", ()))):
        keys = f"plant.{name}", f"plant.roll.{name}"
        taken |= {key: tuple(row.tolist()) for key, row in zip(keys, rows, strict=False)}
    if "d" in found and found["d"].any():
        if found["d"].size > 1:
            raise ScenarioError("plant.file", "with two inputs, D must be zero", str(path))
        taken["plant.d"] = found["d"].item()
    return taken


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
