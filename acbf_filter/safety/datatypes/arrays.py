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
Triple = tuple[float, float, float]  # the reference rho
Slope = float  # in y_a. With several axes it is a vector, which is never compiled.
Outputs = tuple[float, ...]  # y: three for each axis. Compiled code has one axis.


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
def row(matrix: Matrix, index: int, vector: Vector | Outputs) -> float:
    """One entry of matrix @ vector. Columns beyond the vector's length are left out."""
    total = 0.0
    for column in range(len(vector)):
        total += matrix[index, column] * vector[column]
    return float(total)


def _in_order(terms: Matrix) -> Any:
    """The sum of each row, rounded as a loop would round it."""
    return terms.cumsum(axis=-1)[..., -1] + 0.0


def _three_rows(matrix: Matrix, vector: Vector | Outputs) -> Outputs:
    return row(matrix, 0, vector), row(matrix, 1, vector), row(matrix, 2, vector)


@compiled_as(_three_rows)
def each_row(matrix: Matrix, vector: Vector | Outputs) -> Outputs:
    """matrix @ vector, for a matrix with a row for each of the outputs."""
    return tuple(_in_order(matrix[:, : len(vector)] * vector).tolist())


def _weighted_sum(weights: Vector | Outputs, terms: Matrix) -> Any:
    total = weights[0] * terms[0]
    for index in range(1, len(weights)):
        total = total + weights[index] * terms[index]
    return total


@compiled_as(_weighted_sum)
def weighted_sum(weights: Vector | Outputs, terms: Matrix) -> Slope:
    """Of numbers it is a number, and of rows a row."""
    total: Slope = _weighted_sum(weights, terms)
    return total if terms.ndim > 1 else float(total)


def _quadratic(form: Matrix, vector: Vector | Outputs, first: int = 0) -> float:
    total = 0.0
    for index in range(len(vector)):
        total += vector[index] * row(form, first + index, vector)
    return float(total)


@compiled_as(_quadratic)
def quadratic(form: Matrix, vector: Vector | Outputs, first: int = 0) -> float:
    """v' F v, where F starts at row `first` of `form`."""
    v, n = np.asarray(vector), len(vector)
    return float(_in_order(v * _in_order(form[first : first + n, :n] * v)))


def _three_sums(left: Outputs, right: Outputs) -> Outputs:
    return left[0] + right[0], left[1] + right[1], left[2] + right[2]


@compiled_as(_three_sums)
def plus(left: Outputs, right: Outputs) -> Outputs:
    return tuple(first + second for first, second in zip(left, right, strict=True))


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
