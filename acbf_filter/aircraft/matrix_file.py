"""The variables of a MATLAB, a NumPy or a CSV file that holds a linear aircraft."""

import re
import stat
from collections.abc import Collection
from itertools import islice
from pathlib import Path

from acbf_filter.aircraft.matrix_binary import mat4_variables, mat5_variables, npz_variables
from acbf_filter.aircraft.matrix_csv import csv_variables
from acbf_filter.aircraft.variable import DAMAGED, Variable
from acbf_filter.user_io.errors import ScenarioError, reading

MOST_BYTES = 64 * 1024 * 1024
MOST_VARIABLES = 10_000  # with the fields of structs
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
SAVE = "save('plant.mat', 'A', 'B', 'C', 'D', '-v7')"
SAVEZ = "numpy.savez('plant.npz', A=A, B=B, C=C, D=D)"


def refusal(cause: str) -> ScenarioError:
    """Of the whole file. `about_the_file` adds its key and its path."""
    return ScenarioError("", cause)


def variables_in(path: Path, without: Collection[str]) -> list[Variable]:
    data, suffix = contents(path), path.suffix.lower()
    mat5 = data[124:128] in (b"\0\1IM", b"\1\0MI")
    if b"\x89HDF" in (data[:4], data[512:516]) or data.startswith(b"MATLAB 7.3"):
        raise refusal(f"is in the format v7.3 (HDF5), which is not read. Use {SAVE}")
    if data.startswith((b"# Created by Octave", b"Octave-1-")):
        raise refusal(f"is in Octave's own format, which is not read. Use {SAVE}")
    if data.startswith(b"\x93NUMPY"):
        raise refusal(f"is one array without a name, from numpy.save. Use {SAVEZ}")
    if data.startswith(b"\xd0\xcf\x11\xe0") or (
        data.startswith(b"PK") and re.search(rb"xl/workbook|opendocument\.spreadsheet", data)
    ):
        raise refusal("is a spreadsheet's workbook. Save its sheet as CSV")
    if suffix not in (".mat", ".npz", *_TEXT_SUFFIXES):
        raise refusal("its name must end in .mat, .npz or .csv, as its contents are")
    real = ".mat" if mat5 else ".npz" if data.startswith((b"PK\3\4", b"PK\5\6")) else suffix
    if real != suffix:
        raise refusal(f"is named {suffix}, but looks like a {real} file. Rename it")
    if suffix in _TEXT_SUFFIXES:
        return csv_variables(path, without)
    if not (b"\0" in data[:256] or data.startswith((b"MATLAB", b"PK"))):
        cure = SAVE if suffix == ".mat" else SAVEZ
        raise refusal(f"is not a {suffix} file. If it is text, rename it .csv, or use {cure}")
    read = npz_variables if suffix == ".npz" else mat5_variables if mat5 else mat4_variables
    try:
        variables = list(islice(read(data), MOST_VARIABLES + 1))
    except Exception:  # zipfile, zlib, NumPy and SciPy raise many kinds
        raise refusal(DAMAGED) from None
    if len(variables) > MOST_VARIABLES:
        raise refusal(f"has more than {MOST_VARIABLES:,} variables. Save only the matrices")
    return variables


def contents(path: Path) -> bytes:
    with reading(path):
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise refusal("is a folder, not a file")
        if not stat.S_ISREG(status.st_mode):
            raise refusal("is a pipe or a device, not a file")
        if status.st_size > MOST_BYTES:
            raise refusal(f"is larger than {MOST_BYTES >> 20} MiB. Save only the matrices")
        data = path.read_bytes()
    if not data:
        raise refusal("is empty")
    return data
