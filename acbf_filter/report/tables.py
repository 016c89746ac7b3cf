"""The table of metrics, as CSV, LaTeX and text."""

import csv
import io
import textwrap
from collections.abc import Iterable, Sequence

from acbf_filter.flight_data import summary as summaries
from acbf_filter.flight_data.summary_text import BOUNDS
from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.report.flown import Flown, output_units
from acbf_filter.user_io.letters import printable
from acbf_filter.user_io.units import number_text, rounded_up

ESTIMATED, EXCEEDED, UNPROVED = "(est.)", "(EXCEEDED)", "(unproved)"
# Each field with its heading and its format.
_SHOWN = (
    ("baseline_rms_error", "RMS error, pilot alone{unit}", "{:.4f}"),
    ("rms_error_change_percent", "Change in RMS error (%)", "{:+.1f}"),
    ("rms_error", "RMS error, as flown{unit}", "{:.4f}"),
    ("rms_workload_deviation", "RMS workload deviation", "{:.4f}"),
    ("peak_workload_deviation", "Peak workload deviation", "{:.4f}"),
    ("filter_active_percent", "Filter active (%)", "{:.1f}"),
    ("missed_deadlines", "Missed deadlines", "{}"),
    ("max_departure", "Furthest from pilot alone{unit}", "{:.4f}"),
    ("certified_bound", "Certified bound{unit}", "{:.4f}"),
    ("max_hands_off_departure", "Hands-off departure{unit}", "{:.4f}"),
    ("hands_off_bound", "Its bound{unit}", "{:.4f}"),
)
_HELD_OFF = (  # if any flight was without its automation for a time
    ("connected_time", "Automation connected (s)", "{:.1f}"),
    ("disconnects", "Disconnects", "{}"),
)
_AFTER_A_FAULT = (  # if any flight has automation.fault_time
    ("harm_after_fault_percent", "Change from the fault on (%)", "{:+.1f}"),
    ("shut_out_time", "Shut out after (s)", "{:.2f}"),
)
_LATEX = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def as_rows(flights: Sequence[Flown]) -> list[list[str]]:
    """The headings, and a row for each axis flown. Beside estimates, what was flown comes first."""
    estimates = any(flight.summary.baseline_is_estimate for flight in flights)
    late = any(flight.scenario.automation.fault_time is not None for flight in flights)
    held_off = any(flight.summary.was_held_off for flight in flights)
    shown = sorted(
        _SHOWN + _AFTER_A_FAULT * late + _HELD_OFF * held_off,
        key=lambda each: estimates and each[0] != "rms_error",
    )
    multi_axis = any(flight.others for flight in flights)
    states = dict.fromkeys(
        (name, state_units(x.scenario)[name]) for x in flights for name in x.summary.bounded_states
    )
    rows = (
        [
            printable(each.name) + f", in {each.axis}" * multi_axis,
            each.condition,
            *(_number(each, key, form) for key, _, form in shown),
            *(cell for state in states for cell in _of_state(each, *state)),
        ]
        for flight in flights
        for each in flight.axes
    )
    headings = [heading.format(unit=output_units(flights)) for _, heading, _ in shown]
    for name, unit in states:
        in_unit = printable(f" ({unit})" * bool(unit))
        headings += f"Furthest in {printable(name)}{in_unit}", f"Its corridor{in_unit}"
    return [["Flight", "Condition", *headings], *rows]


def _of_state(flight: Flown, name: str, unit: str) -> list[str]:
    """Its departure and its corridor."""
    summary, scenario = flight.summary, flight.scenario
    if name not in summary.bounded_states or state_units(scenario)[name] != unit:
        return ["n/a", "n/a"]
    moved, corridor = summary.bounded_states[name]
    bound = _marked(
        number_text(corridor, ".4g", is_bound=True), summary.state_remark(name, scenario)
    )
    return ["n/a" if moved is None else f"{moved:.4g}", bound if flight.ours else "n/a"]


def _marked(bound: str, remark: str) -> str:
    return f"{bound} {EXCEEDED if remark == summaries.EXCEEDED else UNPROVED}" if remark else bound


def _number(flight: Flown, key: str, form: str) -> str:
    summary, is_bound = flight.summary, key in BOUNDS
    if (value := summary.as_cells().get(key)) is None or (is_bound and not flight.ours):
        return "n/a"
    if is_bound:
        value = rounded_up(value, ".4f" if value < 1e6 else ".3g")
    text = form.format(value) if abs(value) < 1e6 else f"{value:.2e}"
    if is_bound:
        return _marked(text, summary.bound_remark(key, flight.scenario))
    return f"{text} {ESTIMATED}" if summary.is_estimate(key) else text


def as_csv(flights: Sequence[Flown]) -> str:
    """Every field of the summary, at full precision."""
    keys = dict.fromkeys(key for each in flights for key in each.summary.as_cells())
    rows = (
        [as_text_cell(printable(x.name)), x.condition, *map(x.summary.as_cells().get, keys)]
        for x in flights
    )
    return csv_text([["flight", "condition", *keys], *rows])


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_text_cell(text: str) -> str:
    """So that a spreadsheet does not take a user's words for a formula."""
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + text


def as_latex(flights: Sequence[Flown]) -> str:
    """A tabular that needs the booktabs package."""

    def stacked(heading: str) -> str:
        return (
            "\\shortstack[r]{" + "\\\\".join(map(as_latex_text, textwrap.wrap(heading, 10))) + "}"
        )

    def number(text: str) -> str:
        value, _, mark = text.partition(" ")
        if mark:
            return f"\\shortstack[r]{{${value}$\\\\{{\\scriptsize {mark}}}}}"
        return text if text == "n/a" else f"${text}$"

    headings, *cells = as_rows(flights)
    rows = [
        # The braces keep a name that starts with [ or * from the line break before it.
        [f"{{{as_latex_text(name)}}}", as_latex_text(condition), *map(number, rest)]
        for name, condition, *rest in cells
    ]
    columns = "lp{3.4cm}" + "r" * (len(headings) - 2)
    return tabular(columns, [[*map(stacked, headings)]], rows)


def as_latex_text(text: str) -> str:
    return text.translate(str.maketrans(_LATEX))


def tabular(columns: str, head: Sequence[Sequence[str]], body: Sequence[Sequence[str]]) -> str:
    """Of rows of cells that are LaTeX already."""
    above, below = ([" & ".join(row) + r" \\" for row in rows] for rows in (head, body))
    lines = [rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}", r"\toprule", *above, r"\midrule"]
    return "\n".join([*lines, *below, r"\bottomrule", r"\end{tabular}", ""])
