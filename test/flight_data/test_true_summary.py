"""A summary is true where the flight can be flown twice, and marked as an estimate elsewhere."""

import csv
import json
import shutil
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from bags import rerecord
from processes import ROOT, SHORT, needs_ros, set_flags

from acbf_filter import load_scenario, simulate
from acbf_filter.flight_data.bags.writer import SimulatedBag
from acbf_filter.flight_data.record import NO_DECISION
from acbf_filter.flight_data.tally import Tally
from acbf_filter.report import figures
from acbf_filter.report.contents import bags_report
from acbf_filter.sim.simulator import fly

SKILLED = {
    "duration": 90,
    "seed": 1,
    "reference.task": "ten_sines",
    "reference.countdown": 3,
    "reference.fade_in": 5,
    "pilot.actual.gain": 9.5,
    "pilot.actual.lead": 0.2,
    "pilot.actual.lag": 0.75,
    "pilot.actual.delay": 0.3,
    "pilot.actual.remnant": 0.01,
    "automation.mode": "reversed",
    "filter.eta": 0.07,
}
BRIEF = SKILLED | {"duration": 12, "step": 0.02, "automation.engage_time": 6}
PERSON = {"pilot.source": "joystick", "pace": "realtime"}


def record(flown, told, folder="bag"):
    """The flight of the keys `flown`, in a bag whose scenario has the keys `told`."""
    bag = SimulatedBag(Path(folder), load_scenario("nominal", told), print)
    for each in fly(load_scenario("nominal", flown)):
        bag.add(each)
    bag.close()


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_a_skilled_pilots_harm_is_not_hidden():
    summary = simulate(load_scenario("nominal", SKILLED)).summary
    assert summary.rms_error_change_percent == pytest.approx(35.2, abs=0.05)
    assert summary.baseline_rms_error == pytest.approx(0.0248, abs=5e-5)


@pytest.mark.parametrize("more", [{}, {"filter.solver": "osqp"}, {"filter.enabled": False}])
def test_the_figures_are_those_of_a_second_flight_with_a_silent_automation(more):
    scenario = load_scenario("nominal", BRIEF | more)
    silent = load_scenario("nominal", BRIEF | {"automation.mode": "silent"})
    flights = [list(fly(each))[300:] for each in (scenario, silent)]
    errors = [rms([r.reference.value - r.state.output for r in each]) for each in flights]
    work = [np.array([r.pilot.command**2 + r.pilot.rate**2 for r in each]) for each in flights]
    summary = simulate(scenario).summary
    assert [summary.rms_error, summary.baseline_rms_error] == pytest.approx(errors)
    assert summary.rms_workload_deviation == pytest.approx(rms(work[0] - work[1]))
    assert summary.peak_workload_deviation == pytest.approx(abs(work[0] - work[1]).max())
    assert not summary.baseline_is_estimate
    assert "estimate" not in summary.report(scenario)


def test_export_report_and_sweep_give_the_true_figures_too(run):
    expected, flags = simulate(load_scenario("nominal", BRIEF)), set_flags(BRIEF)
    figures = asdict(expected.summary)
    assert json.loads(run("simulate", "nominal", *flags, "--bag", "bag", "--json").out) == figures
    rerecord("bag", "holed", change=lambda _, number, data: None if 250 < number < 260 else data)
    for bag in ("bag", "holed"):
        assert json.loads(run("export", bag, "--json").out) == figures

    run("sweep", "nominal", *flags, "--vary", "seed=1")
    (row,) = csv.DictReader(Path("sweep.csv").read_text().splitlines())
    figures = {name: value for name, value in figures.items() if "hands_off" not in name}
    assert {name: float(row[name]) for name in figures} == figures

    (flown,) = bags_report(["bag"]).flights
    assert flown.summary == expected.summary
    assert rms(flown.columns["error_baseline"][300:]) == pytest.approx(
        figures["baseline_rms_error"]
    )


def test_a_bag_that_begins_before_the_engagement_has_the_true_figures(run):
    record(BRIEF, BRIEF)
    rerecord(
        "bag", "late", change=lambda at, n, data: data if n > 250 or "scenario" in at else None
    )
    assert run("export", "late", "--json").out == run("export", "bag", "--json").out


@needs_ros
@pytest.mark.usefixtures("messages")
def test_launch_gives_the_true_figures_unless_the_pilot_is_someone_elses(launch):
    keys = SHORT | {"pilot.actual.gain": 9, "pilot.actual.delay": 0.1}
    expected = asdict(simulate(load_scenario("case3", keys)).summary)
    assert json.loads(launch("case3", keys).finish().out) == pytest.approx(expected, abs=1e-12)
    theirs = f"pilot={sys.executable} {ROOT / 'test/support/stiff_pilot.py'}"
    assert json.loads(launch("case3", keys, "--replace", theirs).finish().out)[
        "baseline_is_estimate"
    ]


@pytest.mark.parametrize(
    "told",
    [PERSON, {"pilot.actual.gain": 9.4}, {"seed": 2}, {"plant.model": "f16_printed"}],
    ids=["a person", "another pilot", "another target", "another aircraft"],
)
def test_a_flight_that_cannot_be_flown_again_leads_with_what_was_flown(run, told):
    record(BRIEF, BRIEF | told)
    flown = simulate(load_scenario("nominal", BRIEF)).summary.rms_error
    summary = json.loads(run("export", "bag", "--json").out)
    assert (summary["rms_error"], summary["baseline_is_estimate"]) == (flown, True)
    lines = run("export", "bag").out.splitlines()
    assert lines[1].split() == ["RMS", "error,", "as", "flown", f"{flown:.4f}", "rad"]
    assert [line.endswith("(estimated)") for line in lines[1:7]] == [0, 1, 1, 1, 1, 0]


def test_a_report_marks_each_estimate_and_no_true_figure(run, tmp_path):
    record(BRIEF, BRIEF | PERSON, "person")
    record(BRIEF, BRIEF, "simulated")
    run("report", "person", "simulated")
    person, simulated = (tmp_path / "report/table.tex").read_text().splitlines()[4:6]
    assert (person.count("(est.)"), simulated.count("(est.)")) == (5, 0)
    page = (tmp_path / "report/index.html").read_text()
    assert "<th>Condition</th><th>RMS error, as flown" in page
    assert page.count("(est.)</td>") == 5
    rows = csv.DictReader((tmp_path / "report/table.csv").read_text().splitlines())
    assert [row["baseline_is_estimate"] for row in rows] == ["1", "0"]

    panels = [figures.Panel("", [each]) for each in bags_report(["person", "simulated"]).flights]
    labels = [axes.lines[0].get_label().strip() for axes in figures.tracking_error(panels, 2).axes]
    assert labels == ["pilot alone (estimated)", "pilot alone"]


def test_the_error_as_flown_counts_the_ticks_that_the_filter_never_answered():
    scenario = load_scenario("nominal", BRIEF)
    tally = Tally(scenario, None)
    for each in fly(scenario):
        tally.add(each._replace(decision=NO_DECISION) if each.state.tick > 400 else each)
    assert tally.summary().rms_error == simulate(scenario).summary.rms_error


@pytest.mark.parametrize("solver", ["closed_form", "osqp"])
def test_a_pilot_who_diverges_alone_has_no_figures_alone(solver):
    keys = {"pilot.actual.gain": -300, "automation.gain": 100, "automation.engage_time": 0}
    keys |= {"filter.enabled": False, "filter.solver": solver, "step": 0.02, "duration": 40}
    summary = simulate(load_scenario("case4", keys)).summary
    assert summary.rms_error < 1
    assert summary.baseline_rms_error is summary.peak_workload_deviation is None


def test_a_sweep_of_format_1_resumes_with_every_cell_and_its_estimates_marked(run, tmp_path):
    shutil.copytree(ROOT / "test/data/format_1_sweep", tmp_path, dirs_exist_ok=True)
    scenario, file = tmp_path / "sweep.scenario.yaml", tmp_path / "sweep.csv"
    scenario.write_text(scenario.read_text().replace("0.1.0", "0.0.9"))
    before = file.read_text()
    command = ["sweep", "case3", *set_flags(SHORT), "--vary=pilot.actual.gain=3,9"]
    command += ["--vary=pilot.lead=0,0.2", "--workers=1", "--json", "--samples"]
    assert json.loads(run(*command, 6).out)["flights"] == 6
    assert file.read_text() == before

    assert run(*command, 12).out.count('"flights": 12') == 1
    assert all(map(str.startswith, file.read_text().splitlines(), before.splitlines()))
    run(*command, 12, "--csv", "new.csv")
    resumed, new = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("sweep.csv", "new.csv")
    )
    assert resumed[6:] == new[6:]
    flown = [pair for pair in zip(resumed[:6], new, strict=False) if pair[0]["status"] == "flown"]
    assert {old["pilot.actual.gain"] for old, _ in flown} == {"3.0", "9.0"}
    for old, now in flown:
        assert float(old["rms_error"]) == pytest.approx(float(now["rms_error"]))
        assert old["baseline_is_estimate"] == str(int(old["pilot.actual.gain"] == "9.0"))


@pytest.mark.parametrize(
    ("version", "keys"),
    [
        (2, SHORT),
        (3, SHORT | {"filter.method": "earned"}),
        (4, SHORT | {"plant.actuator.limit": 0.1}),
        (5, SHORT | {"filter.eta": 0.01}),
    ],
)
def test_a_later_sweep_resumes_with_every_cell_and_gains_its_bound(run, tmp_path, version, keys):
    shutil.copytree(ROOT / f"test/data/format_{version}_sweep", tmp_path, dirs_exist_ok=True)
    header, *before = (tmp_path / "sweep.csv").read_text().splitlines()
    command = ["sweep", "case3", *set_flags(keys), "--vary=pilot.actual.gain=3,9", "--workers=1"]
    assert "has 3 flights already" in run(*command, "--samples", 5).err
    new_header, *after = (tmp_path / "sweep.csv").read_text().splitlines()
    assert new_header.startswith(header)
    assert all(f"{now},".startswith(f"{was},") for now, was in zip(after, before, strict=False))
    assert [row.count(",") for row in after] == [new_header.count(",")] * 5
    run(*command, "--samples", 3, "--csv", "new.csv")
    new = csv.DictReader((tmp_path / "new.csv").read_text().splitlines())
    for old, now in zip(csv.DictReader([new_header, *after]), new, strict=False):
        assert old["max_departure"] == old["max_output_deviation"]
        assert float(old["certified_bound"]) == pytest.approx(float(now["certified_bound"]))
        assert old["bound_is_proved"] == now["bound_is_proved"]
