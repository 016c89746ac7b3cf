"""YAML's anchors and merges, in every file that users type."""

import pytest
import yaml
from studies import SHORT, study_of

from acbf_filter import ScenarioError, load_scenario
from acbf_filter.launching.lab_parameters import lab_settings
from acbf_filter.user_io.warning import forget_warnings

MERGED = """
x-faulty: &faulty {automation.mode: drift, filter.eta: 0.03, replace.reference: env}
conditions:
  narrow: &narrow
    <<: *faulty
  wide: &wide
    filter.eta: 0.2
    <<: *narrow
  both: {<<: [*wide, *narrow, {filter.gamma: 3}], automation.mode: frozen}
questionnaire:
  - &scale {name: a, text: One, range: [1, 5]}
  - {<<: *scale, name: b}
"""


def scenario_of(folder, text):
    (folder / "mine.yaml").write_text(text, encoding="utf-8")
    return load_scenario(folder / "mine.yaml")


def test_a_protocol_with_merges_is_what_yaml_makes_of_it(tmp_path):
    document = yaml.safe_load(SHORT + MERGED)
    del document["x-faulty"]
    merged = study_of(tmp_path, base=SHORT + MERGED).protocol
    assert merged == study_of(tmp_path, base=yaml.safe_dump(document, sort_keys=False)).protocol
    assert [x["filter.eta"] for x in merged.flights.values()] == [0.03, 0.2, 0.2]


@pytest.mark.parametrize(
    "text",
    [
        "x-a: &a {eta: 0.1, gamma: 3}\nfilter: {<<: *a, eta: 0.2}",
        "x-a: &a {filter: {eta: 0.1, gamma: 3}}\n<<: *a\nfilter.eta: 0,2",
        "x-a: &a {filter.eta: 0.1, filter.gamma: 3}\nfilter: {eta: 0.2}\n<<: *a",
        "x-a: &a {filter.eta: 0.2}\nros__parameters: {<<: [*a, {filter: {eta: 1, gamma: 3}}]}",
    ],
)
def test_a_merged_key_gives_way_whether_it_is_dotted_or_nested(tmp_path, text):
    expected = load_scenario("nominal", {"filter.eta": 0.2, "filter.gamma": 3})
    assert scenario_of(tmp_path, text) == expected


def test_a_section_replaces_a_merged_one_whole_and_that_is_said(tmp_path, capsys):
    forget_warnings()
    scenario = scenario_of(tmp_path, "<<: {filter: {gamma: 3}}\nfilter: {eta: 0.2}")
    assert (scenario.filter.eta, scenario.filter.gamma) == (0.2, 5)
    assert "line 2: 'filter' replaces the whole section" in capsys.readouterr().err


def test_a_labs_parameter_file_may_merge(tmp_path):
    text = "other: {ros__parameters: &a {step: 0.02}}\nours: {ros__parameters: {<<: *a}}"
    (tmp_path / "lab.yaml").write_text(text)
    (found,) = lab_settings([str(tmp_path / "lab.yaml")], ["/ours"])
    assert found[:2] == ("step", "0.02")


def test_merges_that_double_at_each_step_stay_small(tmp_path):
    steps = "".join(f"x-{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}]}}\n" for n in range(60))
    assert scenario_of(tmp_path, f"x-0: &a0 {{seed: 3, step: 0.02}}\n{steps}").step == 0.01


WIDE = "x-a: &a {" + "".join(f"k{n}: 1, " for n in range(400)) + "}\n<<: [" + "*a, " * 300 + "]"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("<<: {step: 0.1}\nstep: 0.02\nstep: 0.03", "line 3: step: is also set at .* line 2"),
        ("x-a: &a\n  step: 0.1\n  step: 0.02\n<<: *a", "line 3: step: is also set at .* line 2"),
        ("<<: {filter: {eta: 1}, filter.eta: 2}", "is set twice"),
        ("x-a: &a {stpe: 1}\n<<: *a", "line 1: stpe: unknown key"),
        ("<<: {step: 0.1}\n<<: {seed: 1}", "line 2: .*<< is set twice"),
        ("filter: &a {<<: *a}", "cannot merge something that holds it"),
        ("filter: &a {b: {<<: *a}}", "cannot merge something that holds it"),
        ("<<: drift", "takes a mapping"),
        ("<<: *gone", "undefined alias"),
        ("'<<': {step: 0.1}", "unknown key"),
        pytest.param(WIDE, "merges more than 100,000 keys", id="wide"),
    ],
)
def test_a_bad_merge_is_refused_with_its_place_and_cause(tmp_path, text, said):
    with pytest.raises(ScenarioError, match=said):
        scenario_of(tmp_path, text)
