"""The scenario that `identify` writes, which is checked by flying it."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from processes import set_flags
from tracking import save, sluggish, tracked

from acbf_filter import load_scenario, simulate
from acbf_filter.identify.family import MOST_RUNS, family_of
from acbf_filter.identify.fit import NAMES, identify
from acbf_filter.identify.reading import read_run
from acbf_filter.user_io.units import rounded_up

FLIGHT = {"pilot.source": "model", "step": 0.04, "duration": 40, "automation.mode": "silent"}


def change(path, keys=None):
    return simulate(load_scenario(path, keys)).summary.rms_error_change_percent


def test_a_pilot_with_lead_and_no_lag_gets_a_scenario_in_which_the_automation_helps(run):
    save(tracked({"gain": 4.6, "lead": 0.44, "lag": 0.001, "delay": 0.0}, sluggish, noise=0.05))
    printed = run("identify", "run.csv", "-o", "me.yaml")
    assert printed.out == Path("me.yaml").read_text()
    assert "default F-16, and must be replaced" in " ".join(printed.out.replace("#", "").split())
    pilot = load_scenario("me.yaml").pilot
    model = [getattr(pilot, name) for name in NAMES]
    assert model == [getattr(pilot.actual, name) for name in NAMES]
    assert model == pytest.approx([4.6, 0.44, 0.01, 0], rel=0.05, abs=0.005)
    assert change("me.yaml") < -20
    assert f"by {change('me.yaml'):+.1f}%" in printed.out
    assert change("me.yaml", {"automation.mode": "drift"}) < 5


def test_a_fit_that_cannot_fly_the_default_aircraft_says_so(run):
    save(tracked({"gain": -2.5}, lambda s: -1 / s))
    printed = run("identify", "run.csv", "-o", "me.yaml", "--json")
    assert "CANNOT FLY the default F-16" in printed.err
    assert "CANNOT FLY the default F-16" in Path("me.yaml").read_text()
    assert json.loads(printed.out)["scenario"]["flies"] is False


def test_a_bag_of_disturbance_rejection_gives_its_pilot_its_aircraft_and_its_task(run):
    true = {"gain": 1.5, "lead": 0.5, "lag": 0.2, "delay": 0.15}
    keys = FLIGHT | {f"pilot.actual.{name}": value for name, value in true.items()}
    keys |= {"reference.amplitudes": [0, 0], "disturbance.kind": "sines"}
    keys |= {"disturbance.frequencies": [0.5, 0.9, 1.5, 2.6, 4.3, 7, 11]}
    keys |= {"disturbance.amplitudes": [0.03] * 7, "disturbance.phases": [0, 2, 5, 1, 4, 3, 6]}
    keys |= {"pilot.actual.remnant": 0.0005, "automation.mode": "nominal"}
    keys |= {"plant.num": [3], "plant.den": [1, 2, 0], "plant.delay": 0.04}
    run("simulate", "nominal", *set_flags(keys), "--bag", "bag", "--csv", "ours.csv")
    fit = json.loads(run("identify", "bag", "--json", "-o", "me.yaml").out)
    assert {name: fit[name] for name in true} == pytest.approx(true, rel=0.06)
    assert fit["warnings"] == fit["scenario"]["warnings"] == []
    ours, theirs = load_scenario("me.yaml"), load_scenario("nominal", keys)
    assert (ours.plant, ours.disturbance) == (theirs.plant, theirs.disturbance)
    assert change("me.yaml") == fit["scenario"]["change_percent"] < -5
    assert "F-16" not in Path("me.yaml").read_text()

    # The CSV file does not name the aircraft, which is therefore measured.
    again = identify(read_run("ours.csv"), limb={}).document()
    for name in (*true, "crossover_frequency", "phase_margin_degrees"):
        assert again[name] == pytest.approx(fit[name], rel=0.05)


def test_several_runs_give_a_family_that_holds_their_pilots_and_flies(run):
    pilots = [{"gain": gain, "lead": 0.25, "lag": 0.6, "delay": 0.2} for gain in (3.0, 2.0, 2.5)]
    names = ["a.csv", "b\nseed: 7 #.csv", "c.csv"]
    for seed, (pilot, name) in enumerate(zip(pilots, names, strict=True)):
        save(tracked(pilot, lambda s: 0.5 / (s + 1), noise=0.02, seed=seed), name)
    fit = json.loads(run("identify", *names, "--json", "-o", "us.yaml").out)
    assert [each["run"] for each in fit["runs"]] == names
    assert fit["gain"] == fit["runs"][2]["gain"] == pytest.approx(2.5, rel=0.02)
    written = yaml.safe_load(Path("us.yaml").read_text())["pilot"]["family"]
    assert {name: each[0] for name, each in written.items()} == fit["family"]
    assert (written["gain"][1:], fit["scenario"]["left_out"]) == ([[0, 0]], [])
    for name, (low, high) in fit["family"].items():
        values = [each[name] for each in pilots]
        assert 0.85 * min(values) < low <= min(values) <= max(values) <= high < 1.15 * max(values)
    scenario = load_scenario("us.yaml")
    assert (scenario.filter.method, scenario.seed) == ("earned", 0)
    assert change("us.yaml") < -8


def test_a_family_leaves_out_a_pilot_who_cannot_fly_and_names_the_run(run):
    for name, gain in zip("abc", (2.5, 2.4, -5), strict=True):
        save(tracked({"gain": gain}, lambda s, gain=gain: 2 / gain / s), name)
    flags = set_flags({"plant.num": [1], "plant.den": [1, 1], "step": 0.04})
    printed = run("identify", *"abc", *flags, "-o", "us.yaml", "--json")
    fit = json.loads(printed.out)
    assert "the gains differ in sign" in fit["warnings"][-1]
    assert fit["family"]["gain"] == pytest.approx((-5, 2.5), rel=0.05)
    assert "pilot.family LEAVES OUT c, because its fit cannot fly" in printed.err
    assert [each["run"] for each in fit["scenario"]["left_out"]] == ["c"]
    assert "pilot.family holds 2 of the 3 runs" in Path("us.yaml").read_text()
    assert load_scenario("us.yaml").pilot.family.gain == pytest.approx((2.4, 2.5, 0, 0), rel=0.05)
    assert change("us.yaml") < -5


def test_the_pilots_of_a_family_are_fitted_again_with_one_limb():
    limbs = [{"limb_frequency": each, "limb_damping": 0.5} for each in (10.0, 12.0, 14.0)]
    fits = [identify(tracked({"gain": 2.0} | limb, noise=0.02)) for limb in limbs]
    family = family_of(fits)
    assert family.limb == pytest.approx(limbs[1], rel=0.03)
    assert {each.pilot.limb_frequency for each in family.members} == {family.limb["limb_frequency"]}
    assert family.box.delay[0] < 0.19 < family.box.delay[1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["a"] * (MOST_RUNS + 1), f"at most {MOST_RUNS} runs"),
        (["a", "missing"], "missing"),
        (["a", "--set", "pilot.gain=2"], "says nothing of the aircraft or the task"),
        (["a", "--set", "plant.nun=[1]"], "Did you mean plant.num"),
        (["a", "--set", "duration=0"], "must not be 0"),
        (["a", "--axis", "roll"], "needs a header with time, roll_error"),
    ],
)
def test_arguments_that_cannot_be_met_are_refused_with_the_cause(run, words, cause):
    save(tracked({"gain": 2.5}), "a")
    assert cause in run("identify", *words, status=2).err


TWO_AXES = {
    "plant.model": "linear",
    "plant.a": [-0.1, 0, 0, -0.2],
    "plant.b": [0.1, 0],
    "step": 0.1,
}
TWO_AXES |= {"plant.c": [1, 0], "plant.roll.b": [0, 0.2], "plant.roll.c": [0, 1]}


def test_a_fit_of_roll_is_flown_in_roll(run):
    made = tracked({"gain": 1.5, "lead": 0.2, "lag": 0.8}, lambda s: 0.2 / (s + 0.2), noise=0.02)
    save(made, header="time,roll_error,roll_command,roll_reference")
    flags = [*set_flags(TWO_AXES | {"duration": 25}), "--axis", "roll", "--json", "-o", "me.yaml"]
    fit = json.loads(run("identify", "run.csv", *flags).out)
    assert fit["open_loop"].startswith("from the fit times the aircraft")
    scenario = load_scenario("me.yaml")
    assert (scenario.pilot.gain, scenario.roll.pilot.gain) == pytest.approx((3, 1.5), rel=0.05)
    flown = simulate(load_scenario("me.yaml", {"filter.enabled": False})).summary.roll
    assert flown.rms_error_change_percent == fit["scenario"]["unfiltered_change_percent"]
    assert fit["scenario"]["change_percent"] < 0
    assert (len(scenario.roll.reference.amplitudes), scenario.reference.amplitudes) == (10, (0,))
    assert "the task in pitch is NOT carried over" in fit["scenario"]["warnings"][0]
    bound = json.loads(run("certify", "me.yaml", "--json").out)["roll"]["max_output_deviation"]
    assert f"within {rounded_up(bound, '.3g'):g} rad" in fit["scenario"]["notes"][-1]


def test_roll_is_read_alike_from_a_bag_and_from_our_csv_file(run):
    flags = set_flags(TWO_AXES | {"duration": 11})
    run("simulate", "nominal", *flags, "--bag", "bag", "--csv", "ours.csv")
    columns = np.genfromtxt("ours.csv", delimiter=",", names=True)
    for source in ("ours.csv", "bag"):
        read = read_run(source, axis=1)
        assert read.command == pytest.approx(columns["roll_pilot_command"])
        assert read.error == pytest.approx(columns["roll_reference"] - columns["roll_output"])


@pytest.mark.parametrize(
    ("pilot", "task", "said"),
    [
        (
            {"gain": 0.003},
            ([0.02], [2]),
            "does NOT help this pilot on this aircraft",
        ),
        ({"gain": 0.5}, ([0.7], [0.3]), "admits LITTLE of the healthy automation's help"),
    ],
)
def test_a_scenario_in_which_the_automation_hardly_helps_says_so(run, pilot, task, said):
    keys = {"plant.num": [1], "plant.den": [1, 0], "step": 0.04, "reference.phases": [0]}
    keys |= {"reference.amplitudes": task[0], "reference.frequencies": task[1]}
    keys |= {"filter.corridor": 0.003}
    assert said in run("identify", save(tracked(pilot)), *set_flags(keys), "-o", "me.yaml").err
    assert change("me.yaml") > -5
