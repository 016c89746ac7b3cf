"""The commands, with the earned method."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from bags import counts, rerecord
from processes import ROOT, SHORT, assert_same_rows, read_csv, set_flags

from acbf_filter import load_scenario, simulate

EARNED = {"filter.method": "earned"}
LATE = EARNED | {"duration": 24, "automation.fault_time": 16, "step": 0.02}
FEW = {"pilot.family.lead": 0.2, "pilot.family.lag": [0.6, 0.8], "pilot.family.delay": [0, 0.1]}


def test_certify_gives_the_corridor_its_family_and_what_is_proved_of_harm(run):
    flags = "certify", "nominal", *set_flags(EARNED)
    found = json.loads(run(*flags, "--json").out)
    assert found["max_output_deviation"] == 0.02618
    assert found["family"]["delay"] == [0, 0.35]
    assert 0.02618 / 1.15 < found["wall"] < 0.02618
    said = run(*flags, "--pitch", "2deg").out
    assert "With filter.corridor = 0.034906," in said
    assert "In a long flight those come to +0.4 % and +1.7 %." in said


@pytest.mark.parametrize("command", ["certify", "simulate"])
def test_a_pilot_of_the_family_who_cannot_fly_the_plant_is_named(run, command):
    said = run(command, "nominal", *set_flags(EARNED | {"pilot.family.gain": [4, 10]}), status=2)
    assert "pilot.family.gain" in said.err
    assert "gain 10, lead 0.1 s, lag 0.3 s and delay 0.35 s cannot fly the plant" in said.err


@pytest.mark.parametrize("words", [["certify"], ["simulate"], ["simulate", "--json"]])
def test_a_simulated_pilot_outside_the_family_is_never_passed_over(run, words):
    said = run(*words, "nominal", *set_flags(SHORT | EARNED | {"pilot.actual.delay": 0.5}))
    assert "is NOT in pilot.family" in " ".join((said.out + said.err).split())


@pytest.mark.parametrize("keys", [{"filter.corridor": "1deg"}, {"pilot.family.gain": [0, 2]}, {}])
def test_a_corridor_that_is_set_without_its_method_is_said_to_have_no_effect(run, keys):
    said = run("simulate", "case1", *set_flags(SHORT | keys)).err
    assert ("NO effect: it counts only when filter.method is earned" in said) == bool(keys)


def test_falsify_comes_near_the_bound_with_a_pilot_and_a_signal_that_fly_again(run):
    flags = "nominal", *set_flags(EARNED | {"step": 0.05, "duration": 30})
    found = json.loads(run("falsify", *flags, "--flights", 40, "--json").out)
    assert 1 < found["certified_bound"] / found["max_output_deviation"] <= 1.15
    assert not found["corridor_violated"]
    assert found["pilot"]["gain"] != 3

    said = run("falsify", *flags, "--flights", 40, "-o", "b.csv").out
    assert "No signal left the corridor" in said
    again = shlex.split(said.split("add: ")[1])
    run("simulate", *flags, *again, "--csv", "attacked.csv")
    run("simulate", *flags, *again[4:], "--set=automation.mode=silent", "--csv", "alone.csv")
    apart = read_csv("attacked.csv")["output"] - read_csv("alone.csv")["output"]
    assert abs(apart).max() == pytest.approx(found["max_output_deviation"])
    assert "has no tube" in run("falsify", *flags, "--harm=tube", "-o", "c", status=2).err


def test_falsify_finds_little_harm_and_sees_a_corridor_that_is_left(run):
    flags = "falsify", "nominal", *set_flags(EARNED | {"step": 0.05}), "--json"
    found = json.loads(
        run(*flags, "--flights=120", "--harm=error", "--set=filter.corridor=0.07").out
    )
    assert 0.5 < found["own_error_change_percent"] < 3  # in one minute, the advance counts too
    outside = set_flags(FEW | {"pilot.family.gain": 3, "pilot.actual.gain": 0})
    found = json.loads(run(*flags, *outside, "--flights=20", "--pilots=scenario", "-o", "b").out)
    assert found["corridor_violated"]


@pytest.mark.parametrize("method", ["earned", "pilot_anchored"])
def test_the_harm_after_a_fault_is_that_of_the_ticks_from_then_on(run, method):
    keys = LATE | {"filter.method": method}
    silent = {"automation.mode": "silent", "automation.fault_time": 10}
    late, healthy, alone = (
        simulate(load_scenario(case, keys | more))
        for case, more in (("case1", {}), ("nominal", {}), ("nominal", silent))
    )
    asked = late.columns["assistance_nominal"]
    assert (asked[:800] == healthy.columns["assistance_nominal"][:800]).all()
    assert asked[[800, 900]] == pytest.approx([-0.4, -0.44])
    error, own = (
        (each.columns["reference"] - each.columns["output"])[800:] for each in (late, alone)
    )
    harm = 100 * (np.linalg.norm(error) / np.linalg.norm(own) - 1)
    assert late.summary.harm_after_fault_percent == pytest.approx(harm)
    said = run("simulate", "case1", *set_flags(keys)).out
    assert f"from the fault on          {harm:+.1f} %" in said
    assert ("shut out after" in said) == (method == "earned")


def test_the_time_to_shut_out_is_that_until_nine_tenths_of_the_budget_are_used(run):
    flight = simulate(load_scenario("case3", LATE))
    shut = np.flatnonzero(flight.columns["budget_used"][800:] >= 0.9)[0]
    assert 0 < flight.summary.shut_out_time == pytest.approx(0.02 * shut)
    assert "shut out after               never" in run("simulate", "nominal", *set_flags(LATE)).out


def test_a_summary_of_the_papers_method_still_has_a_number_in_every_field(run):
    assert None not in json.loads(run("simulate", "case1", "--json").out).values()


def test_a_bag_gives_the_same_summary_rows_and_decisions_and_a_report(run):
    said = run("simulate", "case3", *set_flags(LATE), "--bag", "bag", "--csv", "a", "--json").out
    assert counts("bag")["corridor"] == 1200
    assert run("export", "bag", "--csv", "b", "--json").out == said
    assert_same_rows("b", "a")
    assert run("replay", "bag").out == "All 1200 decisions are confirmed.\n"
    narrower = json.loads(run("replay", "bag", "--set=filter.corridor=0.5deg", "--json").out)
    assert narrower["rms_assistance_replayed"] < narrower["rms_assistance_recorded"]

    rerecord("bag", "fewer", change=lambda topic, _, data: None if "corridor" in topic else data)
    assert run("replay", "fewer").out == "All 1200 decisions are confirmed.\n"

    run("report", "bag", ROOT / "test/data/format_1")
    earned, papers = csv.DictReader(Path("report/table.csv").read_text().splitlines())
    assert float(earned["shut_out_time"]) == json.loads(said)["shut_out_time"]
    assert papers["shut_out_time"] == earned["min_b3"] == ""
    assert "earned filter" in Path("report/index.html").read_text()


def test_a_sweep_compares_the_methods_and_counts_who_left_the_corridor(run):
    keys = FEW | {"pilot.family.gain": 3, "step": 0.05}
    vary = "--vary=filter.method=pilot_anchored,earned", "--vary=pilot.actual.gain=0,3"
    found = json.loads(
        run("sweep", "nominal", *set_flags(keys), *vary, "--workers=1", "--json").out
    )
    rows = list(csv.DictReader(Path("sweep.csv").read_text().splitlines()))
    assert [float(row["corridor_reached"]) > 1 for row in rows] == [False, False, True, False]
    assert (found["corridor_violations"], found["tube_violations"]) == (1, 0)


@pytest.mark.thorough
def test_it_works_on_an_aircraft_that_is_not_ours():
    airliner = ROOT / "examples/airliner.yaml"
    pilot = load_scenario(airliner).pilot
    keys = EARNED | {"pilot.family.gain": [0, pilot.gain], "pilot.family.delay": [0, 0.1]}
    keys |= {"pilot.family.lead": pilot.lead, "pilot.family.lag": pilot.lag}
    helped, harmed, alone = (
        simulate(load_scenario(airliner, keys | {"automation.mode": mode}))
        for mode in ("nominal", "reversed", "silent")
    )
    assert helped.summary.rms_error_change_percent < -10
    assert harmed.summary.rms_error_change_percent < 3
    assert abs(helped.columns["output"] - alone.columns["output"]).max() <= 0.02618
