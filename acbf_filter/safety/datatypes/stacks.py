"""Operations on thousands of numbers at a tick: by NumPy in Python, and as loops when compiled."""

import math

import numpy as np

from acbf_filter._build.compiling import compiled_as
from acbf_filter.safety.datatypes.arrays import Matrix, Vector


def _each_times(vectors: Matrix, matrices: Matrix, products: Matrix) -> None:
    count, rows, columns = matrices.shape
    for j in range(count):
        for k in range(columns):
            products[j, k] = 0.0
        for i in range(rows):
            entry = vectors[j, i]
            if entry != 0:
                for k in range(columns):
                    products[j, k] += entry * matrices[j, i, k]


@compiled_as(_each_times)
def each_times(vectors: Matrix, matrices: Matrix, products: Matrix) -> None:
    """products[j] = vectors[j] @ matrices[j]. Entries beyond a matrix's rows are left out."""
    np.sum(vectors[:, : matrices.shape[1], None] * matrices, axis=1, out=products)


def _extremes(
    width: float, floors: Vector, values: Matrix, scales: Matrix
) -> tuple[float, float, float]:
    plus, minus, size = math.inf, math.inf, 0.0
    for j in range(values.shape[0]):
        offset = max(width, floors[j])
        for k in range(values.shape[1]):
            value = values[j, k]
            above, below = (offset + value) * scales[j, k], (offset - value) * scales[j, k]
            plus = above if above < plus else plus
            minus = below if below < minus else minus
            size = abs(value) if abs(value) > size else size
    return plus, minus, size


@compiled_as(_extremes)
def extremes(
    width: float, floors: Vector, values: Matrix, scales: Matrix
) -> tuple[float, float, float]:
    """The least (offset + value) scale, the least (offset - value) scale, and the most |value|.

    A row's offset is the `width`, or its floor if that is more.
    """
    offset = np.maximum(width, floors)[:, None]
    plus, minus = (((offset + sign * values) * scales).min() for sign in (1, -1))
    return float(plus), float(minus), float(abs(values).max())
