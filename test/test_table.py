"""The paper's Table 1."""

import json
from dataclasses import replace

import pytest
from processes import ACBF_FILTER, ROOT, Started

from acbf_filter.analysis.table import METRICS, PUBLISHED, format_table
from acbf_filter.loop.summary import Summary


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The paper's report flies the table's rows too, so it serves both."""
    folder = tmp_path_factory.mktemp("table")
    command = Started([ACBF_FILTER, "report", "-o", ".", "--json"], folder)
    try:
        return folder, json.loads(command.finish().out)
    finally:
        command.end()


@pytest.fixture(scope="module")
def computed(report):
    return {name: Summary(**row) for name, row in zip(PUBLISHED, report[1], strict=True)}


def test_the_report_has_the_papers_four_figures_and_its_table(report):
    folder = report[0]
    page = (folder / "index.html").read_text()
    assert page.count("data:image/png") == len(list(folder.glob("figure*.pdf"))) == 4
    assert "the RMS error changes by +27.6%, against +0.9%" in page
    assert "is a reconstruction" in page
    assert "{P+C1+S} & drift, filter on & $0.0613$ & $+0.9$" in (folder / "table.tex").read_text()


def test_the_command_prints_each_row_under_its_name(run, monkeypatch):
    monkeypatch.setattr("acbf_filter.analysis.table.STEP", 0.05)
    rows = json.loads(run("table", "--json").out)
    assert list(rows) == list(PUBLISHED)
    assert rows["P+C3+S"]["rms_error_change_percent"] == pytest.approx(11.1, abs=1)


def test_all_36_cells_are_within_one_last_digit_or_a_thousandth(computed):
    cells = [(computed["P+A"].baseline_rms_error, 0.0613, 1e-4)]
    for name, (_, *printed) in PUBLISHED.items():
        for metric, text, digit in zip(METRICS, printed, (0.1, 1e-4, 1e-4, 0.1), strict=False):
            cells.append((getattr(computed[name], metric), float(text), digit))
    assert len(cells) == 36
    for ours, published, digit in cells:
        assert ours == pytest.approx(published, abs=digit, rel=1e-3)


def test_the_docs_show_what_the_command_prints(computed):
    assert format_table(computed) in (ROOT / "docs/table.md").read_text()


def test_a_cell_that_disagrees_is_marked_and_counted(computed):
    text = format_table(
        computed | {"P+C2": replace(computed["P+C2"], rms_error_change_percent=7.7)}
    )
    assert "+7.7 (+7.5) !" in text
    assert "35 of 36 cells agree" in text
