"""With the earned method each axis has a corridor and a budget, and every output shows its own."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from processes import ROOT, read_csv, set_flags

TURN = ROOT / "examples/f16_turn.yaml"
KEYS = {"filter.method": "earned", "step": 0.05, "duration": 6, "automation.engage_time": 1}
KEYS |= {"pilot.family.gain": [2.5, 3], "pilot.family.lead": 0.2, "pilot.family.lag": 0.6}
KEYS |= {"pilot.family.delay": 0, "roll.filter.corridor": "3deg"}
FLAGS = TURN, *set_flags(KEYS)


def rows():
    return list(csv.DictReader(Path("sweep.csv").read_text().splitlines()))


def test_a_bag_keeps_each_axiss_own_figures(run):
    flown = json.loads(run("simulate", *FLAGS, "--bag=bag", "--csv=a.csv", "--json").out)
    exported = run("export", "bag", "--csv=b.csv", "--json")
    assert "corridor" not in exported.err
    for name in ("max_corridor_used", "shut_out_time"):
        assert json.loads(exported.out)["roll"][name] == flown["roll"][name] != flown[name]
    first, second = read_csv("a.csv"), read_csv("b.csv")
    for name in ("corridor_used", "corridor_open", "budget_used"):
        assert (first[f"roll_{name}"] == second[f"roll_{name}"]).all()
        assert (first[f"roll_{name}"] != first[name]).any()
    assert "confirmed" in run("replay", "bag").out


def test_a_sweep_judges_roll_by_its_own_corridor(run):
    run("sweep", *FLAGS, "--vary=roll.automation.mode=nominal,drift", "--workers=1")
    for row in rows():
        share = float(row["roll_max_departure"]) / float(row["roll_certified_bound"])
        assert float(row["roll_corridor_reached"]) == pytest.approx(share)
        assert row["roll_max_corridor_used"] != row["max_corridor_used"]


@pytest.mark.parametrize("lacking", [0, 3])
def test_a_sweep_of_format_7_resumes_and_so_does_one_without_its_columns(run, lacking):
    shutil.copytree(ROOT / "test/data/format_7_sweep", ".", dirs_exist_ok=True)
    before = [x.rsplit(",", lacking)[0] for x in Path("sweep.csv").read_text().splitlines()]
    Path("sweep.csv").write_text("\n".join([*before, ""]))
    run(
        "sweep", "sweep.scenario.yaml", "--vary=automation.rate=0:0.1", "--samples=3", "--workers=1"
    )
    assert all(map(str.startswith, Path("sweep.csv").read_text().splitlines(), before))
    assert [bool(x["roll_corridor_reached"]) for x in rows()] == [not lacking, not lacking, True]


def test_falsify_tries_only_pilots_of_each_axiss_family_and_its_keys_fly_again(run):
    found = json.loads(run("falsify", *FLAGS, "--flights=8", "--json").out)
    again = json.loads(run("simulate", *FLAGS, *set_flags(found["keys"]), "--json").out)
    assert found["roll"]["bound_is_proved"]
    assert found["roll"]["max_departure"] == again["roll"]["max_departure"]
    share = again["roll"]["max_departure"] / again["roll"]["certified_bound"]
    assert found["roll"]["corridor_reached"] == pytest.approx(share)
