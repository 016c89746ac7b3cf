"""The report's tables: as rows of words for the page, and the comparisons as CSV and LaTeX."""

import textwrap
from collections.abc import Sequence

from acbf_filter.report.tables import as_latex_text, as_text_cell, csv_text, tabular
from acbf_filter.study.results import words
from acbf_filter.study.results.means import averaged, mean_of, measured
from acbf_filter.study.results.paired import Comparison
from acbf_filter.study.results.tidy import Disconnects, Table
from acbf_filter.study.results.words import MINUS, interval, isolated, number, p_value, printable

# The columns that fit across a paper's page, with their headings there.
_IN_LATEX = {
    "n": "$n$",
    "Difference": "Difference",
    "95% CI": r"95\% CI",
    "t": "$t$",
    "Holm p": r"$p_\mathrm{Holm}$",
    "dz": "$d_z$",
    "95% CI of dz": r"95\% CI",
    "Sign p": r"$p_\mathrm{sign}$",
}
_LATEX_SMALL = r"{\footnotesize\setlength{\tabcolsep}{4pt}\noindent"
_LATEX_ROWS = 10  # a tabular cannot go on to another page


def mean_rows(table: Table, outcome: str) -> list[list[str]]:
    runs = measured(table.rows, outcome)
    values = averaged(runs, outcome)
    means = [mean_of(values[name].values()) for name in table.conditions]
    decimals = words.decimals_for((x.mean for x in means), (x.sd for x in means))
    rows = (
        [
            printable(name),
            str(each.participants),
            str(sum(run["condition"] == name for run in runs)),
            number(each.mean, decimals),
            number(each.sd, decimals),
            interval(each.low, each.high, decimals),
        ]
        for name, each in zip(table.conditions, means, strict=True)
    )
    return [["Condition", "n", "Runs", "Mean", "SD", "95% CI"], *rows]


def comparison_rows(family: Sequence[Comparison]) -> list[list[str]]:
    rows = _cells(family)
    return [[*rows[0]], *([*row.values()] for row in rows)]


def disconnect_rows(table: Table) -> list[list[str]]:
    rows = (
        [printable(name), *map(str, counts), number(time, 1), number(percent, 1)]
        for name, *counts, time, percent in table.disconnects
    )
    counted = "Runs", "Disconnected", "Before the fault", "Left out"
    return [["Condition", *counted, "Connected (s)", "Connected (%)"], *rows]


def disconnects_as_csv(table: Table) -> str:
    rows = ((_source(table), *each) for each in table.disconnects)
    return _csv([("source", *Disconnects._fields), *rows])


def invalid_rows(table: Table) -> list[list[str]]:
    keys = "participant", "order", "attempt", "condition", "why_invalid"
    rows = ([printable(str(row[key])) for key in keys] for row in table.rows if not row["valid"])
    return [[words.flier(table).capitalize(), "Order", "Attempt", "Condition", "Reason"], *rows]


def as_csv(table: Table, found: Sequence[Comparison]) -> str:
    """At full precision. Every row has the mark, so that none is copied without it."""
    rows = [(_source(table), *each, table.columns[each.outcome].unit) for each in found]
    only_the_mark = [(words.SIMULATED,)] * table.simulated
    return _csv([("source", *Comparison._fields, "unit"), *(rows or only_the_mark)])


def _csv(rows: Sequence[Sequence[object]]) -> str:
    return csv_text(
        [as_text_cell(printable(x)) if isinstance(x, str) else x for x in row] for row in rows
    )


def as_latex(table: Table, families: dict[str, list[Comparison]]) -> str:
    """A tabular for each outcome, or several if it has many comparisons."""
    mark = f"{words.SIMULATED}: " * table.simulated
    parts = [
        f"% {mark}Paired differences. The tables need the booktabs package.\n"
        "% The intervals are uncorrected. Both p values are corrected by Holm's method.\n"
    ]
    headings = ["Comparison", *_IN_LATEX.values()]
    for outcome, family in families.items():
        title = as_latex_text(mark + words.label(table, outcome))
        head = [[rf"\multicolumn{{{len(headings)}}}{{@{{}}l}}{{\textbf{{{title}}}}}"], headings]
        rows = [
            [_latex_names(each), *(_latex_number(cells[key]) for key in _IN_LATEX)]
            for each, cells in zip(family, _cells(family), strict=True)
        ]
        for start in range(0, len(rows), _LATEX_ROWS):
            body = tabular("l" + "r" * len(_IN_LATEX), head, rows[start : start + _LATEX_ROWS])
            parts.append(f"{_LATEX_SMALL}\n{body}\\par\\bigskip}}\n")
    return "\n".join(parts)


def _source(table: Table) -> str:
    return words.SIMULATED if table.simulated else "measured"


def _cells(family: Sequence[Comparison]) -> list[dict[str, str]]:
    decimals = words.decimals_for((x.difference for x in family), (x.sd for x in family))
    return [
        {
            "Comparison": printable(f"{isolated(each.first)} {MINUS} {isolated(each.second)}"),
            "n": str(each.participants),
            "Difference": number(each.difference, decimals),
            "95% CI": interval(each.low, each.high, decimals),
            "Corrected CI": interval(each.corrected_low, each.corrected_high, decimals),
            "t": number(each.t),
            "p": p_value(each.p),
            "Holm p": p_value(each.holm_p),
            "dz": number(each.dz),
            "95% CI of dz": interval(each.dz_low, each.dz_high),
            "gav": number(each.g_av),
            "Higher, lower": f"{each.higher}, {each.lower}",
            "Sign p": p_value(each.sign_holm_p),
        }
        for each in family
    ]


def _latex_names(comparison: Comparison) -> str:
    """The braces keep a line that starts with [ or * from the line break before it."""
    first, second = (
        r"\\".join(f"{{{as_latex_text(line)}}}" for line in textwrap.wrap(printable(name), 22))
        for name in (comparison.first, comparison.second)
    )
    return rf"\begin{{tabular}}[t]{{@{{}}l@{{}}}}{first}\\\quad$-$ {second}\end{{tabular}}"


def _latex_number(text: str) -> str:
    return text if text == words.UNDEFINED else f"${text.replace(MINUS, '-')}$"
