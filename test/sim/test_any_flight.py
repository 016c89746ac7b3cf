"""Whole flights on other plants, with other pilots, in disturbances, and on two axes."""

import json
from dataclasses import asdict

import numpy as np
import pytest
from any_plants import other_coordinates
from processes import ROOT

from acbf_filter import load_scenario, simulate
from acbf_filter.campaigns.sweep.plan import plan_sweep
from acbf_filter.certificate.certify import certify
from acbf_filter.certificate.text import format_certificate
from acbf_filter.flight_data.summary import summary_from
from acbf_filter.from_scenario.aircraft import disturbance_entry, make_plant
from acbf_filter.scenario.settings import Setting
from acbf_filter.sim import simulator

SHORT = {"duration": 25, "automation.engage_time": 2}
LAG = {"plant.num": 2, "plant.den": [1, 1]}
ACTUATOR = {"plant.actuator.bandwidth": 20.2}
LATE = {"plant.delay": 0.055, "pilot.delay": 0.12, "pilot.limb.frequency": 12}
ROUNDED = {
    "plant.model": "linear",
    "plant.a": [0, 1, -4, -2.8],
    "plant.b": [1e-16, 4],
    "plant.c": [1, 0],
}
HEIGHT = {"plant.model": "linear", "plant.a": [0, 1, 0, -4, -2.8, 0, 500, 0, 0]}
HEIGHT |= {"plant.b": [0, 4, 0], "plant.c": [1, 0, 0]}
EARNED = {"filter.method": "earned", "pilot.family.gain": [2.5, 3], "pilot.family.lead": 0.2}
EARNED |= {"pilot.family.lag": 0.6, "pilot.family.delay": [0, 0.12]}
GALLERY = ("gain_control", "rate_control", "acceleration_control", "roll_mode", "f16_actuator")
TURN = ROOT / "examples/f16_turn.yaml"


def fly(source, keys, mode):
    return simulate(load_scenario(source, keys | {"automation.mode": mode}))


def share_of_the_bound(source, keys):
    """In the worst of the faults. The healthy automation must help."""
    alone, bound = fly(source, keys, "silent"), certify(load_scenario(source, keys))
    flights = [fly(source, keys, mode) for mode in ("nominal", "drift", "reversed", "aggressive")]
    assert flights[0].summary.rms_error_change_percent < -3
    assert not any(each.summary.saturated_ticks for each in flights[:3])
    furthest = max(abs(each.columns["output"] - alone.columns["output"]).max() for each in flights)
    return furthest / bound.max_output_deviation


@pytest.mark.parametrize("method", [{}, EARNED], ids=["paper", "earned"])
@pytest.mark.parametrize(
    "keys", [LAG, ACTUATOR, ROUNDED, HEIGHT, LATE | {"disturbance.kind": "dryden"}]
)
def test_any_plant_flies_within_its_certificate_with_both_methods(keys, method):
    assert 0.2 < share_of_the_bound("nominal", SHORT | keys | method) <= 1


def test_the_earned_method_does_not_shut_out_a_healthy_automation_on_a_pure_gain():
    family = {"gain": [9, 11], "lead": 0, "lag": 3, "delay": 0.15}
    keys = {f"pilot.family.{name}": x for name, x in family.items()} | {"filter.method": "earned"}
    assert share_of_the_bound(ROOT / "examples/gain_control.yaml", keys) <= 1


@pytest.mark.parametrize("name", GALLERY)
def test_the_gallery_flies_within_its_certificates_and_names_its_sources(name):
    path = ROOT / f"examples/{name}.yaml"
    assert "# Source: " in path.read_text()
    assert 0.05 < share_of_the_bound(path, {}) <= 1


@pytest.mark.parametrize("keys", [LAG, ACTUATOR, {"plant.num": 1, "plant.den": 1}])
def test_without_assistance_a_flight_of_any_degree_is_its_own_baseline(keys):
    columns = fly("nominal", SHORT | keys, "silent").columns
    assert columns["b3"] == pytest.approx(0.08**2, rel=1e-12)


@pytest.mark.parametrize(
    "keys",
    [
        LAG,
        LATE | {"disturbance.kind": "ten_sines"},
        ACTUATOR | {"plant.actuator.limit": 0.1, "plant.actuator.rate": 0.3},
    ],
)
def test_the_compiled_flight_is_the_one_that_the_nodes_parts_fly(keys, monkeypatch):
    keys = keys | {"duration": 5, "automation.engage_time": 1}
    fast = fly("nominal", keys, "aggressive")
    monkeypatch.setattr(simulator, "can_fly_fast", lambda scenario: False)
    slow = fly("nominal", keys, "aggressive")
    assert slow.summary == fast.summary
    np.testing.assert_equal(slow.columns, fast.columns)


def test_the_aircraft_in_poor_coordinates_has_the_same_certificate_and_the_same_flight():
    scenario = load_scenario("case1", SHORT)
    plant = make_plant(scenario.plant)
    a, b, c, change = other_coordinates(plant.a, plant.b, plant.c, 1e5)
    keys = {
        "plant.model": "linear",
        "plant.a": a,
        "plant.b": b,
        "plant.c": c,
        "plant.lqr_q": [0] * 4,
    }
    moved = load_scenario("case1", SHORT | keys)
    assert certify(moved).max_output_deviation == pytest.approx(
        certify(scenario).max_output_deviation, rel=1e-5
    )
    ours, theirs = simulate(scenario), simulate(moved)
    assert theirs.columns["output"] == pytest.approx(ours.columns["output"], abs=1e-5)
    assert theirs.states == pytest.approx(
        ours.states @ change.T, abs=1e-4 * abs(theirs.states).max()
    )
    apart = abs(theirs.states - fly("case1", SHORT | keys, "silent").states).max(axis=0)
    assert (apart <= certify(moved).states).all()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "all of them hold"),
        (HEIGHT, "state 3 not bounded"),
        (LAG, "NOT for the true workload"),
        (ACTUATOR, "the tube alone keeps it"),
        (LATE, "include that model's error"),
        ({"plant.actuator.limit": "25deg"}, "Once it does, NO bound"),
        ({"plant.num": 1, "plant.den": 1}, "a lag of 50 rad/s before its feedthrough"),
    ],
)
def test_the_certificate_says_which_of_the_papers_results_hold(keys, words):
    scenario = load_scenario("nominal", keys)
    assert words in " ".join(format_certificate(certify(scenario), scenario).split())


def test_at_degree_one_the_bound_on_the_sticks_rate_counts_the_assistance_itself():
    keys = SHORT | LAG | {"automation.value": 0.2, "filter.limit": 0.2}
    sticks = [fly("nominal", keys, mode).columns["pilot_command"] for mode in ("frozen", "silent")]
    rate = abs(np.diff(sticks[0] - sticks[1])).max() / 0.01
    assert (
        0.2 < rate / certify(load_scenario("nominal", keys)).axes[0].max_pilot_rate_deviation <= 1
    )


@pytest.mark.parametrize(("true_time", "least"), [(False, 0.97), (True, 0.6)])
def test_that_bound_holds_for_the_simulated_pilot_who_answers_a_long_step_late(
    tmp_path, true_time, least
):
    """With room for one step only, the bound for continuous time is passed by 1% at each turn."""
    (signal := tmp_path / "turns.csv").write_text("time,command\n0,9\n1,-9\n2,9\n")
    keys = {"plant.num": 2.232, "plant.den": [1, 0.788], "step": 0.039, "duration": 3}
    keys |= {"pilot.gain": 1.071, "pilot.lead": 0.3437, "pilot.lag": 0.7346}
    keys |= {"filter.eta": 0.2633, "filter.gamma": 18.49, "filter.gamma3": 25.24}
    keys |= {"filter.limit": 3.522, "automation.engage_time": 0, "filter.true_time": true_time}
    flown = fly("nominal", keys | {"automation.file": signal}, "recorded").columns
    alone = fly("nominal", keys, "silent").columns
    rate = abs(np.diff(flown["pilot_command"] - alone["pilot_command"])).max() / 0.039
    assert (
        least < rate / certify(load_scenario("nominal", keys)).axes[0].max_pilot_rate_deviation <= 1
    )


def test_saturation_is_never_passed_over_in_a_flight_or_in_its_bag(run):
    keys = ["--set=plant.actuator.limit=0.08", "--set=duration=14", "--json"]
    flown = run("simulate", "case2", *keys, "--bag", "bag")
    assert json.loads(flown.out)["saturated_ticks"] > 0
    assert "SATURATED" in flown.err
    assert json.loads(run("export", "bag", "--json").out) == json.loads(flown.out)
    assert "SATURATED" in run("export", "bag").err
    swept = run("sweep", "case2", *keys[:2], "--vary=plant.actuator.limit=0.08,9", "--workers=1")
    assert "1 saturated the actuator" in swept.out


def test_a_sweep_of_the_models_delay_leaves_a_simulated_delay_that_was_given():
    varied = [Setting("pilot.delay", "0.1,0.2", "")]
    for keys, delay in (({}, 0.2), ({"pilot.actual.delay": 0}, 0)):
        plan = plan_sweep(load_scenario("nominal", keys), varied, None, 0)
        assert plan.scenario(plan.values(1)).pilot.actual.delay == delay


def test_a_disturbance_is_in_the_file_of_a_flight_and_its_twin_feels_it_too(run, tmp_path):
    keys = {"disturbance.kind": "sines", "reference.amplitudes": [0, 0], "duration": 12}
    flight = fly("nominal", keys, "silent")
    assert flight.columns["disturbance"] == pytest.approx(
        0.02 * np.sin(0.8 * flight.columns["time"])
    )
    assert flight.summary.baseline_rms_error == flight.summary.rms_error > 1e-3
    run("simulate", "nominal", *(f"--set={key}={x}" for key, x in keys.items()), "--csv", "f.csv")
    written = np.genfromtxt(tmp_path / "f.csv", delimiter=",", names=True)
    assert written["disturbance"].tolist() == flight.columns["disturbance"].tolist()


def test_a_gust_acts_on_the_f16_as_angle_of_attack_does_but_for_gravity():
    scenario = load_scenario("nominal", {"disturbance.kind": "dryden"})
    plant = make_plant(scenario.plant)
    entry = plant.to_user @ disturbance_entry(scenario.plant, scenario.disturbance)
    assert entry == pytest.approx([-10.7137 - 32.174, -0.0981, -0.6252, 0])


@pytest.mark.parametrize(("pitch", "roll"), [("frozen", "nominal"), ("nominal", "aggressive")])
def test_a_fault_on_one_axis_moves_neither_output_past_its_bound(pitch, roll):
    keys = {"duration": 8, "automation.engage_time": 1, "step": 0.02}
    scenario = load_scenario(TURN, keys | {"automation.mode": pitch, "roll.automation.mode": roll})
    flight, bounds = simulate(scenario), certify(scenario)
    alone = fly(TURN, keys | {"roll.automation.mode": "silent"}, "silent")
    for name, axis in zip(("output", "roll_output"), bounds.axes, strict=True):
        assert (
            0 < abs(flight.columns[name] - alone.columns[name]).max() <= axis.max_output_deviation
        )
    for ours, own in zip(flight.summary.axes, alone.summary.axes, strict=True):
        assert ours.baseline_rms_error == pytest.approx(own.rms_error)
    assert summary_from(asdict(flight.summary)) == flight.summary
    assert "In roll:" in flight.summary.report(scenario)
    assert "bank" in format_certificate(bounds, scenario)
