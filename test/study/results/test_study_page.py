"""A study's report: what it says, and the files that it writes."""

import csv
import re
from itertools import combinations

import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from study_tables import run_of, runs_of, table_of

from acbf_filter.report import drawing
from acbf_filter.study.results import figures, words
from acbf_filter.study.results.page import write_study_report
from acbf_filter.study.results.paired import comparisons
from acbf_filter.study.results.tidy import Disconnects
from acbf_filter.user_io.errors import ScenarioError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error:.*(masked|layout)")

NASTY, FOREIGN = r"=<b>$\frac{_%$", "条件"
SCORES = {"a": [3, 5, 4, 9], "b": [1, 2, 3, 4]}


@pytest.fixture
def undrawn(monkeypatch):
    """Gives the words in each figure, and spares the time of laying it out and drawing it."""
    texts = []

    def save(figure, path):
        texts.append({each.get_text() for each in figure.findobj(Text)})
        path.touch()

    monkeypatch.setattr(Figure, "savefig", save)
    monkeypatch.setattr(drawing, "finish", lambda figure, *_, **__: figure)
    return texts


def written(table, folder):
    page = write_study_report(table, folder, ()).read_text()
    with (folder / "comparisons.csv").open() as file:
        rows = list(csv.DictReader(file))
    return re.sub('base64,[^"]*', "", page), rows, (folder / "comparisons.tex").read_text()


def test_the_report_has_every_part_and_keeps_names_as_text(tmp_path):
    rows = runs_of({NASTY: SCORES["a"], FOREIGN: SCORES["b"]})
    rows += [run_of(0, NASTY, 99, valid=False, why_invalid="<unplugged>"), run_of(9, NASTY, None)]
    table = table_of(
        [row | {"other": None} for row in rows],
        [NASTY, FOREIGN],
        outcomes=["score", "other"],
        warnings=["<late>"],
        credits=["<Hart>"],
    )
    page, (row,), latex = written(table, tmp_path)

    assert re.findall(r'src="(.{10})', page) == ["data:image"] * 3
    for kind, start in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        assert [path.read_bytes()[:4] for path in tmp_path.glob(f"*.{kind}")] == [start] * 3
    for part in (
        *(f"&lt;{each}&gt;" for each in ("b", "unplugged", "late", "Hart")),
        "Other thing has no value in any valid run, and is left out",
        "It has no value in 1 valid run.",
        f"the name {FOREIGN}, and have (condition 2)",
        "its 1 planned comparison,",
        "<td>4</td><td>4</td><td>5.25</td><td>2.63</td><td>[1.07, 9.43]</td>",
        "<td>4</td><td>2.75</td><td>[0.03, 5.47]</td>",
    ):
        assert part in page
    assert (row["source"], row["first"], row["second"]) == ("measured", f"'{NASTY}", FOREIGN)
    assert float(row["p"]) == comparisons(table)[0].p
    assert r"{=\textless{}b\textgreater{}\$\textbackslash{}frac\{\_\%\$}" in latex
    assert r"$4$ & $2.75$ & $[0.03, 5.47]$ & $3.22$" in latex
    assert "simulated" not in (page + latex).lower()


def test_everything_from_a_rehearsal_is_marked_and_speaks_of_no_people(tmp_path, undrawn):
    rows = [row | {"simulated": True} for row in [*runs_of(SCORES), run_of(0, "a", 1, valid=False)]]
    page, (row,), latex = written(table_of(rows, simulated=True), tmp_path)
    assert "<title>SIMULATED: A study" in page
    assert '<div class="banner"><b>SIMULATED.' in page
    assert not re.search("participant|people|person", page, re.IGNORECASE)
    assert ["SIMULATED" in texts for texts in undrawn] == [True] * 6
    assert row["source"] == "SIMULATED"
    assert r"\textbf{SIMULATED: Score (\%)}" in latex


@pytest.mark.parametrize(
    ("rows", "conditions", "drawn", "said"),
    [
        ([], "ab", 0, "There is no valid run"),
        ([run_of(0, "a", 1, valid=False, why_invalid="slept")], "ab", 0, "<td>slept</td>"),
        (runs_of({"a": [1, 2]}), "a", 2, "No comparison of conditions is planned"),
        (runs_of({"a": [1, 2]}), "ab", 2, "b</td><td>0</td><td>n/a</td>"),
        (runs_of({"a": [1], "b": [2]}), "ab", 3, "1 participant flew 2 valid runs"),
        (runs_of({"a": [1, 1], "b": [0, 0]}), "ab", 3, "<td>1.00</td>" + "<td>n/a</td>" * 8),
    ],
)
def test_a_thin_study_claims_no_more_than_it_has(tmp_path, undrawn, rows, conditions, drawn, said):
    page, _, latex = written(table_of(rows, conditions), tmp_path)
    assert (page.count("<figure>"), said in page) == (drawn, True)
    assert not re.search(r"\b(nan|inf|None)\b", page + latex)


def test_a_rate_of_disconnects_says_that_it_lacks_those_before_the_fault(tmp_path, undrawn):
    table = table_of([row | {"disconnected": False} for row in runs_of(SCORES)])
    table = table._replace(
        columns={"disconnected": table.columns["score"]},
        outcomes=["disconnected"],
        disconnects=[Disconnects("a", 5, 1, 1, 1, 8.0, 80.0)],
    )
    assert "It leaves out 1 run with a disconnect before" in written(table, tmp_path)[0]


def test_learning_shows_once_the_conditions_means_are_taken_away(undrawn):
    rows = runs_of({"a": [100, 100], "b": [0, 0]})
    rows = [row | {"score": row["score"] - row["order"]} for row in rows]
    centred = figures.over_order(table_of(rows), "score").axes[1]
    assert [x.get_ydata().tolist() for x in centred.lines if x.get_label() == "mean"] == [
        [0.5, -0.5]
    ]
    assert len(figures.over_order(table_of(rows[::2]), "score").axes) == 1  # one participant


def test_many_comparisons_are_shared_among_figures_that_each_fit_a_page(undrawn):
    names = [f"{'a long name ' * 4}that ends {number:02}" for number in range(20)]
    table = table_of([run_of(0, name, 1) for name in names], names)
    pages = figures.pages(table, comparisons(table))
    assert [(x.first, x.second) for page in pages for x in page] == list(combinations(names, 2))
    assert figures.differences(table, max(pages, key=len)).get_figheight() < 9


def test_the_report_does_not_overwrite_what_it_read(tmp_path):
    (source := tmp_path / "comparisons.csv").write_text("precious")
    with pytest.raises(ScenarioError, match="is read by this command"):
        write_study_report(table_of(runs_of(SCORES)), tmp_path, [source])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize(
    ("mean", "sd", "text"),
    [(0.020194, 0.004, "0.0202"), (45.67, 12, "45.7"), (2e-12, 1e-12, "2.00e-12"), (0, 0, "0.00")],
)
def test_a_number_has_the_digits_that_its_spread_deserves(mean, sd, text):
    assert words.number(mean, words.decimals_for([mean], [sd])) == text.replace("-", words.MINUS)
