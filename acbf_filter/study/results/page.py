"""A study's report: one page, with its figures and its comparisons as files beside it."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from html import escape
from pathlib import Path
from typing import NamedTuple

from acbf_filter.report import frame
from acbf_filter.report.frame import Plate, html_table, html_warning
from acbf_filter.study.results import figures, tables, words
from acbf_filter.study.results.means import measured
from acbf_filter.study.results.paired import Comparison, family_of
from acbf_filter.study.results.tidy import Table
from acbf_filter.study.results.words import SIMULATED, counted
from acbf_filter.user_io.letters import as_seen
from acbf_filter.user_io.outputs import Inputs

_STYLE = """
body { max-width: 74rem; overflow-wrap: break-word; }
p, figcaption { max-width: 55rem; }
h2 { margin-top: 3rem; border-bottom: 2px solid #333; scroll-margin-top: 3rem; }
figure { margin: 1.5rem 0; }
figcaption, table { font-size: 0.85rem; }
th, td { padding: 0.25rem 0.45rem; }
td + td { white-space: nowrap; }
tr > :nth-child(2) { text-align: right; }
#invalid th, #invalid td { text-align: left; white-space: normal; }
.banner { position: sticky; top: 0; padding: 0.5rem 1rem; background: #A84300; color: white; }
"""
_OF_DISCONNECTS = ("disconnected", "connected_time", "connected_percent")


class _Section(NamedTuple):
    """Of one outcome."""

    outcome: str
    stem: str  # of its files' names
    family: list[Comparison]
    plates: list[Plate]


def write_study_report(table: Table, folder: Path, reads: Inputs) -> Path:
    """Returns the page's path. An earlier report stays whole until every file is ready."""
    sections = []
    for place, outcome in enumerate(table.outcomes, 1):
        if measured(table.rows, outcome):
            stem = f"{place}_{re.sub(r'[^A-Za-z0-9]+', '_', outcome)[:60]}"
            family = family_of(table.rows, outcome, table.comparisons)
            plates = [*_plates(table, outcome, stem, family)]
            sections.append(_Section(outcome, stem, family, plates))
    texts = {
        "comparisons.csv": tables.as_csv(table, [x for each in sections for x in each.family]),
        "disconnects.csv": tables.disconnects_as_csv(table),
        "comparisons.tex": tables.as_latex(table, {x.outcome: x.family for x in sections}),
    }
    plates = [plate for section in sections for plate in section.plates]
    return frame.write_folder(folder, reads, plates, texts, partial(_page, table, sections))


def _plates(table: Table, outcome: str, stem: str, family: list[Comparison]) -> Iterator[Plate]:
    one, label = words.flier(table), words.label(table, outcome)
    yield Plate(
        f"{stem}_conditions",
        f"{label} by condition. A grey point is the mean of one {one}'s valid runs, and a line "
        f"joins that {one}'s points. The intervals include the spread between {one}s, so two that "
        "overlap do not show that the conditions are alike.",
        partial(figures.by_condition, table, outcome),
    )
    yield Plate(
        f"{stem}_order",
        f"{label} over each {one}'s runs, in their planned order. Where conditions have several "
        "runs, a second panel takes each condition's mean away, so that a trend suggests learning "
        "or fatigue. That holds only as far as the order of the conditions was varied.",
        partial(figures.over_order, table, outcome),
    )
    pages = figures.pages(table, family) if any(each.participants for each in family) else []
    for number, shown in enumerate(pages, 1):
        yield Plate(
            f"{stem}_differences" + f"_{number}" * (number > 1),
            f"{label} in the first condition less the second"
            + f", part {number} of {len(pages)}" * (len(pages) > 1)
            + f". A grey point is one {one}'s difference. The thin intervals, and the p values "
            "of the t test and the sign test, are corrected for "
            f"{counted(len(family), 'comparison')}.",
            partial(figures.differences, table, shown),
        )


def _page(table: Table, sections: Sequence[_Section], drawn: dict[str, str]) -> str:
    valid = [row for row in table.rows if row["valid"]]
    fliers = counted(len({row["participant"] for row in valid}), words.flier(table))
    invalid = len(table.rows) - len(valid)
    introduction = (
        f"{fliers} flew {counted(len(valid), 'valid run')}, in a study of "
        f"{counted(len(table.conditions), 'condition')}."
        if valid
        else "There is no valid run, so there is nothing to analyse."
    )
    body = [*_banner(table), *(html_warning(x.rstrip(".")) for x in _warnings(table, sections))]
    if sections:
        links = (
            f'<a href="#{each.stem}">{escape(words.label(table, each.outcome))}</a>'
            for each in sections
        )
        body += [f"<nav>{' &middot; '.join(links)}</nav>", *_method(table)]
    body += _disconnects(table)
    for section in sections:
        body += _section(table, section, [drawn[plate.name] for plate in section.plates])
    if invalid:
        introduction += f" The report leaves out {counted(invalid, 'invalid run')}, listed below."
        body.append(
            f'<h2>Invalid runs</h2><div id="invalid">{html_table(tables.invalid_rows(table))}</div>'
        )
    if table.credits:
        body += ["<h2>Credits</h2>", *map(_paragraph, table.credits)]
    title = f"{SIMULATED}: " * table.simulated + words.isolated(table.title)
    return frame.html_page(title, introduction, body, _STYLE)


def _banner(table: Table) -> Iterator[str]:
    if table.simulated:
        count = sum(row["simulated"] for row in table.rows)
        runs = f"{count} of its {len(table.rows)} runs" if count < len(table.rows) else "every run"
        yield (
            f'<div class="banner"><b>{SIMULATED}.</b> This is a rehearsal, and its results are not '
            f"findings. Simulated pilots flew {runs}.</div>"
        )


def _warnings(table: Table, sections: Sequence[_Section]) -> Iterator[str]:
    yield from table.warnings
    if not any(row["valid"] for row in table.rows):
        return
    for outcome in table.outcomes:
        if not any(each.outcome == outcome for each in sections):
            yield f"{words.label(table, outcome)} has no value in any valid run, and is left out"
    if not table.comparisons:
        yield "No comparison of conditions is planned"
    for name in table.conditions:
        if (shown := figures.shown_name(table, name)) != as_seen(name):
            own = words.isolated(name)
            yield f"The figures cannot draw the name {own}, and have {shown} in its place"


def _method(table: Table) -> Iterator[str]:
    yield "<h2>Method</h2>" + _paragraph(words.method(table))
    one = words.flier(table)
    yield _paragraph(
        f"In the tables, n counts {one}s, and t has n {words.MINUS} 1 degrees of freedom. "
        '"Higher, lower" counts those who were higher and lower in the first condition, and '
        '"Sign p" is the corrected p of the sign test on those counts. A statistic is '
        f"{words.UNDEFINED} if it would rest on fewer than two {one}s, or on values that do not "
        "vary."
    )


def _disconnects(table: Table) -> Iterator[str]:
    yield '<h2 id="disconnects">Disconnects</h2>'
    yield _paragraph(
        "After a disconnect the rest of a run is flown alone, so a condition's results are those "
        'of its automation only as far as that was connected. "Before the fault" counts from the '
        'time that the faults share in a condition that has none. "Left out" counts the runs '
        "whose own fault was therefore never flown. They are in this table, and in no other "
        "result. The connected time is the mean over the runs, from engagement on."
    )
    yield html_table(tables.disconnect_rows(table))


def _section(table: Table, section: _Section, drawn: Sequence[str]) -> Iterator[str]:
    outcome = section.outcome
    by_condition, over_order, *differences = drawn
    yield f'<h2 id="{section.stem}">{escape(words.label(table, outcome))}</h2>'
    # A right-to-left anchor would draw the next anchor's number to its side.
    yield _paragraph("; ".join(map(words.isolated, table.columns[outcome].meaning.split("; "))))
    if missing := sum(row["valid"] for row in table.rows) - len(measured(table.rows, outcome)):
        yield html_warning(
            f"It has no value in {counted(missing, 'valid run')}. These results describe only "
            "the runs that have one"
        )
    left_out = sum(each.left_out for each in table.disconnects)
    if left_out and outcome in _OF_DISCONNECTS:
        yield html_warning(
            f"It leaves out {counted(left_out, 'run')} with a disconnect before the fault, and so "
            "understates the disconnects. The table of disconnects has them all"
        )
    yield from ("<h3>By condition</h3>", by_condition, html_table(tables.mean_rows(table, outcome)))
    yield from ("<h3>Learning</h3>", over_order)
    if section.family:
        yield from ("<h3>Paired differences</h3>", *differences)
        yield html_table(tables.comparison_rows(section.family))


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"
