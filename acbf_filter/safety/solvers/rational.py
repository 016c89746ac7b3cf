"""The QP in rational numbers, where no choice of units can cost a digit."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Matrix, Vector

Exact = NDArray[np.object_]


class NoSolution(ValueError):
    """No point meets every row."""


def exactly_nearest(offsets: Vector, slopes: Matrix, target: Vector, weights: Vector) -> Vector:
    """The y nearest to `target` with offsets + slopes y >= 0. Raises NoSolution if none is.

    It is Goldfarb and Idnani's dual method. From the target, each broken row in turn is pressed
    until it is met, and a row that no longer presses is let go. Without rounding it must end.
    It is quickest if the rows that will bind come first.
    """
    h, g, y, w = map(_exact, (offsets, slopes, target, weights))
    active: list[int] = []
    pressures = _exact(np.empty(0))
    while broken := np.flatnonzero(h + g @ y < 0).tolist():
        new, pressures = broken[0], np.append(pressures, 0)
        while new not in active:
            held = g[active]
            relief = _solve(held / w @ held.T, held / w @ g[new])
            direction = (g[new] - relief @ held) / w
            # How far each active row can be relieved, and then how far until the new one is met.
            steps = {at: pressures[at] / each for at, each in enumerate(relief) if each > 0}
            if gain := g[new] @ direction:
                steps[len(active)] = -(h[new] + g[new] @ y) / gain
            if not steps:
                raise NoSolution
            first = min(steps, key=steps.__getitem__)
            y = y + steps[first] * direction
            pressures = pressures + steps[first] * np.append(-relief, 1)
            if first == len(active):
                active.append(new)
            else:
                del active[first]
                pressures = np.delete(pressures, first)
    return np.array(y, dtype=float)


def _exact(numbers: NDArray[Any]) -> Exact:
    return np.array([*map(Fraction, numbers.ravel().tolist())], object).reshape(numbers.shape)


def _solve(matrix: Exact, right: Exact) -> Exact:
    """By elimination. The matrix is positive definite, so no pivot is zero."""
    table = np.column_stack((matrix, right))
    for index in range(len(table)):
        pivot_row = table[index, index:] / table[index, index]
        table[:, index:] -= np.outer(table[:, index], pivot_row)
        table[index, index:] = pivot_row
    return table[:, -1]
