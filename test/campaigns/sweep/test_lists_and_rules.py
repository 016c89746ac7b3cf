"""A sweep over lists and over aircraft, and one that an earlier release began."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from processes import ROOT, set_flags

BRIEF = {"duration": 3, "step": 0.05, "automation.engage_time": 1}
SWEEP = "sweep", "nominal", *set_flags(BRIEF), "--workers=1"


def rows():
    return list(csv.DictReader(Path("sweep.csv").read_text().splitlines()))


@pytest.mark.parametrize(
    ("key", "lists", "more"),
    [
        ("sensors.noise", "[0, 0, 0, 0.001], [0,0,0,0.01]", ()),
        ("plant.actual.b", "[4, 0.025, 0.9, 0];[4, 0.025, 1.2, 0]", ()),
        ("pilot.actual.gains", "[0],[4]", ("--set=pilot.actual.gain_times=[2]",)),
    ],
)
def test_a_list_is_varied_and_its_cell_flies_the_row_again(run, key, lists, more):
    run(*SWEEP, *more, f"--vary={key}={lists}")
    first, last = rows()
    again = run("simulate", "sweep.scenario.yaml", f"--set={key}={last[key]}", "--json")
    assert json.loads(again.out)["rms_error"] == float(last["rms_error"])
    assert last["rms_error"] != first["rms_error"]


@pytest.mark.parametrize("text", ["0,1", "[[0],[4]]", "[0],[4", "[0],[x]", "0:1:3"])
def test_lists_that_could_be_misread_are_refused(run, text):
    assert "sensors.noise" in run(*SWEEP, f"--vary=sensors.noise={text}", status=2).err


def test_the_family_of_aircraft_is_varied_by_a_count(run):
    assert "has only the model" in run(*SWEEP, "--vary=plant.family=2", status=2).err
    spread = [[0, 0, 0, 0], [0, 0, 0, 0], [0, 0.1, 0, 0], [0, 0, 0, 0]]
    family = {"plant.family.gain": [0.9, 1.1], "plant.family.spread": spread}
    run(*SWEEP, *set_flags(family), "--vary=plant.family=2")
    flown = [
        (json.loads(x["plant.actual.a"])[9] / -0.6252, json.loads(x["plant.actual.b"])[2] / 0.8992)
        for x in rows()
    ]
    assert {(round(a, 9), round(b, 9)) for a, b in flown} == {
        (a, b) for a in (0.9, 1.1) for b in (0.9, 1.1)
    }


def test_a_sweep_that_began_with_the_old_harm_rule_keeps_it_and_a_new_one_states_its_own(run):
    shutil.copytree(ROOT / "test/data/format_3_sweep", ".", dirs_exist_ok=True)
    command = "sweep", "sweep.scenario.yaml", "--vary=pilot.actual.gain=3,9", "--workers=1"
    command += ("--samples=5",)
    other = run(*command, "--set=filter.harm_accounts=family", status=2)
    assert "cannot be resumed" in other.err
    said = run(*command)
    assert "begun with filter.harm_accounts at model" in said.err
    assert "--set=filter.harm_accounts=model" in said.out
    last = rows()[-1]
    run(*command, "--csv=old.csv", "--set=filter.harm_accounts=model")
    assert last == [*csv.DictReader(Path("old.csv").read_text().splitlines())][-1]
    run(*command, "--csv=new.csv")
    assert "filter.harm_accounts: family" in Path("new.scenario.yaml").read_text()
