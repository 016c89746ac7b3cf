"""The usual QP, in plain floats: a few rows bind, and they cross at a fair angle.

A library solves that at once, but handing it over and checking its answer takes far longer.
"""

import math
import sys
from collections.abc import Iterable, Sequence
from operator import mul, truediv

import numpy as np

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.solvers.projection import ACCURACY, even_units

Floats = Sequence[float]
Row = tuple[float, Floats]  # h and g of h + g x >= 0, with g of unit length

_LEAST_VOLUME = 1e-3  # that the pressed rows span. For two, it is the sine of their angle.
_ROUNDING = 16 * sys.float_info.epsilon  # for each input, with room to spare


def inner(left: Iterable[float], right: Floats) -> float:
    total: float = sum(map(mul, left, right))
    return total


class Pressing:
    """The problem of `Projection`, for rows that admit zero."""

    def __init__(self, limits: Vector, weights: Vector) -> None:
        units, eye = even_units(limits, weights), np.eye(len(limits))
        self._limits, self._units = limits.tolist(), units.tolist()
        self._box = [
            *zip(2 * (limits / units).tolist(), np.vstack((eye, -eye)).tolist(), strict=True)
        ]

    def solve(self, offsets: Floats, slopes: Sequence[Floats], nominal: Floats) -> Floats | None:
        """For finite data. None unless the answer is right to ACCURACY."""
        units, rows = self._units, list[Row](self._box)
        for offset, slope in zip(offsets, slopes, strict=True):
            scaled = [*map(mul, slope, units)]
            if sys.float_info.min < (length := math.hypot(*scaled)) < math.inf:
                rows.append((offset / length, [each / length for each in scaled]))
            elif any(slope):
                return None
        if (x := _nearest(rows, [*map(truediv, nominal, units)])) is None:
            return None
        ends = zip(map(mul, x, units), self._limits, strict=True)
        return [min(max(each, -limit), limit) for each, limit in ends]


def _nearest(rows: list[Row], x: Floats) -> Floats | None:
    """From x, the nearest row is pressed until it is met, while those before it stay met.

    It ends when all others are out of reach. If no pressure has become negative, the conditions of
    optimality then hold but for rounding. As in `error_bound`, that moves the answer by at most
    itself over the pressed rows' least singular value, which is at least half of their volume.
    """
    size, volume = math.hypot(*x), 1.0
    # Each row, its part that is square to those before it, and that part in terms of the rows.
    pressed: list[tuple[Row, Floats, Floats]] = []
    pressures: list[float] = []
    while not (least := min(slacks := [h + inner(g, x) for h, g in rows])) > 2 * ACCURACY:
        row = rows.pop(slacks.index(least))
        along, weights = row[1], [0.0] * len(pressed) + [1.0]
        for _, before, terms in pressed:
            share = inner(along, before) / inner(before, before)
            along = [each - share * other for each, other in zip(along, before, strict=True)]
            for index, term in enumerate(terms):
                weights[index] -= share * term
        sine = math.hypot(*along)
        if not (volume := volume * sine) > _LEAST_VOLUME:
            return None
        push = max(-least, 0.0) / (sine * sine)
        pressures = [old + push * w for old, w in zip([*pressures, 0.0], weights, strict=True)]
        x, size = [each + push * way for each, way in zip(x, along, strict=True)], size + push
        pressed.append((row, along, weights))
    error = _ROUNDING * len(x) * size + sum(abs(h + inner(g, x)) for (h, g), _, _ in pressed)
    return x if 2 * error <= ACCURACY * volume and min(pressures, default=0) >= 0 else None
