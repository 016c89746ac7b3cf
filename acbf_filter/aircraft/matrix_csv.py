"""Matrices in a CSV file: in named blocks, or packed into one as [A B; C D]."""

import csv
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acbf_filter.aircraft.variable import Array, Variable
from acbf_filter.user_io.csv_file import SHEET_ERROR, DecimalMarks
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.text_file import read_text_file
from acbf_filter.user_io.values import plain, shown

MOST_BYTES = 256 * 1024
_MOST_LINES = _LONGEST_LINE = 10_000
_NAME_THEM = "Name the blocks: write a line with only A above its rows, and likewise B, C and D"
# Also one that is badly written, as (0.6) is, so that its row is refused and not taken for a title.
_LIKE_A_NUMBER = re.compile(r"\W*\d[\W\deij]*|[+-]?(nan|inf|infinity)")
_COMPLEX = re.compile(r"\(?[-+.,\de ]*\d[ij]\)?")
_PADDING = " \t,;|\"'"
_TIMES = r"ts|dt|(?:input|output|io|internal)?[_ ]?delay"
_PLAIN_NAMES = rf"[abcde]|{_TIMES}"
_AFFIXED_NAMES = rf"[abcde](?:_[a-z]\w*|lon\w*|lat\w*)?|{_TIMES}"
_HEADING = r"(?:[#%]+ *)?({}) *[:=]?"
_NAMED_ROW = r"({})[\"']?(?: *[:=][\"']?|(?= *[,;|\t]| +[-+.\d\"]))"
_TIME_REMARK = re.compile(rf"[#%]+ *((?:{_TIMES}) *[:=] *[-+.,\de]+)(?: *m?s)?", re.I)


class _Row(NamedTuple):
    line: int
    name: str  # of the block, if this line gives it
    cells: list[str]
    indent: int  # the empty cells before them


def csv_variables(path: Path, without: Collection[str]) -> list[Variable]:
    lines = list(_lines(path, _PLAIN_NAMES))
    if all(name.lower() != "a" for _, name, _ in lines):
        # A_lon is a name only where it has a B_lon, since a title or a header may look like one.
        affixed = list(_lines(path, _AFFIXED_NAMES))
        names = {name.lower() for _, name, _ in affixed}
        lines = affixed if any(f"b{x[1:]}" in names for x in names if x[:1] == "a") else lines
    separator = _separator([text for _, _, text in lines])
    rows = [_split(*line, separator) for line in lines]
    marks = DecimalMarks(gaps=False)
    # A time on one line is no block, and may stand beside a packed matrix.
    times = [row for row in rows if re.fullmatch(_TIMES, row.name, re.I) and row.cells]
    found = [(row.name, _matrix(row.name, [row], marks, path), row.line) for row in times]
    apart = {row.line for row in times}
    rows = [row for row in rows if (row.name or row.cells) and row.line not in apart]
    if not rows:
        raise ScenarioError("", "is empty, or holds only comments", str(path))
    start = next((at for at, row in enumerate(rows) if row.name or _mostly_numbers(row.cells)), 0)
    titles, rows = rows[:start], rows[start:]

    if any(row.name for row in rows):
        found += [
            (name, _matrix(name, block, marks, path), block[0].line)
            for name, block in _blocks(rows, path).items()
            if name.lower() not in without
        ]
    else:
        packed = _matrix("[A B; C D]", rows, marks, path)
        if doubt := _doubt(packed, titles):
            raise ScenarioError("", f"{doubt}. {_NAME_THEM}", f"{path}, line {rows[0].line}")
        n = packed.shape[1] - 1
        parts = {"A": packed[:n, :n], "B": packed[:n, n:], "C": packed[n:, :n], "D": packed[n:, n:]}
        found += [
            (name, part, rows[0 if name in "AB" else n].line)
            for name, part in parts.items()
            if part.size
        ]
    marks.require_unambiguous(separator, path)
    return [Variable(name, each.copy, place=f"{path}, line {line}") for name, each, line in found]


def _lines(path: Path, names: str) -> Iterator[tuple[int, str, str]]:
    """The number of each line that is no comment, the name that it gives, and the rest of it."""
    lines = re.split(r"\r\n|\r|\n", read_text_file(path, MOST_BYTES))
    if len(lines) > _MOST_LINES or max(map(len, lines)) > _LONGEST_LINE:
        cause = f"has more than {_MOST_LINES:,} lines, or more than {_LONGEST_LINE:,} characters"
        raise ScenarioError("", f"{cause} in one", str(path))
    for number, line in enumerate(lines, start=1):
        if "\0" in line:
            raise ScenarioError("", "is damaged, or is not text", f"{path}, line {number}")
        line = re.sub(r"[\u200b\u200e\u200f\ufeff]", "", line).replace("\N{MINUS SIGN}", "-")
        line = re.sub(r"(?<=[^\s#])(\s)# .*", r"\1", line)
        bare = line.strip(_PADDING)
        if time := _TIME_REMARK.fullmatch(bare if bare.startswith(("#", "%")) else f"#{bare}"):
            line = bare = time[1] + "e-3" * bare.lower().endswith("ms")
        if heading := re.fullmatch(_HEADING.format(names), bare, re.I):
            yield number, heading[1], ""
        elif named := re.match(_NAMED_ROW.format(names), rest := line.lstrip(_PADDING), re.I):
            yield number, named[1], rest[named.end() :]
        elif not _is_comment(bare):
            yield number, "", line


def _is_comment(line: str) -> bool:
    """A spreadsheet's #REF!, or its #### for a narrow column, is a cell that was lost."""
    lost = SHEET_ERROR.fullmatch(re.split(r'[,;|\t"]', line)[0])
    return (
        line.startswith(("#", "%", "```")) and not lost and not re.match(r"##+[,;\t][-\d#]", line)
    )


def _separator(lines: list[str]) -> str:
    """Only the rows of numbers tell it, since a title may hold anything."""
    text = "\n".join(
        line.rstrip() for line in lines if _mostly_numbers(re.findall(r'[^\s,;|"]+', line))
    )
    for separator in ";|":
        if separator in text:
            return separator
    if re.search(r",\s|\s,\D|\",|,\"", text):
        return ","
    if re.search(r"\S *\t", text):
        return "\t"
    return " " if re.search(r"[\d.\"'] +[-+\d.\"']", text) else ","


def _mostly_numbers(cells: list[str]) -> bool:
    numbers = [bool(_LIKE_A_NUMBER.fullmatch(plain(cell))) for cell in cells]
    return bool(cells) and (numbers[0] or 2 * sum(numbers) > len(cells))


def _split(line: int, name: str, text: str, separator: str) -> _Row:
    if separator == " ":
        text = " ".join(text.split())
    cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    full = [at for at, cell in enumerate(cells) if plain(cell)]
    if not full or not text.strip(_PADDING):
        return _Row(line, name, [], 0)
    return _Row(line, name, cells[full[0] : full[-1] + 1], full[0])


def _blocks(rows: list[_Row], path: Path) -> dict[str, list[_Row]]:
    blocks: dict[str, list[_Row]] = {}
    name = ""
    for row in rows:
        place = f"{path}, line {row.line}"
        goes_on = name and row.name == name and row.cells and blocks[name][-1].name
        if row.name and not goes_on:
            name = row.name
            if name in blocks:
                cause = f"{name} is given twice, first on line {blocks[name][0].line}"
                raise ScenarioError("", cause, place)
            blocks[name] = []
        if not name:
            raise ScenarioError("", "these numbers stand above the first name of a matrix", place)
        blocks[name].append(row)
    return blocks


def _matrix(name: str, block: list[_Row], marks: DecimalMarks, path: Path) -> Array:
    rows = [row for row in block if row.cells]
    numbers = []
    first_like: dict[bool, _Row] = {}  # a name before a row shifts its cells
    for row in rows:
        try:
            numbers.append([_number(name, cell, row.line, marks) for cell in row.cells])
            if len(row.cells) != len(rows[0].cells):
                raise ValueError(
                    f"the rows of {name} differ in length: this has {len(row.cells)} numbers, "
                    f"and line {rows[0].line} has {len(rows[0].cells)}"
                )
            if row.indent != (first := first_like.setdefault(bool(row.name), row)).indent:
                raise ValueError(f"{name} has an empty cell, here or on line {first.line}")
        except ValueError as error:
            raise ScenarioError("", str(error), f"{path}, line {row.line}") from None
    return np.array(numbers, dtype=float)


def _number(name: str, cell: str, line: int, marks: DecimalMarks) -> float:
    if _COMPLEX.fullmatch(plain(cell)):
        raise ValueError(f"{name} holds complex numbers, such as {shown(cell)}")
    value = marks.number(name, cell.strip().strip("'"), line)
    if not np.isfinite(value):
        raise ValueError(f"{name} holds {'NaN' if np.isnan(value) else 'infinity'}")
    return value


def _doubt(packed: Array, titles: list[_Row]) -> str:
    """Why these numbers may be something else than [A B; C D] or [A B] with one input."""
    rows, columns = packed.shape
    if columns < 2 or columns - rows not in (0, 1):
        return f"its {rows} by {columns} numbers are neither [A B; C D] nor [A B] with one input"
    if any(len(edge) > 2 and (edge == range(len(edge))).all() for edge in (packed[0], packed.T[0])):
        return "its first row or column counts 0, 1, 2, and may be a table's labels"
    if rows < columns:
        lost = [
            title.line
            for title in titles
            if len(title.cells) == columns or any(map(_LIKE_A_NUMBER.fullmatch, title.cells))
        ]
        return f"the text on line {lost[-1]} may be a header, or a row of A" if lost else ""
    if packed[-1, -1]:
        return f"it may be A alone, since as [A B; C D] its D would be {packed[-1, -1]:g}, not 0"
    if not (packed[-1].any() and packed[:, -1].any()):
        return "it may be A alone, since as [A B; C D] its B or its C would be all zeros"
    all_in_use = packed[-2].any() and packed[:, -2].any()
    if rows > 3 and all_in_use and not packed[-2:, -2:].any():
        return "as [A B; C D] it may have one input or two, since it ends in 2 by 2 zeros"
    return ""
