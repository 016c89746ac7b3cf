"""The matrices that a linear plant's keys give, and the round-off that is left out of them."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.model.blocks import ratio
from acbf_filter.safety.model.round_off import HORIZON, Cleaned, significant, without_round_off
from acbf_filter.scenario.sections.plant import B_KEYS, C_KEYS, PlantSettings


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
