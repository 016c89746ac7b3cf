"""The arrays that the equations use, and their products as loops that can be compiled."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acbf_filter._build.compiling import compilable

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Numbers = Vector | Sequence[float]
Triple = tuple[float, float, float]  # the outputs y, or the reference rho


def dense(array: Any) -> Matrix:
    """In the one layout that the compiled code is made for."""
    return np.array(array, dtype=float, order="C")


@compilable
def dot(left: Vector, right: Vector) -> float:
    """Over the entries of `left`."""
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return float(total)


@compilable
def row(matrix: Matrix, index: int, vector: Vector | Triple) -> float:
    """One entry of matrix @ vector. Columns beyond the vector's length are left out."""
    total = 0.0
    for column in range(len(vector)):
        total += matrix[index, column] * vector[column]
    return float(total)


@compilable
def three_rows(matrix: Matrix, vector: Vector | Triple) -> Triple:
    return row(matrix, 0, vector), row(matrix, 1, vector), row(matrix, 2, vector)


@compilable
def quadratic(form: Matrix, vector: Vector | Triple, first: int = 0) -> float:
    """v' F v, where F starts at row `first` of `form`."""
    total = 0.0
    for index in range(len(vector)):
        total += vector[index] * row(form, first + index, vector)
    return float(total)


@compilable
def plus(left: Triple, right: Triple) -> Triple:
    return left[0] + right[0], left[1] + right[1], left[2] + right[2]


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
