"""A study's report: what it says, and the files that it writes."""

import csv
import re
from itertools import combinations, product

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from study_tables import comparisons, factorial_table, run_of, runs_of, table_of

from acbf_filter.report import drawing
from acbf_filter.study.results import factor_figures, figures, words
from acbf_filter.study.results.effects import effects_of
from acbf_filter.study.results.findings import analyse
from acbf_filter.study.results.page import write_study_report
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
    page = write_study_report(table, analyse(table), folder, ()).read_text()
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


def first_screen(page):
    return re.sub("<details.*?</details>", "", page, flags=re.DOTALL)


def factorial(score, levels=("healthy", "drift"), **more):
    factors = {"filter": ["off", "on"], "fault": [*levels]}
    noise = iter(np.random.default_rng(2).normal(size=99))
    scores = {
        f"P{n}": {cell: score(*cell, next(noise)) for cell in product(*factors.values())}
        for n in range(6)
    }
    return factorial_table(factors, scores, **more)


def test_the_first_screen_has_the_findings_one_figure_and_whoever_is_left_out(tmp_path, undrawn):
    table = factorial(lambda *cell: cell[2] + 20 * (cell[:2] == ("off", NASTY)), (FOREIGN, NASTY))
    notes = [f"Remark {n}." for n in range(9)] + ["Something is LEFT OUT."]
    page, *_ = written(table._replace(rows=table.rows[:-1], warnings=notes), tmp_path)
    first = first_screen(page)
    assert (first.count("<figure>"), first.count("<table>"), page.count("<figure>")) == (1, 1, 3)
    means = {x: np.mean([*y.values()][:5]) for x, y in effects_of(table, "score").cells.items()}
    change = words.number(means["on", NASTY] - means["off", NASTY])
    for part in (
        "The effect of filter depended on fault: from off to on the mean changed by",
        f"{change} with =&lt;b&gt;",
        "F(1, 4) =",
        "P5 is left out of the effects on Score",
        "Something is LEFT OUT",
    ):
        assert part in first
    assert ("Remark 8" in first, "Remark 8" in page, "9 more warnings" in page) == (
        False,
        True,
        True,
    )
    assert "have (level 1) in its place" in page
    assert "(level 1)" in undrawn[0]


def test_without_factors_the_first_screen_says_which_way_the_conditions_differ(tmp_path, undrawn):
    first = first_screen(written(table_of(runs_of(SCORES), "ba"), tmp_path)[0])
    assert (
        "The mean was lower in b than in a, by 2.75. 95% CI [0.03, 5.47], Holm p = 0.049." in first
    )
    assert "<td>2.50 in b</td><td>5.25 in a</td><td>1 of 1 tested</td>" in first
    assert not (tmp_path / "effects.csv").exists()


@pytest.mark.parametrize("has_factors", [True, False])
def test_a_censored_time_is_drawn_as_curves_and_never_as_points(tmp_path, undrawn, has_factors):
    def time(filtered, fault, noise):
        return None if fault == "healthy" else (30, False) if noise > 0.5 else (9 + noise, True)

    table = factorial(time)
    page, *_ = written(table if has_factors else table._replace(factors={}), tmp_path)
    kinds = {path.stem.removeprefix("1_score_") for path in tmp_path.glob("*.png")}
    assert kinds == {"curves", "differences", *["interaction"] * has_factors}
    assert "restricted to 30.0 s" in first_screen(page)
    assert "runs are censored" in first_screen(page)
    assert ("<th>Mean</th>" in page, "<th>Median</th>" in page) == (False, True)
    assert ("it has no value with fault = healthy" in page) == has_factors
    lines = figures.differences(table, comparisons(table)[4:5]).axes[0].lines
    assert "participant" not in {each.get_label() for each in lines}


def test_a_time_that_drops_the_runs_without_its_event_points_to_its_censored_twin(
    tmp_path, undrawn
):
    table = table_of(runs_of(SCORES), censored={"score_or_end": "came"})
    assert "score_or_end counts them as censored" in first_screen(written(table, tmp_path)[0])


def test_the_interaction_plot_has_each_mean_in_its_own_line_and_panel(undrawn):
    factors = {"a": [*"123"], "b": [*"45"], "c": [*"67"]}
    cells = [*product(*factors.values())]
    table = factorial_table(factors, {n: {x: int("".join(x)) + n for x in cells} for n in (-1, 1)})
    figure = factor_figures.interaction(table, "score", effects_of(table, "score"))
    assert {
        (axes.get_title(loc="center"), line.get_label()): line.get_ydata().tolist()
        for axes in figure.axes
        for line in axes.lines
        if line.get_label().startswith("b")
    } == {(f"c: {c}", f"b: {b}"): [int(a + b + c) for a in "123"] for b, c in product("45", "67")}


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
        write_study_report(table := table_of(runs_of(SCORES)), analyse(table), tmp_path, [source])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize(
    ("mean", "sd", "text"),
    [(0.020194, 0.004, "0.0202"), (45.67, 12, "45.7"), (2e-12, 1e-12, "2.00e-12"), (0, 0, "0.00")],
)
def test_a_number_has_the_digits_that_its_spread_deserves(mean, sd, text):
    assert words.number(mean, words.decimals_for([mean], [sd])) == text.replace("-", words.MINUS)
