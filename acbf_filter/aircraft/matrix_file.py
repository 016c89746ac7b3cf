"""The matrices of a linear aircraft, from a MATLAB, a NumPy or a CSV file."""

import re
import stat
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from acbf_filter.aircraft.matrix_binary import (
    UnusableError,
    Variable,
    mat4_variables,
    mat5_variables,
    npz_variables,
)
from acbf_filter.aircraft.matrix_csv import csv_variables
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import shown

MOST_BYTES = 64 * 1024 * 1024
MOST_VARIABLES = 10_000  # with the fields of structs
MOST_INPUTS = 2
_MATRICES = ("a", "b", "c", "d")
_SAMPLE_TIMES = ("ts", "dt")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_SAVE = "save('plant.mat', 'A', 'B', 'C', 'D', '-v7')"
_SAVEZ = "numpy.savez('plant.npz', A=A, B=B, C=C, D=D)"

Matrix = NDArray[np.float64]


def read_matrices(path: Path, most_states: int, without: Collection[str] = ()) -> dict[str, Matrix]:
    """Those of "a", "b", "c" and "d" that the file has: n by n, n by m, m by n and m by m.

    The ones named in `without` are left out unchecked. If "b" or "c" is, so is a "d" of zeros.
    """
    try:
        variables = _choose(_variables(path, without), path, without)
        found = {name: _one_of(each, path) for name, each in variables.items()}
        if "d" in found and not found["d"].any() and {"b", "c"} & {*without}:
            del found["d"]
        return _fit(found, {name: each[0] for name, each in variables.items()}, most_states, path)
    except ScenarioError as error:
        raise ScenarioError("plant.file", error.cause, error.place) from None


def _error(cause: str, path: Path, variable: Variable | None = None) -> ScenarioError:
    line = f", line {variable.line}" if variable and variable.line else ""
    return ScenarioError("", cause, f"{path}{line}")


def _label(variable: Variable) -> str:
    name = str(variable)
    return name if re.fullmatch(r"[\w.]{1,80}", name) else shown(name)


@contextmanager
def _decoding(path: Path, variable: Variable | None = None) -> Iterator[None]:
    subject = f"{_label(variable)} " if variable else ""
    try:
        yield
    except UnusableError as error:
        raise _error(f"{subject}{error}", path, variable) from None
    except Exception:  # zipfile, zlib, NumPy and SciPy raise many kinds
        raise _error(f"{subject}is damaged or cut short. Save or copy it again", path) from None


def _variables(path: Path, without: Collection[str]) -> list[Variable]:
    data, suffix = _contents(path), path.suffix.lower()
    mat5 = data[124:128] in (b"\0\1IM", b"\1\0MI")
    if b"\x89HDF" in (data[:4], data[512:516]) or data.startswith(b"MATLAB 7.3"):
        raise _error(f"is in the format v7.3 (HDF5), which is not read. Use {_SAVE}", path)
    if data.startswith((b"# Created by Octave", b"Octave-1-")):
        raise _error(f"is in Octave's own format, which is not read. Use {_SAVE}", path)
    if data.startswith(b"\x93NUMPY"):
        raise _error(f"is one array without a name, from numpy.save. Use {_SAVEZ}", path)
    if data.startswith(b"\xd0\xcf\x11\xe0") or (
        data.startswith(b"PK") and re.search(rb"xl/workbook|opendocument\.spreadsheet", data)
    ):
        raise _error("is a spreadsheet's workbook. Save its sheet as CSV", path)
    if suffix not in (".mat", ".npz", *_TEXT_SUFFIXES):
        raise _error("its name must end in .mat, .npz or .csv, as its contents are", path)
    real = ".mat" if mat5 else ".npz" if data.startswith((b"PK\3\4", b"PK\5\6")) else suffix
    if real != suffix:
        raise _error(f"is named {suffix}, but looks like a {real} file. Rename it", path)
    if suffix in _TEXT_SUFFIXES:
        return csv_variables(path, without)
    if not (b"\0" in data[:256] or data.startswith((b"MATLAB", b"PK"))):
        cure = _SAVE if suffix == ".mat" else _SAVEZ
        raise _error(f"is not a {suffix} file. If it is text, rename it .csv, or use {cure}", path)
    read = npz_variables if suffix == ".npz" else mat5_variables if mat5 else mat4_variables
    with _decoding(path):
        variables = list(islice(read(data), MOST_VARIABLES + 1))
    if len(variables) > MOST_VARIABLES:
        raise _error(f"has more than {MOST_VARIABLES:,} variables. Save only the matrices", path)
    return variables


def _contents(path: Path) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise _error("is a folder, not a file", path)
        if not stat.S_ISREG(status.st_mode):
            raise _error("is a pipe or a device, not a file", path)
        if status.st_size > MOST_BYTES:
            raise _error(f"is larger than {MOST_BYTES >> 20} MiB. Save only the matrices", path)
        data = path.read_bytes()
    except OSError as error:
        raise _error(f"cannot be read: {error.strerror}", path) from None
    if not data:
        raise _error("is empty", path)
    return data


def _choose(
    variables: list[Variable], path: Path, without: Collection[str]
) -> dict[str, list[Variable]]:
    """The candidates for each matrix. A struct counts only if it has an A."""
    structs = sorted({each.owner for each in variables if each.owner and each.name.lower() == "a"})
    if len(structs) > 1:
        both = " and ".join(map(shown, structs[:2]))
        raise _error(f"the structs {both} both have an A. Save only the one that you mean", path)
    chosen: dict[str, list[Variable]] = {}
    for each in variables:
        name = each.name.lower()
        if name in (*_MATRICES, *_SAMPLE_TIMES) and each.owner in ("", *structs):
            if str(each) in map(str, chosen.get(name, [])):
                raise _error(f"{_label(each)} is given twice", path, each)
            chosen.setdefault(name, []).append(each)
    if "a" not in chosen and ("a" not in without or not chosen.keys() & {*_MATRICES}):
        raise _error(_why_no_a(variables, path), path)
    for name in _SAMPLE_TIMES:
        for each in chosen.pop(name, []):
            _require_continuous(each, path)
    owners = {each.owner for each in chosen.get("a", [])}
    chosen = {name: chosen[name] for name in _MATRICES if name in chosen and name not in without}
    for first, *others in chosen.values():
        if owners and not owners & {each.owner for each in (first, *others)}:
            cause = f"{_label(first)} stands outside the struct {shown(structs[0])} that has A"
            raise _error(f"{cause}. Put it in, or save the struct alone", path)
    return chosen


def _why_no_a(variables: list[Variable], path: Path) -> str:
    for each in variables:
        if each.matlab_class in ("ss", "idss", "tf", "zpk"):
            return (
                f"{_label(each)} is an object of class {each.matlab_class}, which only MATLAB can "
                f"read. Use [A, B, C, D] = ssdata({_label(each)}); {_SAVE}"
            )
    if any(re.fullmatch(r"arr_\d+", each.name) for each in variables):
        return f"its arrays have no names, so none is A. Use {_SAVEZ}"
    names = ", ".join(map(_label, variables[:8])) + (" and more" if variables[8:] else "")
    cause = f"has no matrix A. It holds {names or 'nothing'}"
    if path.suffix.lower() == ".mat":
        return f"{cause}. For an ss object, use [A, B, C, D] = ssdata(sys); {_SAVE}"
    return cause


def _require_continuous(variable: Variable, path: Path) -> None:
    """MATLAB's -1 and python-control's True also mark a discrete model."""
    value = _load(variable, path)
    if value.any():
        raise _error(
            f"{_label(variable)} is {value[value != 0][0]:g}, which marks a discrete model. Save "
            "the continuous one, as from [A, B, C, D] = ssdata(d2c(sys)). If the matrices are "
            f"continuous already, save them without {variable.name}",
            path,
            variable,
        )


def _load(variable: Variable, path: Path) -> Matrix:
    with _decoding(path, variable), np.errstate(all="ignore"):
        value = variable.load()
        if value.dtype.kind == "c":
            raise UnusableError("holds complex numbers")
        if value.dtype.kind not in "biuf":
            kind = "text" if value.dtype.kind in "SU" else "records or dates"
            raise UnusableError(f"is {kind}, not a matrix of numbers")
        if value.ndim > 2:
            raise UnusableError(f"has {value.ndim} dimensions. Save the matrices of one model")
        matrix = np.array(value, dtype=float, ndmin=2, order="C")
        if not np.isfinite(matrix).all():
            row, column = np.argwhere(~np.isfinite(matrix))[0]
            what = "NaN" if np.isnan(matrix[row, column]) else "infinity"
            raise UnusableError(f"holds {what} in row {row + 1}, column {column + 1}")
        return matrix


def _one_of(candidates: list[Variable], path: Path) -> Matrix:
    first, *others = candidates
    matrix = _load(first, path)
    for other in others:
        if not np.array_equal(matrix, _load(other, path)):
            cause = f"{_label(first)} and {_label(other)} differ. Save only the one that you mean"
            raise _error(cause, path, other)
    if not matrix.size:
        raise _error(f"{_label(first)} is empty", path, first)
    return matrix


def _fit(
    found: dict[str, Matrix], sources: dict[str, Variable], most_states: int, path: Path
) -> dict[str, Matrix]:
    """The matrices with their vectors turned the right way, if their sizes agree."""

    def misfit(name: str, cause: str) -> ScenarioError:
        rows, columns = found[name].shape
        return _error(f"{_label(sources[name])} is {rows} by {columns}{cause}", path, sources[name])

    fitted = dict(found)
    n = m = 0
    for name in filter(found.__contains__, "abc"):
        states_down = found[name].T if name == "c" else found[name]
        if name == "a" and len(states_down) != states_down.shape[1]:
            raise misfit(name, ", but must be square")
        if len(states_down) == 1 and n != 1:
            states_down = states_down.T
        n = n or len(states_down)
        if n > most_states:
            raise misfit(name, f", but a plant has at most {most_states} states")
        if len(states_down) != n:
            side = "column" if name == "c" else "row"
            raise misfit(name, f", but needs a {side} for each of the {n} states")
        width = states_down.shape[1]
        if name == "b" and width > MOST_INPUTS:
            cause = f", but a plant has at most {MOST_INPUTS} inputs"
            raise misfit(name, f"{cause}. Keep the column for pitch, and perhaps one for roll")
        if name == "c" and width > (m or MOST_INPUTS):
            cause = ", but must hold only the tracked output, in one row for each input"
            raise misfit(name, f"{cause}. Save only that, or give it as plant.c")
        if name == "c" and width < m:
            raise misfit(name, f", but needs a row for each of the {m} inputs of B")
        m = 0 if name == "a" else width
        fitted[name] = np.ascontiguousarray(states_down.T if name == "c" else states_down)
    if "d" in found:
        m = m or min(len(found["d"]), MOST_INPUTS)
        if found["d"].size == 1 and not found["d"].any():
            fitted["d"] = np.zeros((m, m))
        elif found["d"].shape != (m, m):
            raise misfit("d", f", but must be {m} by {m}, or a single 0")
    return fitted
