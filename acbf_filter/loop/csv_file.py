"""Columns of numbers from a CSV file, as spreadsheets, scripts and people write one."""

import csv
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from acbf_filter.loop.errors import ScenarioError
from acbf_filter.loop.text_file import read_text_file
from acbf_filter.loop.values import THOUSANDS_OR_DECIMAL, plain, shown

MOST_BYTES = 16 * 1024 * 1024
MOST_LINES = 1_000_000
_HEADER_WITHIN = 50  # lines
_SEPARATORS = ",;\t| "  # the space last, because a title has spaces too
_UNIT = re.compile(r" ?[(\[](.*)[)\]]$")
_SHEET_ERROR = re.compile(r"#[A-Z][^\sa-z]+")  # #N/A or #DIV/0!, in any language, is no comment


class Columns(NamedTuple):
    lines: list[int]  # where each row stands in the file
    values: dict[str, list[float]]


def read_columns(path: Path, units: Mapping[str, str], optional: Mapping[str, str] = {}) -> Columns:
    """The columns that `units` names, and those of `optional` that are there, in these units.

    They may hold nan and inf.
    """
    text = read_text_file(path, MOST_BYTES)
    if max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise ScenarioError("", f"has more than {MOST_LINES:,} lines", str(path))
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    start, separator, header = _find_header(lines, units, path)
    indices = _column_indices(header, {**units, **optional}, f"{path}, line {start}")

    columns, marks = Columns([], {name: [] for name in indices}), _DecimalMarks()
    for line, cells in _rows(lines, start, separator, path):
        try:
            if "".join(cells[len(header) :]).strip():
                raise ValueError(f"has {len(cells)} cells, but the header has {len(header)}")
            cells += [""] * (len(header) - len(cells))
            if not columns.lines and all(
                plain(cells[indices[name]]).strip("()[]") == unit for name, unit in units.items()
            ):
                continue  # a row of units
            for name, index in indices.items():
                columns.values[name].append(marks.number(name, cells[index], line))
        except ValueError as error:
            raise ScenarioError("", str(error), f"{path}, line {line}") from None
        columns.lines.append(line)
    if not columns.lines:
        raise ScenarioError("", "has no rows under its header", str(path))
    marks.require_unambiguous(separator, path)
    return columns


def _find_header(
    lines: list[str], units: Mapping[str, str], path: Path
) -> tuple[int, str, list[str]]:
    """The header's line number, its separator and its cells."""
    for separator in _SEPARATORS:
        for number, line in enumerate(lines[:_HEADER_WITHIN], start=1):
            # A unit stays with its name. NumPy writes its header as a comment.
            line = re.sub(r" ([(\[])", r"\1", line[:10_000]).lstrip("# ").replace("\0", "")
            cells = [plain(cell) for cell in next(_reader([line], separator))]
            if units.keys() <= {_UNIT.sub("", cell) for cell in cells}:
                return number, separator, cells
    first = next((line for line in lines if line.strip()), None)
    found = "it is empty" if first is None else f"it starts with {shown(first)}"
    *others, last = units
    cause = f"needs a header with {', '.join(others)} and {last}, but {found}"
    raise ScenarioError("", cause, str(path))


def _column_indices(header: list[str], units: Mapping[str, str], place: str) -> dict[str, int]:
    indices: dict[str, int] = {}
    for index, cell in enumerate(header):
        name, unit = _UNIT.sub("", cell), _UNIT.search(cell)
        if name in indices:
            raise ScenarioError(name, "heads two columns", place)
        if name in units:
            if unit and unit[1].strip() != units[name]:
                raise ScenarioError(name, f"must be in {units[name]}, not {shown(unit[1])}", place)
            indices[name] = index
    return indices


def _reader(lines: list[str], separator: str) -> Iterator[list[str]]:
    return csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)


def _rows(
    lines: list[str], start: int, separator: str, path: Path
) -> Iterator[tuple[int, list[str]]]:
    """The rows after line `start`, but for empty ones and comments."""
    line = start + 1
    try:
        for cells in _reader(lines[start:], separator):
            whole = "".join(cells)
            comment = whole.lstrip().startswith("#") and not _SHEET_ERROR.fullmatch(cells[0])
            if whole.strip() and not comment:
                yield line, cells
            line += 1 + whole.count("\n")
    except csv.Error as error:
        raise ScenarioError("", f"is not CSV ({error})", f"{path}, line {line}") from None


class _DecimalMarks:
    """Reads numbers with either decimal mark, and sees that none could be a thousands mark."""

    def __init__(self) -> None:
        self._point = self._comma = 0  # the first line with each
        self._comma_is_decimal = False

    def number(self, name: str, cell: str, line: int) -> float:
        text = cell.strip() if cell.isascii() else plain(cell)
        if "," in text:
            self._comma = self._comma or line
            self._comma_is_decimal |= not THOUSANDS_OR_DECIMAL.fullmatch(text)
        elif "." in text:
            self._point = self._point or line
        try:
            return float(text.replace(",", ".").replace("_", "?"))  # Python would take 1_0
        except ValueError:
            raise ValueError(f"{name}: expected a number, got {shown(text)}") from None

    def require_unambiguous(self, separator: str, path: Path) -> None:
        place = f"{path}, line {self._comma}"
        if self._comma and self._point:
            cause = f"has a comma in a number, and line {self._point} a point: use one decimal mark"
            raise ScenarioError("", cause, place)
        if self._comma and not self._comma_is_decimal and separator != ";":
            cause = "its comma could mark decimals or thousands: write a point, or no mark"
            raise ScenarioError("", cause, place)
