"""An amendment lists what it changes, and never changes what a column means."""

import json
from dataclasses import replace

import pytest
from one_core import one_core  # noqa: F401
from studies import SHORT, TWO, fly_session, page_of, study_of

from acbf_filter import ScenarioError
from acbf_filter.study.design.amendments import differences
from acbf_filter.study.design.questions import TLX
from acbf_filter.study.folder import study_folder
from acbf_filter.study.table import study_table

PLANT = "  plant: {model: linear, num: 1, den: [1, 2, 1], %s}"


@pytest.fixture
def as_released(monkeypatch):
    """Stored folders may have any amendment."""
    monkeypatch.setattr("acbf_filter.study.folder.changed_meanings", lambda *_: [], raising=False)


def asking(keys, text="How hard", part="questionnaire"):
    return f"{part}: [{{name: effort, text: {text}, {keys}}}]\n"


def version(folder, more):
    """An indented line goes under set."""
    return study_of(folder, base=SHORT + more + TWO if more[:1] == " " else SHORT + TWO + more)


def amend(folder, *versions):
    for each in versions:
        data = study_folder(
            str(folder / "data"), version(folder, each), simulated=False, amendment="x"
        )
    return data


FIVE, HUNDRED = asking("range: [1, 5]"), asking("range: [0, 100]")


@pytest.mark.parametrize(
    ("versions", "said"),
    [
        ((FIVE, HUNDRED), "effort would change from a scale from 1 to 5 to a scale from 0 to 100"),
        ((FIVE, "", HUNDRED), "effort would change"),
        ((FIVE, asking("range: [1, 5], step: 2")), "in steps of 2"),
        ((asking("labels: [Easy, Hard]"), asking("labels: [Hard, Easy]")), r"\(Hard to Easy\)"),
        ((asking("range: [0, 1]"), asking("kind: yes_no")), "to a yes or no"),
        ((asking("options: [a, b]"), asking("options: [a, b, c]")), "a choice of a / b / c"),
        ((FIVE, "final_" + FIVE), "at the end"),
        (("questionnaire: tlx", "questionnaire: tlx\nwords: {low: No}"), "tlx_mental"),
        (("questionnaire: trust", "questionnaire: [{name: trust, text: a}]"), "trust would"),
        ((PLANT % "unit: m", PLANT % "unit: ft"), "rms_error, .* output in m to an output in ft"),
        ((PLANT % "input_unit: N", PLANT % "input_unit: lb"), "control_activity, .* in lb"),
    ],
)
def test_an_amendment_that_changes_what_a_column_means_is_refused(tmp_path, versions, said):
    amend(tmp_path, *versions[:-1])
    before = sorted((tmp_path / "data/protocols").iterdir())
    with pytest.raises(ScenarioError, match=f"what a column means: .*{said}.* a new name"):
        amend(tmp_path, versions[-1])
    assert sorted((tmp_path / "data/protocols").iterdir()) == before


@pytest.mark.parametrize(
    ("before", "now", "said"),
    [
        ("practice: 2", "practice: 0", ["practice.runs was 2 and is now 0"]),
        ("", "practice: 1", ["practice.runs was 0 and is now 1"]),
        ("", "  filter.gamma: 4", ["filter.gamma was the default and is now 4.0 in every run"]),
        (
            "",
            "  automation.fault_time: 1",
            ["conditions.drift.automation.fault_time was the default and is now 1.0"],
        ),
        (
            FIVE,
            asking("range: [1, 5]", "How hard was it"),
            ["the text of effort was 'How hard' and is now 'How hard was it'"],
        ),
        (
            FIVE,
            HUNDRED.replace("effort", "effort100"),
            [
                "effort was taken out of the questionnaire",
                "effort100 was added to the questionnaire",
            ],
        ),
        (
            asking("options: [a, b]"),
            asking("options: [b, a]"),
            ["effort was a choice of a / b and is now a choice of b / a"],
        ),
        (
            "questionnaire: [trust, tlx]",
            "questionnaire: [tlx, trust]",
            ["the order of the questionnaire has changed"],
        ),
        ("", "words: {saving: 'One moment, please.'}", []),
        ("title: a b\ninstructions: c d", "title: a\xa0b\ninstructions: c\xa0d", []),
        (asking("options: [a b, c]"), asking("options: [a\u3000b, c]"), []),
    ],
)
def test_any_other_is_accepted_and_lists_only_what_was_changed(tmp_path, before, now, said):
    protocols = amend(tmp_path, before, now).protocols
    assert (len(protocols), differences(protocols[0], protocols[-1])) == (1 + bool(said), said)


def test_a_new_condition_is_one_line_and_not_a_line_for_each_of_its_keys(tmp_path):
    (said,) = differences(*(study_of(tmp_path, x).protocol for x in ("", "  third: {}")))
    assert said.startswith("conditions was ")


def test_every_field_of_a_protocol_is_compared(tmp_path):
    protocol = version(tmp_path, "").protocol
    follow_the_flights = {"seed", "axes", "fault_time", "practice_flight"}
    other = study_of(
        tmp_path,
        "title: a\nrepeats: 2\nget_ready: 1\nshow_score: never\npractice: 1\nrest.every: 1\n"
        "validity.retries: 1\nrehearsal.within: 1\ninstructions: a\nquestionnaire: trust\n"
        "final_questionnaire: tlx\nwords: {rest: a}\ncompare: [[alone, b]]\noutcomes: trust\n"
        "consent: a\nintake: misbehaved\ndraw: {filter.gamma: [1, 2]}\nbetween: x",
        base=SHORT + "factors:\n  x:\n    alone: {instructions: a}\n"
        "    b: {filter.eta: 0.1, questionnaire: {name: q, text: a}}\n",
    ).protocol
    other = replace(
        other,
        own_instructions=other.group_instructions,
        own_questions={"alone": other.own_questions["b"]},
    )
    for name in vars(protocol).keys() - follow_the_flights:
        assert differences(protocol, replace(protocol, **{name: getattr(other, name)})), name


def test_a_folder_that_holds_two_scales_under_one_name_keeps_them_apart(
    run, tmp_path, monkeypatch, as_released
):
    data = tmp_path / "data"
    fly_session(data, version(tmp_path, FIVE), "P01", {"effort": 5})
    fly_session(data, version(tmp_path, FIVE), "P02")  # who leaves before the first question
    fly_session(data, version(tmp_path, HUNDRED), "P02", {"effort": 50}, "finer")
    said = run("study", "table", "data", "--json")
    found = [(x["protocol"], x["effort"], x["effort.v1"]) for x in json.loads(said.out)]
    assert found == [(1, None, 5), (1, None, 5), (1, 50, None), (2, 50, None)]
    warning = "An amendment changed what effort means: it was a scale from 1 to 5, and is now"
    assert said.err.startswith(f"warning: {warning}")
    assert warning in page_of(data, monkeypatch)
    compared = run("study", "report", "data", "--outcome=effort", "--outcome=effort.v1", "--json")
    assert [each["participants"] for each in json.loads(compared.out)] == [1, 1]


def test_such_a_folder_can_still_be_amended(tmp_path, monkeypatch, as_released):
    amend(tmp_path, FIVE, HUNDRED)
    monkeypatch.undo()
    assert len(amend(tmp_path, HUNDRED, HUNDRED + "get_ready: 1", FIVE).protocols) == 4


def test_two_units_and_two_wordings_of_the_tlx_are_kept_apart_too(tmp_path, as_released):
    for code, unit, low in (("P01", "m", "Low"), ("P02", "ft", "High")):
        more = f"questionnaire: tlx\nwords: {{low: {low}}}"
        study = study_of(tmp_path, more, base=SHORT + PLANT % f"unit: {unit}" + TWO)
        folder = fly_session(tmp_path / "data", study, code, dict.fromkeys(TLX, 20), "x")
    table = study_table(folder)
    assert [table.columns[x].unit for x in ("rms_error.v1", "rms_error")] == ["m", "ft"]
    for name in ("rms_error", "tlx"):
        assert [x[name] is None for x in table.rows] == [True, True, False, False]
        assert [x[f"{name}.v1"] is None for x in table.rows] == [False, False, True, True]


def test_a_run_is_measured_from_the_fault_time_of_its_own_version(tmp_path):
    first = fly_session(tmp_path / "data", version(tmp_path, "  automation.fault_time: 1"), "P01")
    before, later = study_table(first).rows, version(tmp_path, "  automation.fault_time: 1.5")
    table = study_table(fly_session(tmp_path / "data", later, "P02", amendment="x"))
    assert table.rows[:2] == before
    assert [x[:5] for x in table.warnings if "averaged together" in x] == ["drift"]

    (tmp_path / "data/protocols/2.json").unlink()
    with pytest.raises(ScenarioError, match=r"2\.json: is missing"):
        study_table(type(first)(tmp_path / "data"))
