"""Which of the values that a caller hands in count as numbers."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

LARGEST_SIGNAL = 1e30  # so that no product in the barriers or the guard overflows
NOT_A_NUMBER = (TypeError, ValueError, OverflowError)


def as_number(value: Any) -> float:
    """NaN if it is none."""
    try:
        return float(value)
    except NOT_A_NUMBER:
        return math.nan


def as_numbers(given: ArrayLike) -> tuple[float, ...]:
    """Row by row, or one NaN if they are no array of numbers."""
    try:
        return tuple(np.asarray(given, float).ravel().tolist())
    except NOT_A_NUMBER:
        return (math.nan,)
