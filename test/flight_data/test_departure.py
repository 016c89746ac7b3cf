"""A summary says how far the flight was moved, and for how long it had its automation."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
from bags import rerecord
from light_aircraft import FROZEN, HANDS_OFF, LIGHT
from processes import ROOT, SHORT, set_flags

from acbf_filter import Reason, load_scenario, simulate
from acbf_filter.certificate.certify import certify
from acbf_filter.flight_data.bags.writer import SimulatedBag
from acbf_filter.flight_data.record import NO_DECISION
from acbf_filter.flight_data.tally import Tally
from acbf_filter.report import tables
from acbf_filter.report.contents import bags_report
from acbf_filter.sim.pilot import SimulatedPilot
from acbf_filter.sim.simulator import fly, simulated_tally
from acbf_filter.study.measures import measure

BRIEF = {"step": 0.05, "duration": 8, "automation.engage_time": 0}
SLACK = LIGHT | FROZEN | HANDS_OFF | BRIEF


def record(flown, told=None):
    bag = SimulatedBag(Path("bag"), load_scenario("nominal", told or flown), print)
    for each in fly(load_scenario("nominal", flown)):
        bag.add(each)
    bag.close()


def test_a_light_aircraft_with_hands_off_is_moved_past_its_bound_and_the_user_is_told(run):
    command = "simulate", "nominal", *set_flags(LIGHT | FROZEN | HANDS_OFF)
    text, document = run(*command), run(*command, "--json")
    summary = json.loads(document.out)
    assert math.degrees(summary["max_departure"]) == pytest.approx(3.7, abs=0.1)
    assert math.degrees(summary["certified_bound"]) == pytest.approx(1.5, abs=0.01)
    assert "0.0261 rad, 1.50 deg (EXCEEDED)" in text.out
    for err in (text.err, document.err):
        assert err.count("PAST the certified bound") == 1
        assert "has hands off, and so is not the model (pilot.actual.gain)" in err
        assert "For hands off, certify gives 0.47" in err


@pytest.mark.parametrize(
    ("source", "keys"),
    [
        ("nominal", LIGHT | FROZEN),
        ("case3", {"filter.method": "earned", "pilot.actual.gain": 0}),
        (ROOT / "examples/f16_turn.yaml", {"duration": 3}),
    ],
    ids=["tube", "corridor", "two axes"],
)
def test_it_is_the_distance_from_a_second_flight_beside_the_certificates_bound(source, keys):
    scenario = load_scenario(source, BRIEF | keys)
    quiet = replace(scenario.automation, engage_time=scenario.duration - 0.05)
    flight, own = simulate(scenario), simulate(replace(scenario, automation=quiet))
    found = certify(scenario)
    each = zip(("output", "roll_output"), found.axes, strict=False)
    for axis, (name, certified) in zip(flight.summary.axes, each, strict=False):
        apart = abs(flight.columns[name] - own.columns[name]).max()
        assert 0 < axis.max_departure == pytest.approx(apart)
        assert axis.certified_bound == certified.max_output_deviation
        assert axis.bound_is_proved
    assert not flight.summary.departure_warning(scenario)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({}, "that is a fault of acbf_filter"),
        (
            {"pilot.actual.lag": 1, "pilot.actual.delay": 0.1},
            "pilot.actual.lag, pilot.actual.delay",
        ),
        ({"filter.method": "earned", "pilot.actual.gain": 5}, "not in the certified family"),
        ({"filter.sample_guard": False}, "filter.sample_guard"),
        ({"filter.enabled": False}, "the filter is off"),
        ({"filter.method": "state_anchored"}, "the prior method"),
        ({"plant.actuator.limit": 0.01}, "the actuator saturated"),
        ({"disturbance.kind": "ten_sines", "filter.baseline": "model"}, "there is a disturbance"),
    ],
)
def test_the_warning_names_the_broken_assumption_or_owns_the_fault(keys, named):
    scenario = load_scenario("case3", SHORT | keys)
    summary = simulate(scenario).summary
    assert None not in (summary.max_departure, summary.certified_bound)
    assert summary.bound_is_proved == (not keys)
    warning = replace(summary, max_departure=1.01 * summary.certified_bound).warnings(scenario)[-1]
    assert named in warning
    assert ("fault of acbf_filter" in warning) == (not keys)


def test_assistance_that_did_not_come_from_the_filter_is_named():
    scenario = load_scenario("case2", BRIEF)
    tally = simulated_tally(scenario)
    for each in fly(replace(scenario, filter=replace(scenario.filter, enabled=False))):
        tally.add(each._replace(decision=NO_DECISION))
    assert "not known to be the filter's answer" in tally.summary().departure_warning(scenario)


def test_an_estimate_within_the_bound_reassures_nobody(run):
    record(SLACK, LIGHT | FROZEN | BRIEF | {"pilot.source": "joystick", "pace": "realtime"})
    summary, said = json.loads(run("export", "bag", "--json").out), run("export", "bag").out
    with pytest.warns(UserWarning, match="PAST the certified bound"):
        true = simulate(load_scenario("nominal", SLACK)).summary.max_departure
    assert summary["max_departure"] < summary["certified_bound"] < true
    assert (summary["baseline_is_estimate"], summary["bound_is_proved"]) == (True, False)
    assert "deg (estimated)\n  certified bound" in said
    assert "(not proved for this flight)" in said
    assert "does NOT show that the flight stayed there" in " ".join(said.split())


def test_a_bag_and_its_report_warn_too(run):
    record(SLACK)
    assert "hands off" in run("export", "bag").err
    (flight,) = bags_report(["bag"]).flights
    assert "PAST the certified bound" in flight.warnings[-1]
    row = dict(zip(*tables.as_rows([flight]), strict=True))
    assert row["Furthest from pilot alone (rad)"] == f"{flight.summary.max_departure:.4f}"
    assert row["Certified bound (rad)"] == "0.0261 (EXCEEDED)"


def test_a_bag_without_its_scenario_is_not_given_the_default_bound(run):
    record(BRIEF | {"filter.eta": 0.2})
    rerecord("bag", "late", change=lambda _, number, data: data if number > 40 else None)
    summary = json.loads(run("export", "late", "--json").out)
    assert (summary["certified_bound"], summary["bound_is_proved"]) == (None, False)


def test_a_sweep_and_a_search_count_the_bound_and_not_the_tube(run):
    command = "sweep", "nominal", *set_flags(LIGHT | FROZEN | BRIEF), "--workers=1"
    command += ("--vary=pilot.actual.gain=0.8,0,0.01",)
    for _ in ("flown", "resumed"):
        said = run(*command)
        assert "2 went past the certified bound" in said.out
        assert "left the tube" not in said.out
        assert "flight 1 went furthest" in said.err
        assert "hands off" in said.err
    assert json.loads(run(*command, "--json").out)["past_the_bound"] == 2
    rows = [*csv.DictReader(Path("sweep.csv").read_text().splitlines())]
    assert [row["bound_is_proved"] for row in rows] == ["1", "0", "0"]
    assert all(row["max_departure"] == row["max_output_deviation"] for row in rows)

    said = run("falsify", "nominal", *set_flags(SLACK), "--flights=60")
    assert "PAST the bound" in said.out
    assert "No signal left" not in said.out
    assert "hands off" in said.err
    assert "Another signal" not in said.err


def test_a_search_says_when_its_warning_is_of_another_signal_than_its_figures(run):
    keys = {"step": 0.05, "filter.limit": "10rad", "filter.sample_guard": False}
    said = run("falsify", "nominal", *set_flags(keys), "--flights=300", "--harm=error", "--json")
    assert "Another signal than the most harmful went furthest" in said.err
    warned = float(said.err.split("was moved ")[1].split()[0])
    assert warned > 1.01 * json.loads(said.out)["max_output_deviation"]


def test_the_filter_is_active_only_while_the_automation_is_connected(run, monkeypatch):
    """The pilot presses the button halfway. The filter had changed none of the commands."""
    answer = SimulatedPilot.answer

    def pressing(pilot, state, reference):
        return answer(pilot, state, reference)._replace(
            disconnect_until=81 * (state.tick >= 80), stick_lost=100 <= state.tick < 110
        )

    monkeypatch.setattr(SimulatedPilot, "answer", pressing)
    record(BRIEF | {"automation.mode": "frozen", "automation.value": 0.001})
    summary = json.loads(run("export", "bag", "--json").out)
    names = "disconnects", "connected_time", "connected_percent", "filter_active_percent"
    assert [summary[name] for name in names] == [1, 4, 50, 0]
    assert "automation connected         4.00 s, 50.0 % of the time" in run("export", "bag").out
    row = dict(zip(*tables.as_rows(bags_report(["bag"]).flights), strict=True))
    assert (row["Automation connected (s)"], row["Disconnects"]) == ("4.0", "1")


def test_every_command_prints_a_bound_rounded_up_as_certify_does(run):
    """Case 1 has 0.02232 rad, and for hands off 0.04784 rad, which is 2.741 deg."""
    said = run("simulate", "case1", *set_flags(BRIEF), "--bag=bag").out
    assert "certified bound              0.0224 rad, 1.28 deg" in said
    assert "its bound, for any person  0.0479 rad, 2.75 deg" in said
    report = bags_report(["bag"])
    row = dict(zip(*tables.as_rows(report.flights), strict=True))
    assert (row["Certified bound (rad)"], row["Its bound (rad)"]) == ("0.0224", "0.0479")
    assert "within the bound of 0.0224 rad (1.28 deg)" in report.findings[0]


@pytest.mark.parametrize("enabled", [True, False])
def test_a_late_tick_makes_no_filter_active_that_is_off(enabled):
    keys = {"automation.mode": "frozen", "automation.value": 0.001, "filter.enabled": enabled}
    scenario = load_scenario("nominal", BRIEF | keys | {"duration": 1})
    tally, records = Tally(scenario, None), [*fly(scenario)]
    late = replace(records[5].decision, assistance=0.0, reason=Reason.STALE_TICK)
    records[5] = records[5]._replace(decision=late)
    for each in records:
        tally.add(each)
    assert tally.summary().filter_active_percent == 5 * enabled
    assert measure(records, scenario)["filter_share"] == 5 * enabled


def test_a_tick_without_an_answer_is_no_disconnect():
    scenario = load_scenario("case2", BRIEF | {"duration": 1})
    tally = Tally(scenario, None)
    for each in fly(scenario):
        tally.add(each._replace(decision=NO_DECISION) if each.state.tick % 2 else each)
    assert (tally.summary().connected_time, tally.summary().was_held_off) == (1, False)
