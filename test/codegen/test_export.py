"""`acbf-filter codegen`."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from processes import ROOT, set_flags


def header(name="c/acbf.h"):
    """Its first comment, as one line."""
    return " ".join(Path(name).read_text().split("*/")[0].replace("\n *", "\n").split())


def test_it_writes_two_files_whose_header_has_the_scenario_the_certificate_and_the_duties(run):
    keys = {"filter.eta": 0.04, "filter.baseline": "counterfactual", "step": 0.02}
    said = run("codegen", "case1", "-o", "c", *set_flags(keys))
    assert said.err == ""
    assert sorted(each.name for each in Path("c").iterdir()) == ["acbf.c", "acbf.h"]
    bounds, _ = run("certify", "case1", *set_flags(keys)).out.split("\n\n", 1)
    for text in (bounds, "The scenario case1", "filter.eta: 0.04", "once every 0.02 s", "NOT cert"):
        assert " ".join(text.split()) in header()
    assert "state[3] pitch, in rad" in header()
    assert "may jitter" not in header()


@pytest.mark.slow
@pytest.mark.workspace
def test_the_manuals_program_prints_what_the_page_says(run):
    page = (ROOT / "docs/generated-c.md").read_text(encoding="utf-8")
    generating, building, *_ = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)
    code, printed = (re.findall(rf"```{x}\n(.*?)```", page, re.DOTALL)[0] for x in ("c", "text"))
    run(*generating.split()[1:])
    Path("main.c").write_text(code)
    assert subprocess.check_output(building, shell=True, text=True) == printed


def test_the_same_scenario_gives_the_same_files(run):
    for folder in "ab":
        found = json.loads(run("codegen", "case1", "-o", folder, "--prefix", "q", "--json").out)
    assert [Path(each).name for each in found["files"]] == ["q.h", "q.c"]
    assert (found["method"], found["baseline"], found["step"]) == ("pilot_anchored", "model", 0.01)
    for name in ("q.h", "q.c"):
        assert Path("a", name).read_bytes() == Path("b", name).read_bytes()
        assert not re.search("acbf_(?!filter 0)", Path("a", name).read_text(), re.IGNORECASE)


def test_the_model_baseline_is_told_and_claims_no_bound_for_a_person(run):
    """`certify` gives one, since there auto would choose the other baseline for a person."""
    assert "filter.baseline=counterfactual" in run("codegen", "case1", "-o", "c").out
    assert "For a person there is NO bound" in header()
    assert "Its baseline" not in run("codegen", "joystick", "-o", "c").out
    assert "For a person, none of the above is proved, but this is" in header()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("filter.method", "state_anchored"),
        ("filter.enabled", False),
        ("filter.solver", "osqp"),
        ("filter.sample_guard", False),
        ("filter.true_time", False),
        ("filter.barriers", "0.01 - e3"),
    ],
)
def test_what_the_runtime_lacks_is_refused_by_its_key(run, key, value):
    said = run("codegen", "case1", "-o", "c", f"--set={key}={value}", status=2).err
    assert f"{key}: cannot be generated" in said
    assert not Path("c").exists()


@pytest.mark.parametrize(
    "prefix", ["", "2nd", "Pitch", "a-b", "../a", "a\n", "é", "a" * 25, "math"]
)
def test_a_prefix_must_be_a_safe_name(run, prefix):
    assert "--prefix: " in run("codegen", "case1", "-o", "c", f"--prefix={prefix}", status=2).err
    assert not Path("c").exists()


@pytest.mark.parametrize("name", ["acbf.c", "acbf.h", "acbf.fmu"])
def test_a_file_of_the_users_own_is_never_replaced(run, name):
    Path(name).write_text("mine")
    assert "codegen did not write it" in run("codegen", "case1", "-o.", "--fmu", status=2).err
    assert [(each.name, each.read_text()) for each in Path().glob("*acbf*")] == [(name, "mine")]


def test_a_key_that_is_not_the_filters_is_named(run):
    said = run("codegen", "case1", "-o", "c", "--set=automation.engage_time=3").err
    assert "does NOT have automation.engage_time" in said


@pytest.mark.parametrize(
    "compiler", ["no-such-compiler", pytest.param("false", marks=pytest.mark.slow)]
)
def test_without_a_working_compiler_nothing_is_written(run, monkeypatch, compiler):
    monkeypatch.setenv("CC", compiler)
    assert compiler in run("codegen", "case1", "-o", "c", "--fmu", status=2).err
    assert not Path("c").exists()


def test_an_aircraft_of_the_users_has_its_own_names_and_its_warnings_in_the_header(run):
    text = (ROOT / "examples/rate_control.yaml").read_text()
    Path("my * ??.yaml").write_text(text)
    run("codegen", "my * ??.yaml", "-o", "c", "--set=filter.corridor=1deg")
    assert "The scenario my * ? ?.yaml" in header()
    assert "filter.corridor has NO effect" in header()
