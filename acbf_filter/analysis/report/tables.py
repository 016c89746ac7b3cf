"""The table of metrics, as CSV, LaTeX and text."""

import csv
import io
import textwrap
from collections.abc import Sequence
from dataclasses import asdict, fields

from acbf_filter.analysis.report.flown import Flown
from acbf_filter.loop.summary import Summary

# Each field with its heading and its format.
_SHOWN = (
    ("baseline_rms_error", "RMS error, pilot alone (rad)", "{:.4f}"),
    ("rms_error_change_percent", "Change in RMS error (%)", "{:+.1f}"),
    ("rms_workload_deviation", "RMS workload deviation", "{:.4f}"),
    ("peak_workload_deviation", "Peak workload deviation", "{:.4f}"),
    ("filter_active_percent", "Filter active (%)", "{:.1f}"),
    ("missed_deadlines", "Missed deadlines", "{}"),
)
HEADINGS = ["Flight", "Condition", *(heading for _, heading, _ in _SHOWN)]
_LATEX = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def cells(flight: Flown) -> list[str]:
    values = asdict(flight.summary)
    name = "".join(letter if letter.isprintable() else "?" for letter in flight.name)
    return [name, flight.condition, *(_number(values[key], form) for key, _, form in _SHOWN)]


def _number(value: float | None, form: str) -> str:
    if value is None:
        return "n/a"
    return form.format(value) if abs(value) < 1e7 else f"{value:.2e}"


def as_csv(flights: Sequence[Flown]) -> str:
    """Every field of the summary, at full precision."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["flight", "condition", *(each.name for each in fields(Summary))])
    for flight in flights:
        name, condition, *_ = cells(flight)
        formula = name.lstrip().startswith(("=", "+", "-", "@"))  # to a spreadsheet
        writer.writerow(["'" * formula + name, condition, *asdict(flight.summary).values()])
    return text.getvalue()


def as_latex(flights: Sequence[Flown]) -> str:
    """A tabular that needs the booktabs package."""

    def escaped(text: str) -> str:
        return text.translate(str.maketrans(_LATEX))

    def stacked(heading: str) -> str:
        return "\\shortstack[r]{" + "\\\\".join(map(escaped, textwrap.wrap(heading, 10))) + "}"

    rows = [
        # The braces keep a name that starts with [ or * from the line break before it.
        [f"{{{escaped(name)}}}", escaped(condition), *(x if x == "n/a" else f"${x}$" for x in rest)]
        for name, condition, *rest in map(cells, flights)
    ]
    head, *body = (" & ".join(row) + r" \\" for row in ([*map(stacked, HEADINGS)], *rows))
    columns = r"@{}lp{3.4cm}" + "r" * len(_SHOWN) + "@{}"
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule"]
    return "\n".join([*lines, *body, r"\bottomrule", r"\end{tabular}", ""])
