"""The table as a CSV file, and its data dictionary beside it."""

import csv
from pathlib import Path

from acbf_filter.report.tables import as_text_cell
from acbf_filter.study.results.tidy import Table
from acbf_filter.user_io.outputs import whole_text_file

_SIMULATED = "SIMULATED pilots flew the rows that are true here, and no person did."


def dictionary_beside(path: Path) -> Path:
    return path.with_name(f"{path.stem}_dictionary.csv")


def write_table(table: Table, path: Path) -> None:
    """Neither file replaces an earlier one until both are written."""
    with whole_text_file(path) as data, whole_text_file(dictionary_beside(path)) as dictionary:
        rows = ([_cell(row[name]) for name in table.columns] for row in table.rows)
        csv.writer(data, lineterminator="\n").writerows([[*table.columns], *rows])
        data.flush()
        writer = csv.writer(dictionary, lineterminator="\n")
        writer.writerow(["column", "type", "unit", "meaning"])
        for name, kind, unit, meaning, _ in table.columns.values():
            marked = name == "simulated" and table.simulated
            writer.writerow([name, kind, _cell(unit), _SIMULATED if marked else _cell(meaning)])


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).upper()  # R, pandas and spreadsheets all know TRUE
    return as_text_cell(value) if isinstance(value, str) else value
