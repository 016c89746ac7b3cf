"""`sweep` and `falsify` judge every axis, and ask a method only what it declares."""

import csv
import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from processes import ROOT, set_flags

from acbf_filter import load_scenario
from acbf_filter.campaigns.falsify.attack import Attack
from acbf_filter.campaigns.falsify.search import HARMS, usual_flights
from acbf_filter.campaigns.trial import Harm
from acbf_filter.flight_data.summary import Summary, TwoAxisSummary
from acbf_filter.safety.registry import METHODS
from acbf_filter.sim.fast_flight import can_fly_fast

TURN = ROOT / "examples/f16_turn.yaml"
BRIEF = {"duration": 3, "step": 0.05, "automation.engage_time": 1}
SWEEP = "sweep", TURN, *set_flags(BRIEF), "--workers=1"
FALSIFY = "falsify", TURN, *set_flags(BRIEF)


def rows(path="sweep.csv"):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_a_sweep_counts_a_flight_that_passes_its_bound_in_roll_alone(run):
    command = *SWEEP, "--set=automation.mode=silent", "--vary=filter.enabled=on,off"
    for _ in ("flown", "resumed"):
        said = run(*command)
        assert "1 went past the certified bound" in said.out
        assert "flight 1 went furthest past it. In roll the flight was moved" in said.err
        assert "In pitch" not in said.err
        assert "The worst deviation from the pilot's own flight in roll is" in said.out
    worst, last = json.loads(run(*command, "--json").out)["worst"], rows()[1]
    assert worst["roll_max_output_deviation"]["value"] == float(last["roll_max_departure"])
    bound = worst["roll_max_output_deviation"]["certified_bound"]
    assert bound == float(last["roll_certified_bound"]) != float(last["certified_bound"])


def test_a_row_has_each_axiss_figures_as_simulate_gives_them(run):
    run(*SWEEP, "--vary=roll.pilot.gain=1,2", "--vary=roll.automation.mode=nominal,frozen")
    assert len({row["roll_rms_error"] for row in rows()}) == 4
    row = rows()[-1]
    keys = dict([*row.items()][1:3])
    again = json.loads(run("simulate", "sweep.scenario.yaml", *set_flags(keys), "--json").out)
    again |= {f"roll_{name}": value for name, value in again.pop("roll").items()}
    shared = again.keys() & row.keys()
    assert sum(name.startswith("roll_") for name in shared) == 7
    assert all(float(row[name]) == again[name] for name in shared)


@pytest.mark.parametrize("axes", [1, 2])
def test_a_sweep_over_the_axes_leaves_rolls_cells_empty_where_it_is_not_flown(run, axes):
    run(*SWEEP, f"--set=plant.axes={axes}", "--vary=plant.axes=1,2")
    assert [(x["status"], bool(x["roll_max_departure"])) for x in rows()] == [
        ("flown", False),
        ("flown", True),
    ]


def test_a_sweep_of_pitch_alone_has_no_roll_column_and_warns_of_a_roll_key(run):
    said = run(*SWEEP, "--set=plant.axes=1", "--vary=roll.pilot.gain=1,2")
    assert "roll.pilot.gain has NO effect in any flight of this sweep" in said.err
    assert "roll_" not in Path("sweep.csv").read_text()


def test_a_sweep_of_format_6_resumes_with_every_cell(run, tmp_path):
    shutil.copytree(ROOT / "test/data/format_6_sweep", tmp_path, dirs_exist_ok=True)
    before, command = Path("sweep.csv").read_text(), ["sweep", "sweep.scenario.yaml"]
    said = run(*command, "--vary=roll.pilot.gain=1:3", "--samples=4", "--workers=1")
    assert "has 3 flights already" in said.err
    assert Path("sweep.csv").read_text().startswith(before)
    assert rows()[3]["roll_max_departure"]


def test_an_attack_is_on_both_axes_and_the_printed_keys_fly_it_again(run):
    command = *FALSIFY, "--flights=12", "--harm=tube"
    said = run(*command).out
    assert "In roll:" in said
    assert "No signal left the tube" in said
    found = json.loads(run(*command, "--json", "-o", "b.csv").out)
    signal = np.genfromtxt("attack.csv", delimiter=",", names=True)
    assert signal.dtype.names == ("time", "command", "roll_command")
    assert signal["command"].any()
    assert signal["roll_command"].any()
    keys = shlex.split(said.split("add: ")[1])
    again = json.loads(run("simulate", TURN, *set_flags(BRIEF), *keys, "--json").out)
    for sought, flown in ((found, again), (found["roll"], again["roll"])):
        assert 0 < sought["max_departure"] == flown["max_departure"] < sought["certified_bound"]


def test_the_search_finds_a_flight_past_the_bound_with_the_guard_off(run):
    keys = {"filter.sample_guard": False, "filter.limit": "10rad", "filter.eta": 0.01}
    said = run(*FALSIFY, *set_flags(keys), "--flights=20")
    assert "A signal moved the flight PAST the bound" in said.out
    assert "In roll the flight was moved" in said.err


def test_harm_is_that_of_the_worst_axis_and_a_deviation_counts_by_its_own_bound():
    def attack(pitch, roll):
        second = Summary(certified_bound=1.0, harm_after_fault_percent=roll)
        summary = TwoAxisSummary(certified_bound=10.0, harm_after_fault_percent=pitch, roll=second)
        return Attack([], None, summary, [Harm(x, 1, 0, 1, 1) for x in (pitch, roll)], False)

    assert HARMS["deviation"](attack(1, 0.9)) > HARMS["deviation"](attack(8, 0.1))
    assert [HARMS["error"](attack(*each)) for each in ((1, 2), (3, 2))] == [2, 3]


def test_a_flight_that_is_not_compiled_gets_fewer_tries():
    one = load_scenario("nominal")
    assert usual_flights(one) == (4000 if can_fly_fast(one) else 100)
    assert usual_flights(load_scenario(TURN)) == 100


def test_a_recording_may_drive_roll_alone_and_needs_its_column(run):
    command = "simulate", TURN, *set_flags(BRIEF), "--set=roll.automation.mode=recorded"
    assert "is needed when roll.automation.mode is recorded" in run(*command, status=2).err
    command += ("--set=automation.file=a.csv",)
    Path("a.csv").write_text("time,command\n0,0.1\n")
    assert "needs a header with time and roll_command" in run(*command, status=2).err
    Path("a.csv").write_text("time,roll_command\n0,0.1\n")
    assert "NO effect" not in run(*command, "--csv=flown.csv").err
    last = rows("flown.csv")[-1]
    assert float(last["roll_assistance_nominal"]) == 0.1 != float(last["assistance_nominal"])


def test_a_new_method_is_judged_by_what_it_declares(run, monkeypatch):
    class Lenient(METHODS["pilot_anchored"]):
        tolerance = 1e9

    monkeypatch.setitem(METHODS, "lenient", Lenient)
    vary = "--vary=filter.method=pilot_anchored,lenient", "--set=filter.enabled=off"
    found = json.loads(run(*SWEEP, *vary, "--json").out)
    assert (found["flown"], found["past_the_bound"], found["tube_violations"]) == (2, 1, 1)
    assert "of 3 signals" in run(*FALSIFY, "--set=filter.method=lenient", "--flights=3").out
