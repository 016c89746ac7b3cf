"""The matrices that the keys give, of the model and of the aircraft that is really flown."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from acbf_filter.aircraft.nonlinear.trim import Trim, linearisation, usual_trim
from acbf_filter.aircraft.shipped import AIRCRAFT, Matrices
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.model.blocks import ratio
from acbf_filter.safety.model.round_off import HORIZON, Cleaned, significant, without_round_off
from acbf_filter.scenario.sections.plant import B_KEYS, C_KEYS, PlantSettings

# The keys of the model that have a namesake under plant.actual, and that give its matrices.
MATRIX_KEYS = "plant.a", *B_KEYS, *C_KEYS, "plant.d", "plant.num", "plant.den"


class OpenLoop(NamedTuple):
    a: Matrix
    b: Matrix  # a column for each axis
    c: Matrix
    d: Matrix


def of_the_actual(key: str) -> str:
    return key.replace("plant.", "plant.actual.")


def trim_of(plant: PlantSettings, *, actual: bool = False) -> Trim:
    """Of JSBSim's aircraft."""
    trim = usual_trim(plant.aircraft)
    for each in (plant, plant.actual)[: 1 + actual]:
        altitude = trim.altitude if each.altitude is None else each.altitude
        trim = trim._replace(speed=each.speed or trim.speed, altitude=altitude)
    return trim


def model_matrices(plant: PlantSettings) -> OpenLoop:
    """For jsbsim, of its linearisation."""
    if plant.model == "linear":
        return OpenLoop(*open_loop(plant.as_modelled)[:4])
    if plant.model == "jsbsim":
        return linearised(plant, trim_of(plant))
    return _shaped(AIRCRAFT[plant.model], plant.axes)


def linearised(plant: PlantSettings, trim: Trim) -> OpenLoop:
    return _shaped(linearisation(trim, plant.axes, height=plant.height), plant.axes)


def _shaped(given: Matrices, axes: int) -> OpenLoop:
    a, b, c = (np.reshape(each, (-1, math.isqrt(len(given.a)))) for each in given)
    return OpenLoop(a, b[:axes].T, c[:axes], np.zeros((axes, axes)))


def actual_matrix_keys(plant: PlantSettings) -> list[str]:
    """Those of them that are given, and that count on the axes that are flown."""
    keys = [x for x in MATRIX_KEYS if plant.axes > 1 or x not in B_KEYS[1:] + C_KEYS[1:]]
    zero = ["plant.actual.d"] * (plant.actual.d == 0)
    return [*plant.given(*map(of_the_actual, keys)), *zero]


def as_a_model(plant: PlantSettings) -> PlantSettings:
    """The linear aircraft that is really flown, in the keys of a model."""
    actual = plant.actual
    bare = PlantSettings("linear", axes=plant.axes, round_off=plant.round_off, d=actual.d or 0.0)
    if actual.num or actual.den:
        num, den = actual.num or plant.num, actual.den or plant.den
        return replace(bare, num=num, den=den, a=actual.a, b=actual.b, c=actual.c)
    model = model_matrices(plant)
    (a,), b, c = ([*map(tuple, x.tolist())] for x in (model.a.reshape(1, -1), model.b.T, model.c))
    if plant.axes > 1:
        roll = replace(bare.roll, b=actual.roll.b or b[1], c=actual.roll.c or c[1])
        bare = replace(bare, roll=roll)
    d = float(model.d[0, 0]) if actual.d is None else actual.d
    return replace(bare, a=actual.a or a, b=actual.b or b[0], c=actual.c or c[0], d=d)


@lru_cache(maxsize=64)
def actual_matrices(plant: PlantSettings) -> tuple[OpenLoop, bool]:
    """And whether its states are the model's. Matrices that give the output alike have those."""
    model = model_matrices(plant)
    if not actual_matrix_keys(plant):
        return model, True
    own = model_matrices(written := as_a_model(plant))
    if own.c.shape != model.c.shape or (written.den and not plant.den):
        return own, False
    if written.den and own.c.any() and model.c.any():  # its realisation has its gain in C
        factor = np.vdot(own.c, model.c) / np.vdot(model.c, model.c)
        if np.allclose(own.c, factor * model.c, rtol=1e-12, atol=0):
            own = own._replace(b=factor * own.b, c=model.c)
    return own, np.array_equal(own.c, model.c) and np.array_equal(own.d, model.d)


def actual_delay(plant: PlantSettings) -> float:
    return plant.delay if plant.actual.delay is None else plant.actual.delay


def unlike_its_model(plant: PlantSettings) -> list[str]:
    """The keys by which the aircraft that is really flown differs from the model."""
    if plant.model == "jsbsim":
        pairs = zip(Trim._fields, trim_of(plant), trim_of(plant, actual=True), strict=True)
        return [f"plant.actual.{name}" for name, one, other in pairs if one != other]
    keys = actual_matrix_keys(plant)
    if keys and all(map(np.array_equal, actual_matrices(plant)[0], model_matrices(plant))):
        keys = []
    if keys and plant.actual.file:
        keys = ["plant.actual.file"]
    return keys + ["plant.actual.delay"] * (actual_delay(plant) != plant.delay)


def polynomials(plant: PlantSettings) -> list[Vector]:
    """The numerator and the denominator that are flown."""
    given = [np.trim_zeros(np.array(each), "f") for each in (plant.num, plant.den)]
    return [*significant(*given)] if plant.den and plant.round_off != "keep" else given


def state_names(plant: PlantSettings) -> list[str]:
    count = len(plant.b) or len(polynomials(plant)[1]) - 1
    return [*plant.state_names] or [f"state_{index + 1}" for index in range(count)]


@lru_cache(maxsize=64)
def open_loop(plant: PlantSettings) -> Cleaned:
    given = _as_given(plant)
    return given if plant.round_off == "keep" else without_round_off(*given[:4])


def _as_given(plant: PlantSettings) -> Cleaned:
    if plant.den:
        above, below = polynomials(plant)
        a, b, c, d = ratio(above, below)
        return Cleaned(a, b[:, None], c[None], np.array([[d]]))
    n, m = math.isqrt(len(plant.a)), plant.axes
    b, c = (np.array([*plant.given(*keys[:m]).values()]) for keys in (B_KEYS, C_KEYS))
    return Cleaned(np.reshape(plant.a, (n, n)), b.T, c, plant.d * np.eye(m))


def neglected(plant: PlantSettings) -> list[str]:
    """Each thing that is left out as round-off, in words."""
    if plant.model != "linear":
        return []
    found = [
        f"the highest powers of plant.{name}, which are too small to count"
        for name, flown in zip(("num", "den"), polynomials(plant), strict=True)
        if len(flown) < len(np.trim_zeros(getattr(plant, name), "f"))
    ]
    flown, d = open_loop(plant), _as_given(plant).d[0, 0]
    if d != flown.d[0, 0]:
        found.append(f"a feedthrough of {d:.2g}")
    if flown.shortcuts:
        found.append(f"{flown.shortcuts} of its entries, each about a millionth of its row or less")
    if flown.loosed:
        names = ", ".join(state_names(plant)[index] for index in flown.loosed)
        found.append(
            f"the slight effect of {names} on the rest, which changes a flight of {HORIZON:g} s by "
            f"about {max(flown.change, 1e-16):.1g} of its size"
        )
    return found


def with_its_round_off(plant: PlantSettings) -> PlantSettings:
    """As it was flown in a recording that is older than plant.round_off."""
    return replace(plant, round_off="keep") if neglected(plant) else plant
