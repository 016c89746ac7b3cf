"""A study's report: one page, with its figures and its tests as files beside it.

The first screen has the findings and whatever qualifies them. All else is folded away.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from html import escape
from pathlib import Path
from typing import NamedTuple

from acbf_filter.report import frame
from acbf_filter.report.frame import Plate, html_table, html_warning
from acbf_filter.study.results import factor_figures, figures, findings, tables, words
from acbf_filter.study.results.findings import Analysis, Finding
from acbf_filter.study.results.means import ALPHA, measured
from acbf_filter.study.results.paired import WELCH
from acbf_filter.study.results.tidy import Table
from acbf_filter.study.results.words import SIMULATED, counted
from acbf_filter.user_io.letters import as_seen
from acbf_filter.user_io.outputs import Inputs

_STYLE = """
body { max-width: 76rem; margin-top: 0.6rem; font-size: 15px; overflow-wrap: break-word; }
h1 { margin: 0; font-size: 1.5rem; }
h2 { margin: 0.5rem 0 0.3rem; font-size: 1.1rem; }
p { margin: 0.4rem 0; }
details p, figcaption { max-width: 55rem; }
figure { margin: 1.5rem 0; }
figcaption, table, .warning, .note { font-size: 0.85rem; }
.warning { margin: 0; }
th, td { padding: 0.2rem 0.45rem; }
td + td { white-space: nowrap; }
tr > :nth-child(2) { text-align: right; }
#invalid th, #invalid td { text-align: left; white-space: normal; }
.banner { position: sticky; top: 0; padding: 0.2rem 1rem; background: #A84300; color: white; }
.lead { display: flex; flex-wrap: wrap; gap: 0 2rem; }
.lead > * { flex: 1 1 26rem; min-width: 0; margin: 0.3rem 0; }
.lead ul { margin: 0; padding-left: 1.1rem; line-height: 1.4; }
.lead li { margin-bottom: 0.35rem; }
.lead figcaption { font-size: 0.75rem; line-height: 1.3; }
#summary { margin-bottom: 1.5rem; }
#summary table { width: 100%; line-height: 1.25; }
#summary .note { margin: 0.15rem 0; color: #444; }
summary { cursor: pointer; }
.fold { padding: 0.4rem 0; border-top: 1px solid #ccc; }
.fold table { font-size: 0.8rem; }
.fold > summary { font-weight: bold; }
"""
_LINE_LETTERS, _WARNING_LINES = 150, 3  # on the first screen
_OF_DISCONNECTS = ("disconnected", "connected_time", "connected_percent")


class _Section(NamedTuple):
    """Of one outcome."""

    finding: Finding
    stem: str  # of its files' names
    plates: list[Plate]  # the first shows most


def write_study_report(table: Table, analysis: Analysis, folder: Path, reads: Inputs) -> Path:
    """Returns the page's path. An earlier report stays whole until every file is ready."""
    found, sections = analysis.findings, []
    for each in found:
        place = table.outcomes.index(each.outcome) + 1
        stem = f"{place}_{re.sub(r'[^A-Za-z0-9]+', '_', each.outcome)[:60]}"
        sections.append(_Section(each, stem, [*_plates(table, each, stem)]))
    texts = {
        "comparisons.csv": tables.as_csv(table, analysis.comparisons),
        "disconnects.csv": tables.disconnects_as_csv(table),
        "comparisons.tex": tables.as_latex(table, {x.outcome: x.family for x in found}),
    }
    if table.factors:
        texts["effects.csv"] = tables.effects_as_csv(table, analysis.effects)
    if times := tables.censored_times(table):
        texts["censored.csv"] = tables.records_as_csv(table, times)
    plates = [plate for section in sections for plate in section.plates]
    return frame.write_folder(folder, reads, plates, texts, partial(_page, table, sections))


def _plates(table: Table, finding: Finding, stem: str) -> Iterator[Plate]:
    outcome, family, effects = finding
    one, label = words.flier(table), words.label(table, outcome)
    censored, means = outcome in table.censored, words.mean_label(table, outcome)
    if effects:
        yield Plate(
            f"{stem}_interaction",
            f"{means}: means with 95% intervals"
            + f", and each {one} faintly" * (not censored)
            + f". The intervals include the spread between {one}s, so two that overlap do not "
            "show that the conditions are alike.",
            partial(factor_figures.interaction, table, outcome, effects),
        )
    if censored:
        yield Plate(
            f"{stem}_curves",
            f"{label}: Kaplan-Meier curves, in which each {one} weighs the same. A tick is a "
            "censored run, which ended without the event.",
            partial(factor_figures.curves, table, outcome, effects),
        )
    elif not effects:
        yield Plate(
            f"{stem}_conditions",
            f"{label} by condition. A grey point is the mean of one {one}'s valid runs, and a line "
            f"joins that {one}'s points. The intervals include the spread between {one}s, so two "
            "that overlap do not show that the conditions are alike.",
            partial(figures.by_condition, table, outcome),
        )
    if not censored:
        yield Plate(
            f"{stem}_order",
            f"{label} over each {one}'s runs, in their planned order. Where conditions have "
            "several runs, a second panel takes each condition's mean away, so that a trend "
            "suggests learning or fatigue. That holds only as far as the order of the conditions "
            "was varied.",
            partial(figures.over_order, table, outcome),
        )
    some = [each for each in family if each.participants]
    pages = figures.pages(table, some) if some else []
    for number, shown in enumerate(pages, 1):
        yield Plate(
            f"{stem}_differences" + f"_{number}" * (number > 1),
            f"{means} in the first condition less the second"
            + f", part {number} of {len(pages)}" * (len(pages) > 1)
            + f". A grey point is one {one}'s difference" * any(x.has_signs for x in shown)
            + ". The thin intervals, and the p values of the t test and the sign test, are "
            f"corrected for {counted(len(family), 'comparison')}."
            + " Across groups the test is Welch's, and the size is Hedges' gs."
            * any(each.test == WELCH for each in shown),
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
    found = [each.finding for each in sections]
    body = [*_banner(table), *_shown_warnings([*_warnings(table, found)])]
    if sections:
        lead = [drawn.pop(plate.name) for plate in sections[0].plates[:1]]
        body += [*_lead(table, found[0], lead), *_summary(table, found)]
    for each in sections:
        start = f"{each.stem}_"
        own = {name.removeprefix(start): x for name, x in drawn.items() if name.startswith(start)}
        parts = _section(table, each.finding, own)
        body.append(_fold(each.stem, words.label(table, each.finding.outcome), parts))
    body.append(_fold("disconnects", "Disconnects", _disconnects(table)))
    if invalid:
        introduction += f" The report leaves out {counted(invalid, 'invalid run')}, listed below."
        body.append(_fold("invalid", "Invalid runs", [html_table(tables.invalid_rows(table))]))
    if sections:
        body.append(_fold("method", "Method", _method(table)))
    if table.credits:
        body.append(_fold("credits", "Credits", map(_paragraph, table.credits)))
    title = f"{SIMULATED}: " * table.simulated + words.isolated(table.title)
    return frame.html_page(title, introduction, body, _STYLE)


def _lead(table: Table, finding: Finding, figure: Sequence[str]) -> Iterator[str]:
    heading = escape(words.mean_label(table, finding.outcome))
    items = "".join(f"<li>{escape(each)}</li>" for each in findings.sentences(table, finding))
    yield from (f'<div class="lead"><div><h2>{heading}</h2><ul>{items}</ul></div>', *figure)
    yield "</div>"


def _summary(table: Table, found: Sequence[Finding]) -> Iterator[str]:
    notes = [
        f"Each cell has the effect's size, as partial {words.ETA_SQUARED}. A star marks p < "
        f"{ALPHA}, corrected for sphericity but not across effects or outcomes."
        if table.factors
        else f"Significant is p < {ALPHA}, with Holm's correction within an outcome and none "
        "across outcomes."
    ]
    for each in found:
        if said := "; ".join(findings.notes(table, each)):
            notes.append(f"{words.label(table, each.outcome)}: {said}.")
    yield f'<div id="summary">{html_table(findings.summary_rows(table, found))}'
    yield f'<p class="note">{escape(" ".join(notes))}</p></div>'


def _fold(name: str, heading: str, parts: Iterable[str]) -> str:
    start = f'<details class="fold" id="{name}"><summary>{escape(heading)}</summary>'
    return "\n".join([start, *parts, "</details>"])


def _banner(table: Table) -> Iterator[str]:
    if table.simulated:
        count = sum(row["simulated"] for row in table.rows)
        runs = f"{count} of its {len(table.rows)} runs" if count < len(table.rows) else "every run"
        yield (
            f'<div class="banner"><b>{SIMULATED}.</b> This is a rehearsal, and its results are not '
            f"findings. Simulated pilots flew {runs}.</div>"
        )


def _warnings(table: Table, found: Sequence[Finding]) -> Iterator[str]:
    yield from (*table.warnings, *findings.left_out(table, found))
    if not any(row["valid"] for row in table.rows):
        return
    shown = {each.outcome for each in found}
    if empty := [words.label(table, each) for each in table.outcomes if each not in shown]:
        has, are = ("have", "are") if empty[1:] else ("has", "is")
        yield f"{words.listed(empty)} {has} no value in any valid run, and {are} left out"
    if not (table.comparisons or table.factors):
        yield "No comparison of conditions is planned"
    names = {name: figures.shown_name(table, name) for name in table.conditions}
    for factor, levels in table.factors.items():
        names |= {level: factor_figures.shown_level(table, factor, level) for level in levels}
    for name, drawn in names.items():
        if drawn != as_seen(name):
            own = words.isolated(name)
            yield f"The figures cannot draw the name {own}, and have {drawn} in its place"


def _shown_warnings(texts: Sequence[str]) -> Iterator[str]:
    """As many as leave room for the findings, and all that say what those leave out."""
    room, folded = _LINE_LETTERS * _WARNING_LINES, []
    for text in texts:
        line = html_warning(text.rstrip("."))
        if room > 0 or "left out" in text.lower():
            room -= max(len(text), _LINE_LETTERS)
            yield line
        else:
            folded.append(line)
    if folded:
        more = counted(len(folded), "more warning")
        yield from (f'<details><summary class="warning"><b>{more}</b></summary>', *folded)
        yield "</details>"


def _method(table: Table) -> Iterator[str]:
    yield _paragraph(words.method(table))
    one = words.flier(table)
    yield _paragraph(
        f"In the tables, n counts {one}s, and a paired t has n {words.MINUS} 1 degrees of freedom. "
        '"Higher, lower" counts those who were higher and lower in the first condition, and '
        '"Sign p" is the corrected p of the sign test on those counts. A statistic is '
        f"{words.UNDEFINED} if it would rest on fewer than two {one}s, or on values that do not "
        "vary."
    )


def _disconnects(table: Table) -> Iterator[str]:
    yield _paragraph(
        "After a disconnect the rest of a run is flown alone, so a condition's results are those "
        'of its automation only as far as that was connected. "Before the fault" counts from the '
        'time that the faults share in a condition that has none. "Left out" counts the runs '
        "whose own fault was therefore never flown. They are in this table, and in no other "
        "result. The connected time is the mean over the runs, from engagement on."
    )
    yield html_table(tables.disconnect_rows(table))


def _section(table: Table, finding: Finding, drawn: dict[str, str]) -> Iterator[str]:
    """`drawn` has its figures by their kind, except one that is on the first screen."""
    outcome, family, effects = finding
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
    if effects:
        yield from ("<h3>Effects</h3>", drawn.get("interaction", ""))
        if any(each.test for each in effects.effects):
            yield html_table(tables.effect_rows(effects))
        yield from map(html_warning, findings.untested(effects.effects))
    yield from ("<h3>By condition</h3>", drawn.get("conditions") or drawn.get("curves", ""))
    if outcome in table.censored:
        yield html_table(tables.censored_rows(table, outcome))
    else:
        yield from (
            html_table(tables.mean_rows(table, outcome)),
            "<h3>Learning</h3>",
            drawn.get("order", ""),
        )
    if family:
        yield "<h3>Planned comparisons</h3>"
        yield from (figure for kind, figure in drawn.items() if kind.startswith("differences"))
        yield html_table(tables.comparison_rows(family))


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"
