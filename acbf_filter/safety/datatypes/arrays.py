"""The arrays that the equations use, and their products as loops that can be compiled."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acbf_filter._build.compiling import compilable, compiled_as

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Numbers = Vector | Sequence[float]
PerAxis = tuple[float, ...]  # compiled code knows how many there are, and so needs no loop
Triple = tuple[float, float, float]  # a signal and its first two derivatives


def dense(array: Any) -> Matrix:
    """In the one layout that the compiled code is made for."""
    return np.array(array, dtype=float, order="C")


def as_fractions(matrix: Matrix) -> Any:
    """Whose sums and products have no rounding."""
    return np.frompyfunc(Fraction, 1, 1)(matrix)


@compilable
def dot(left: Vector, right: Vector) -> float:
    """Over the entries of `left`."""
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return float(total)


@compilable
def row(matrix: Matrix, index: int, vector: Numbers) -> float:
    """One entry of matrix @ vector. Columns beyond the vector's length are left out."""
    total = 0.0
    for place in range(len(vector)):
        total += matrix[index, place] * vector[place]
    return float(total)


@compilable
def column(matrix: Matrix, index: int, vector: Numbers) -> float:
    """One entry of vector @ matrix."""
    total = 0.0
    for place in range(len(vector)):
        total += vector[place] * matrix[place, index]
    return float(total)


def _in_order(terms: Matrix) -> Any:
    """The sum of each row, rounded as a loop would round it."""
    return terms.cumsum(axis=-1)[..., -1] + 0.0


def _quadratic(form: Matrix, vector: Numbers, first: int = 0) -> float:
    total = 0.0
    for index in range(len(vector)):
        total += vector[index] * row(form, first + index, vector)
    return float(total)


@compiled_as(_quadratic)
def quadratic(form: Matrix, vector: Numbers, first: int = 0) -> float:
    """v' F v, where F starts at row `first` of `form`."""
    v, n = np.asarray(vector), len(vector)
    return float(_in_order(v * _in_order(form[first : first + n, :n] * v)))


@compilable
def assign(target: Vector, source: Numbers) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@compilable
def subtract(left: Vector, right: Vector, difference: Vector) -> None:
    for index in range(len(left)):
        difference[index] = left[index] - right[index]


def row_lengths(matrix: Matrix) -> Vector:
    """To divide the rows by, so a row of zeros gets 1. No square overflows."""
    lengths: Vector = np.hypot.reduce(abs(matrix), axis=1)
    lengths[lengths == 0] = 1
    return lengths
