"""The report's first figure: a flight in its band, beside the same flight without the filter."""

import numpy as np
import pytest
from bags import rerecord
from processes import ROOT, set_flags

from acbf_filter import load_scenario, simulate
from acbf_filter.flight_data.bags.writer import SimulatedBag
from acbf_filter.report import departure
from acbf_filter.report.contents import bags_report
from acbf_filter.sim.automation import make_automation
from acbf_filter.sim.simulator import fly

BRIEF = {"duration": 4, "step": 0.04, "automation.engage_time": 1}
OFF = {"filter.enabled": False}
BY_STICK = str(ROOT / "test/data/study_format_1/participants/P01/run02_2")


@pytest.fixture(autouse=True)
def not_compiled(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")


def drawn(*bags):
    """Each panel's lines and bands by their labels, and the findings."""
    report = bags_report(bags)
    assert report.plates[0].name == "figure0_departure"
    panels = report.plates[0].draw().axes
    parts = [{x.get_label().strip(): x for x in (*a.lines, *a.collections)} for a in panels]
    return parts, " ".join(report.findings)


def edges(band):
    heights = band.get_paths()[0].vertices[:, 1]
    return heights.min(), heights.max()


def record(scenario, records, folder):
    bag = SimulatedBag(folder, scenario, print)
    for each in records:
        bag.add(each)
    bag.close()
    return str(folder)


@pytest.mark.parametrize(
    ("case", "keys"),
    [
        ("case3", {"automation.fault_time": 2, "sensors.noise": [0, 0, 0, 0.01]}),
        ("case1", {"pilot.actual.remnant": 0.1, "reference.task": "ten_sines"}),
        (ROOT / "examples/f16_turn.yaml", {}),
    ],
)
def test_the_unfiltered_flight_is_the_one_that_is_flown_with_the_filter_off(run, case, keys):
    run("simulate", case, *set_flags(BRIEF | keys), "--bag=bag")
    loose = simulate(load_scenario(case, BRIEF | keys | OFF))
    (flight,) = bags_report(["bag"]).flights
    for axis, name, summary in zip(
        flight.axes, ("output", "roll_output"), loose.summary.axes, strict=False
    ):
        assert axis.output.unfiltered == pytest.approx(loose.columns[name], abs=1e-12)
        said = departure.findings(flight)
        assert f"would have been {summary.max_departure:.3g} rad" in said
        assert f"against {summary.rms_error_change_percent:+.1f}% without the filter" in said


def test_the_band_is_the_certified_bound_and_a_filter_that_is_off_has_none(run):
    for name, keys in {"on": {}, "off": OFF, "slack": {"pilot.actual.gain": 1}}.items():
        run("simulate", "case1", *set_flags(BRIEF | keys), "--bag", name)
    (*_, on, off, slack), said = drawn("on", "off", "slack")
    summary = simulate(load_scenario("case1", BRIEF)).summary
    bound = summary.certified_bound
    assert edges(on["bound of the tube (proved)"]) == pytest.approx((-bound, bound))
    assert abs(on["filtered"].get_ydata()).max() == pytest.approx(summary.max_departure)
    assert on["unfiltered"].get_ydata() == pytest.approx(off["unfiltered"].get_ydata())
    assert [*off] == ["pilot alone", "unfiltered"]
    assert "bound of the tube (not proved for this flight)" in slack
    assert said.count("which is not proved for this flight") == 1


def test_a_sticks_flight_has_the_bound_for_any_person_around_the_stick_alone():
    (_, below), said = drawn(BY_STICK)
    bound = bags_report([BY_STICK]).flights[0].summary.hands_off_bound
    assert [*below] == ["stick alone", "filtered", "bound for any person (proved)"]
    assert edges(below["bound for any person (proved)"]) == pytest.approx((-bound, bound))
    assert "left out, because a stick flew it" in said


def test_another_automation_than_the_scenarios_is_not_flown_again(tmp_path):
    scenario, theirs = (load_scenario(case, BRIEF) for case in ("case1", "case3"))
    bag = record(scenario, fly(scenario, make_automation(theirs)), tmp_path / "bag")
    (_, below), said = drawn(bag)
    assert [*below] == ["pilot alone", "filtered", "bound of the tube (proved)"]
    assert "because the automation is not known to be the scenario's" in said


def test_a_flight_that_was_engaged_at_another_time_is_not_flown_again(tmp_path):
    keys = BRIEF | {"automation.fault_time": 2}
    scenario = load_scenario("case2", keys)
    later = load_scenario("case2", keys | {"automation.engage_time": 1.5})
    bag = record(scenario, fly(later, make_automation(scenario)), tmp_path / "bag")
    assert "because the automation was disengaged for a time" in drawn(bag)[1]


def test_a_recorded_automation_is_flown_again_only_while_its_file_is_the_same(run, tmp_path):
    file = tmp_path / "attack.csv"
    file.write_text("time,command\n0,0.5\n9,0.5\n")
    keys = BRIEF | {"automation.mode": "recorded", "automation.file": file}
    run("simulate", "nominal", *set_flags(keys), "--bag=bag")
    assert "would have been" in drawn("bag")[1]
    file.write_text("time,command\n0,0.4\n9,0.4\n")
    assert "the automation is not known" in drawn("bag")[1]
    file.unlink()
    assert "cannot be read" in drawn("bag")[1]


def test_a_bag_with_a_hole_keeps_the_unfiltered_flight_in_step(run):
    run("simulate", "case1", *set_flags(BRIEF), "--bag=bag")
    rerecord("bag", "holed", change=lambda topic, n, data: None if 50 <= n < 60 else data)
    whole, holed = bags_report(["bag", "holed"]).flights
    kept = np.isin(whole.columns["time"], holed.columns["time"])
    assert not kept.all()
    assert holed.output.unfiltered == pytest.approx(whole.output.unfiltered[kept])


def test_a_diverging_flight_flattens_no_band(run):
    keys = BRIEF | {"automation.gain": -1000}
    run("simulate", "case4", *set_flags(keys), "--bag=held")
    run("simulate", "case4", *set_flags(keys | OFF), "--bag=loose", status=1)
    (*_, held, _), said = drawn("held", "loose")
    band = held["bound of the tube (proved)"]
    assert band.axes.get_ylim()[1] < 5 * edges(band)[1]
    assert "Without the filter the flight diverged at 3." in said
    (_, alone), _ = drawn("loose")
    assert alone["unfiltered"].axes.get_ylim()[1] < 5 * abs(alone["unfiltered"].get_ydata()).max()


def test_a_bounded_state_has_a_panel_and_a_corridor_of_its_own(run):
    family = {"gain": [2.5, 3], "lead": [0.2, 0.2], "lag": [0.6, 0.6], "delay": [0, 0]}
    keys = BRIEF | {"step": 0.1} | {f"pilot.family.{key}": x for key, x in family.items()}
    case = ROOT / "examples/f16_height.yaml"
    run("simulate", case, *set_flags(keys), "--bag=bag")
    (*_, height), said = drawn("bag")
    assert edges(height["bound of the corridor (proved)"]) == (-50, 50)
    for name, more in (("filtered", {}), ("unfiltered", OFF)):
        moved = simulate(load_scenario(case, keys | more)).summary.max_state_departures["height"]
        assert abs(height[name].get_ydata()).max() == pytest.approx(moved)
        assert f"{moved:.3g} ft" in said


def test_outputs_side_by_side_share_a_scale_unless_one_would_squash_the_others(run):
    wild = OFF | {"automation.mode": "frozen", "automation.value": 20}
    for name, keys in {"on": {}, "off": OFF, "wild": wild}.items():
        run("simulate", "case1", *set_flags(BRIEF | keys), "--bag", name)
    panels = bags_report(["on", "off", "wild"]).plates[0].draw().axes
    on, off, wild = (x.get_ylim() for x in panels if x.get_ylabel().startswith("Output"))
    assert on == off
    assert np.ptp(wild) > 4 * np.ptp(on)
