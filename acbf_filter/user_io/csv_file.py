"""Columns of numbers from a CSV file, as spreadsheets, scripts and people write one."""

import csv
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.text_file import read_text_file
from acbf_filter.user_io.units import factor, is_a_unit, name_and_unit
from acbf_filter.user_io.values import THOUSANDS_OR_DECIMAL, plain, shown

MOST_BYTES = 16 * 1024 * 1024
MOST_LINES = 1_000_000
_HEADER_WITHIN = 50  # lines
_SEPARATORS = ",;\t| "  # the space last, because a title has spaces too
SHEET_ERROR = re.compile(r"#[A-Z][^\sa-z]+")  # #N/A or #DIV/0!, in any language, is no comment
NO_UNIT, _A_DASH = "-", re.compile(r"^-$|[(\[] *- *[)\]]$")
_NO_VALUE = ("", "na", "n/a", "#n/a", "null", "none")


class Column(NamedTuple):
    """One that is looked for."""

    heading: str  # it may give a unit, for a header that has none
    unit: str  # that its values are wanted in
    needed: bool = True
    converted: bool = True  # or else it may have any unit, and its values are left as they are


class Label(NamedTuple):
    heading: str
    unit: str  # empty if none is named, and NO_UNIT if it is said to have none


Layout = Mapping[str, Column]


class Columns(NamedTuple):
    lines: list[int]  # where each row stands in the file
    values: dict[str, list[float]]
    labels: dict[str, Label]  # what the file says of each column that is not `converted`


def read_columns(
    path: Path, layouts: Sequence[Layout], *, gaps: bool = False, most_bytes: int = MOST_BYTES
) -> Columns:
    """The columns of the first layout that the header fits. They may hold nan and inf.

    With `gaps`, an empty cell is nan.
    """
    text = read_text_file(path, most_bytes)
    if max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise ScenarioError("", f"has more than {MOST_LINES:,} lines", str(path))
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    start, separator, header, layout = _find_header(lines, layouts, path)
    indices = _column_indices(header, layout, f"{path}, line {start}")
    units = {
        name: [_unit_of(header[index]), _unit_of(layout[name].heading)]
        for name, index in indices.items()
    }

    columns, marks = Columns([], {name: [] for name in indices}, {}), DecimalMarks(gaps)
    for line, cells in _rows(lines, start, separator, path):
        try:
            if "".join(cells[len(header) :]).strip():
                raise ValueError(f"has {len(cells)} cells, but the header has {len(header)}")
            if gaps and separator == " " and len([*filter(None, cells)]) <= max(indices.values()):
                cells = []  # nothing says which of them is missing
            cells += [""] * (len(header) - len(cells))
            if not columns.lines and (row := _units_in(cells, indices)):
                units = {name: [*said, row[name]] for name, said in units.items()}
                continue
            for name, index in indices.items():
                columns.values[name].append(marks.number(name, cells[index], line))
        except ValueError as error:
            raise ScenarioError("", str(error), f"{path}, line {line}") from None
        columns.lines.append(line)
    if not columns.lines:
        raise ScenarioError("", "has no rows under its header", str(path))
    marks.require_unambiguous(separator, path)
    for name, values in columns.values.items():
        column, place = layout[name], f"{path}, line {start}"
        unit = _one_unit(name, units[name], column.unit, place)
        if column.converted:
            scale = _scale(name, unit, column.unit, place)
            values[:] = (value * scale for value in values)
        else:
            columns.labels[name] = Label(header[indices[name]].strip(), unit)
    return columns


def _find_header(
    lines: list[str], layouts: Sequence[Layout], path: Path
) -> tuple[int, str, list[str], Layout]:
    """The header's line number, its separator, its cells, and the layout that they fit."""
    needs = [
        [name_and_unit(each.heading)[0] for each in layout.values() if each.needed]
        for layout in layouts
    ]
    for separator in _SEPARATORS:
        for number, line in enumerate(lines[:_HEADER_WITHIN], start=1):
            # A unit stays with its name. NumPy writes its header as a comment.
            line = re.sub(r" ([(\[])", r"\1", line[:10_000]).lstrip("# ").replace("\0", "")
            cells = next(_reader([line.rstrip(" ")], separator))
            names = {name_and_unit(cell[:200])[0] for cell in cells}
            for layout, needed in zip(layouts, needs, strict=True):
                if names.issuperset(needed):
                    return number, separator, [cell[:200] for cell in cells], layout
    first = next((line for line in lines if line.strip()), None)
    found = "it is empty" if first is None else f"it starts with {shown(first)}"
    wanted = ", or with ".join(f"{', '.join(others)} and {last}" for *others, last in needs)
    raise NoHeaderError("", f"needs a header with {wanted}, but {found}", str(path))


class NoHeaderError(ScenarioError):
    pass


def _column_indices(header: list[str], layout: Layout, place: str) -> dict[str, int]:
    """Of two columns with one name, the one counts whose unit was asked for, or else is ours."""
    indices: dict[str, int] = {}
    parts = [name_and_unit(cell) for cell in header]
    for name, column in layout.items():
        wanted = name_and_unit(column.heading)
        named = [index for index, each in enumerate(parts) if each[0] == wanted[0]]
        found = [
            index for index in named if parts[index][1] in (wanted[1], wanted[1] or column.unit)
        ]
        found = found or named
        if len(found) > 1:
            raise ScenarioError(name, "heads two columns", place)
        if found and found[0] in indices.values():
            other = next(each for each, index in indices.items() if index == found[0])
            raise ScenarioError(f"{other}, {name}", "are one and the same column", place)
        if found:
            indices[name] = found[0]
    return indices


def _units_in(cells: list[str], indices: Mapping[str, int]) -> dict[str, str] | None:
    """If this is a row of units, as some loggers write under the header."""
    row = {name: plain(cells[index]).strip("()[]-") for name, index in indices.items()}
    numbers = any(letter.isdigit() for text in row.values() for letter in text)
    if numbers or not any(map(is_a_unit, row.values())):
        return None
    return {name: _as_written(unit, cells[indices[name]]) for name, unit in row.items()}


def _unit_of(heading: str) -> str:
    return _as_written(name_and_unit(heading)[1], heading)


def _as_written(unit: str, cell: str) -> str:
    """With the capitals that it has in the cell, as in N."""
    if not unit:
        return NO_UNIT if _A_DASH.search(cell.strip()) else ""
    found = re.findall(re.escape(unit), cell, re.IGNORECASE)
    return found[-1] if found and not is_a_unit(unit) else unit


def _one_unit(name: str, units: list[str], ours: str, place: str) -> str:
    """The header, a row of units and the user may each name it, but must agree."""
    meanings: set[object] = set()
    for unit in (named := [each for each in units if each not in ("", NO_UNIT)]):
        try:
            meanings.add(factor(unit, ours))
        except ValueError:
            meanings.add(unit.casefold())
    if len(meanings) > 1:
        raise ScenarioError(name, f"is said to be in {' and in '.join(named)}", place)
    return named[0] if named else max(units)


def _scale(name: str, unit: str, ours: str, place: str) -> float:
    try:
        return factor(unit.strip(NO_UNIT) or ours, ours)
    except ValueError as error:
        raise ScenarioError(name, str(error), place) from None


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
            comment = whole.lstrip().startswith("#") and not SHEET_ERROR.fullmatch(cells[0])
            if whole.strip() and not comment:
                yield line, cells
            line += 1 + whole.count("\n")
    except csv.Error as error:
        raise ScenarioError("", f"is not CSV ({error})", f"{path}, line {line}") from None


class DecimalMarks:
    """Reads numbers with either decimal mark, and sees that none could be a thousands mark."""

    def __init__(self, gaps: bool) -> None:
        self._gaps = gaps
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
            if self._gaps and plain(text) in _NO_VALUE:
                return math.nan
            raise ValueError(f"{name}: expected a number, got {shown(text)}") from None

    def require_unambiguous(self, separator: str, path: Path) -> None:
        place = f"{path}, line {self._comma}"
        if self._comma and self._point:
            cause = f"has a comma in a number, and line {self._point} a point: use one decimal mark"
            raise ScenarioError("", cause, place)
        if self._comma and not self._comma_is_decimal and separator != ";":
            cause = "its comma could mark decimals or thousands: write a point, or no mark"
            raise ScenarioError("", cause, place)
