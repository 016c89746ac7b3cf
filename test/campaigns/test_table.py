"""The paper's Table 1."""

import json
from dataclasses import replace

import pytest
from processes import ACBF_FILTER, ROOT, Started

from acbf_filter.campaigns.table import METRICS, PUBLISHED, format_table
from acbf_filter.flight_data.summary import Summary


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    command = Started([ACBF_FILTER, "table", "--json"], tmp_path_factory.mktemp("table"))
    try:
        rows = json.loads(command.finish().out)
    finally:
        command.end()
    return {name: Summary(**row) for name, row in rows.items()}


def test_the_report_has_the_papers_four_figures_and_its_table(run, computed, tmp_path):
    rows = json.loads(run("report", "-o", ".", "--json").out)
    assert [Summary(**row) for row in rows] == list(computed.values())
    page = (tmp_path / "index.html").read_text()
    assert page.count("data:image/png") == len(list(tmp_path.glob("figure*.pdf"))) == 4
    assert "the RMS error changes by +27.6%, against +0.9%" in page
    assert "is a reconstruction" in page
    assert "{P+C1+S} & drift, filter on & $0.0613$ & $+0.9$" in (tmp_path / "table.tex").read_text()


def test_all_36_cells_are_within_one_last_digit_or_a_thousandth(computed):
    cells = [(computed["P+A"].baseline_rms_error, 0.0613, 1e-4)]
    for name, (_, *printed) in PUBLISHED.items():
        for metric, text, digit in zip(METRICS, printed, (0.1, 1e-4, 1e-4, 0.1), strict=False):
            cells.append((getattr(computed[name], metric), float(text), digit))
    assert len(cells) == 36
    for ours, published, digit in cells:
        assert ours == pytest.approx(published, abs=digit, rel=1e-3)


def test_the_docs_show_what_the_command_prints(computed):
    assert format_table(computed) in (ROOT / "docs/evidence.md").read_text()


def test_a_cell_that_disagrees_is_marked_and_counted(computed):
    text = format_table(
        computed | {"P+C2": replace(computed["P+C2"], rms_error_change_percent=7.7)}
    )
    assert "+7.7 (+7.5) !" in text
    assert "35 of 36 cells agree" in text
