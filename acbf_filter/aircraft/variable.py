"""One variable of a file, which is unpacked only if it is asked for."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import shown

DAMAGED = "is damaged or cut short. Save or copy it again"
_NO_NUMBERS = {"S": "text", "U": "text", "O": "a cell array"}  # by NumPy's kind of array

Array = NDArray[Any]


class UnusableError(Exception):
    """Its text follows the name of the variable."""


class Variable(NamedTuple):
    name: str
    load: Callable[[], Array]  # raises UnusableError, or anything at all if the file is damaged
    owner: str = ""  # the struct whose field it is
    matlab_class: str = ""  # of an object
    place: str = ""  # the file and the line, if it has lines

    @property
    def full_name(self) -> str:
        return f"{self.owner}.{self.name}" if self.owner else self.name

    def __str__(self) -> str:
        """For a message."""
        name = self.full_name
        return name if re.fullmatch(r"[\w.]{1,80}", name) else shown(name)

    def refusal(self, cause: str) -> ScenarioError:
        return ScenarioError("", f"{self} {cause}", self.place)

    def matrix(self) -> Matrix:
        try:
            with np.errstate(all="ignore"):
                return _as_matrix(self.load())
        except UnusableError as error:
            raise self.refusal(str(error)) from None
        except Exception:  # zipfile, zlib, NumPy and SciPy raise many kinds
            raise self.refusal(DAMAGED) from None

    @property
    def shape(self) -> tuple[int, ...]:
        """Empty for whatever is no matrix."""
        with suppress(ScenarioError):
            return self.matrix().shape
        return ()

    def texts(self) -> list[str]:
        """They only label the model, so those that cannot be read are done without."""
        with suppress(Exception):
            if (value := self.load()).dtype.kind in _NO_NUMBERS and value.nbytes:
                return [str(each).strip() for each in value.astype(str).flat]
        return []


def _as_matrix(value: Array) -> Matrix:
    if value.dtype.kind == "c":
        raise UnusableError("holds complex numbers")
    if value.dtype.kind not in "biuf":
        kind = _NO_NUMBERS.get(value.dtype.kind, "records or dates")
        raise UnusableError(f"is {kind}, not a matrix of numbers")
    if value.ndim > 2:
        raise UnusableError(f"has {value.ndim} dimensions. Save the matrices of one model")
    matrix = np.array(value, dtype=float, ndmin=2, order="C")
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        what = "NaN" if np.isnan(matrix[row, column]) else "infinity"
        raise UnusableError(f"holds {what} in row {row + 1}, column {column + 1}")
    return matrix
