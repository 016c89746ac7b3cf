"""Steps, ramps, recorded targets and a mis-trim."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from light_aircraft import LIGHT
from processes import ROOT, set_flags
from studies import SHORT as STUDY
from studies import TWO, study_of

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter.cockpit.scale import scale_of
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.manifest import read_manifest, write_manifest
from acbf_filter.sim import simulator
from acbf_filter.sim.continuous_loop import FINE, ContinuousLoop
from acbf_filter.sim.reference import make_target, target_at

SHORT = {"duration": 4, "step": 0.02, "automation.engage_time": 0.2}
LOG = "time,reference,roll_reference\n0.5,0,0\n1,0.05,0.1\n2,0.05,0.1\n2,-0.02,0.2\n3.1,0.01,0\n"
STEP = {"reference.task": "step", "reference.time": 1}
RAMP = STEP | {"reference.task": "ramp", "reference.ramp_time": 2}
RECORDED = {"reference.file": "log.csv"}
MISTRIM = {"reference.task": "hold", "disturbance.kind": "mistrim", "disturbance.time": 1}


@pytest.fixture(autouse=True)
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text(LOG)


def loaded(keys, source="nominal"):
    return load_scenario(source, SHORT | keys)


def target(scenario, *times):
    made = make_target(scenario)
    return np.array([target_at(made, time) for time in times]).T


@pytest.mark.parametrize(
    ("keys", "times", "values"),
    [
        (STEP, [0, 1, 1.25, 1.5, 99], [0, 0, 0.05, 0.1, 0.1]),
        (RAMP | {"reference.size": -0.2}, [1, 1.75, 2.25, 3.5, 99], [0, -0.05, -0.1, -0.2, -0.2]),
        (RECORDED, [0, 0.75, 1.5, 2.55, 99], [0, 0.025, 0.05, -0.005, 0.01]),
        (MISTRIM, [0, 2], [0, 0]),
    ],
)
def test_a_target_is_where_its_keys_say(keys, times, values):
    assert target(loaded(keys), *times)[0] == pytest.approx(values, abs=1e-12)


@pytest.mark.parametrize("keys", [STEP, RAMP, RECORDED, RECORDED | {"reference.fade_in": 2.2}])
def test_its_derivatives_are_the_true_ones_and_have_no_jump(keys):
    times = np.arange(0, 4, 5e-4)
    value, rate, acceleration = target(loaded(keys), *times)
    assert np.gradient(value, times) == pytest.approx(rate, abs=1e-5)
    assert np.gradient(rate, times) == pytest.approx(acceleration, abs=5e-3 * acceleration.max())
    assert abs(np.diff(acceleration)).max() < 0.02 * acceleration.max()


def test_a_dense_log_is_not_delayed_and_its_noise_is_averaged_away():
    times = np.arange(4000) / 1000
    noisy = 0.1 * np.sin(times) + 0.01 * (-1) ** np.arange(4000)
    np.savetxt("log.csv", np.c_[times, noisy], delimiter=",", header="time,target")
    assert target(loaded(RECORDED), 1, 3)[0] == pytest.approx(0.1 * np.sin([1, 3]), rel=5e-3)


@pytest.mark.parametrize("keys", [STEP, RAMP, RECORDED, MISTRIM])
def test_the_plain_the_compiled_and_the_continuous_flight_agree(keys, monkeypatch):
    scenario = loaded(LIGHT | keys | {"automation.mode": "silent", "step": 0.01})
    compiled, loop = simulate(scenario), ContinuousLoop(scenario, 400)
    output = loop.stepper(loop.target()).base[:-1:FINE] @ loop.outputs[0]
    assert compiled.columns["output"] == pytest.approx(output, abs=0.01 * abs(output).max())
    assert abs(output).max() > 0.01
    monkeypatch.setattr(simulator, "can_fly_fast", lambda scenario: False)
    assert simulate(scenario).summary == compiled.summary


@pytest.mark.parametrize("keys", [STEP, RAMP, RECORDED])
def test_the_workload_stays_in_its_envelope_round_the_corners(keys):
    summary = simulate(loaded(keys | {"step": 0.01}, "case3")).summary
    assert min(summary.min_b1, summary.min_b2, summary.min_b3) >= 0
    assert summary.filter_active_percent > 10


@pytest.mark.parametrize("model", ["f16", "jsbsim"])
def test_a_mistrim_is_a_stick_that_is_held_from_its_time_on(model):
    if model == "jsbsim":
        pytest.importorskip("jsbsim")
    common = {"plant.model": model, "reference.task": "hold", "filter.enabled": False}
    held = {"automation.mode": "frozen", "automation.value": 0.02, "automation.engage_time": 1}
    pushed = simulate(loaded(common | MISTRIM | {"automation.mode": "silent"})).columns
    assert pushed["output"] == pytest.approx(simulate(loaded(common | held)).columns["output"])
    assert pushed["disturbance"].tolist() == [0] * 50 + [0.02] * 150


def test_roll_has_its_own_size_and_its_own_column():
    turn = ROOT / "examples/f16_turn.yaml"
    for keys, bank in (STEP | {"roll.reference.size": "-30 deg"}, -np.pi / 6), (RECORDED, 0.1):
        keys = {"reference.task": "recorded"} | keys
        assert target(each_axis(loaded(keys, turn))[1], 1.6)[0] == pytest.approx(bank)
    Path("log.csv").write_text("time,reference\n0,0\n")
    with pytest.raises(ScenarioError, match="roll_reference"):
        loaded(keys, turn)


@pytest.mark.parametrize(
    ("unit", "heading", "value"),
    [
        ("rad", " (deg)", np.pi / 180),
        ("deg", " [rad]", 180 / np.pi),
        ("m", " (m)", 1),
        ("m", "", 1),
    ],
)
def test_a_log_is_brought_to_the_plants_unit(unit, heading, value):
    Path("log.csv").write_text(f"time,reference{heading}\n0,1\n")
    scenario = loaded(LIGHT | RECORDED | {"plant.unit": unit})
    assert target(scenario, 1)[0] == pytest.approx(value)
    assert scale_of(scenario).per_degree == (0.1 if unit == "m" else 1)


@pytest.mark.parametrize(
    ("keys", "text", "cause"),
    [
        ({"reference.task": "recorded"}, LOG, "reference.file: is needed"),
        ({"reference.file": "gone.csv"}, LOG, "reference.file: there is no file"),
        (RECORDED, "time,reference\n0,0\n1,nan\n", "line 3.*reference.*not nan"),
        (RECORDED, "time,reference\n1,0\n0.5,0\n", "line 3.*later than the row before"),
        (RECORDED, "time,reference (ft)\n0,0\n", "is in ft, but the plant's output is in rad"),
        (STEP | {"reference.smoothing": 0.07}, LOG, "at least four steps, 0.08 s"),
        (STEP | {"reference.time": 4}, LOG, "reference.time, duration: it would begin at 4 s"),
        (MISTRIM | {"disturbance.time": 5}, LOG, "disturbance.time, duration"),
        ({"disturbance.size": 0.1}, LOG, "is not used when disturbance.kind is none"),
    ],
)
def test_what_cannot_be_flown_is_refused(keys, text, cause):
    Path("log.csv").write_text(text)
    with pytest.raises(ScenarioError, match=cause):
        loaded(keys)


@pytest.mark.parametrize(
    ("keys", "text", "warning"),
    [
        (RECORDED, "time,reference\n0,0\n1,5\n", "has a target of 5 rad"),
        (RECORDED, "time,reference\n0,0\n4000,0.1\n", "lasts until 4000 s"),
        (RECORDED, "time,reference\n1.7e9,0\n", "has Unix times"),
        (RECORDED | STEP, LOG, "reference.file has NO effect"),
        (STEP | {"reference.size": 5}, LOG, "If you meant degrees"),
        (STEP | {"reference.countdown": 2}, LOG, "CHANGE its shape until 2 s"),
    ],
)
def test_what_is_not_flown_as_it_was_meant_is_warned_of(keys, text, warning):
    Path("log.csv").write_text(text)
    with pytest.warns(UserWarning, match=warning):
        loaded(keys)


def test_a_bag_needs_no_file_for_its_true_figures(run):
    keys = SHORT | RECORDED | {"pilot.actual.gain": 2}
    figures = json.loads(run("simulate", "case3", *set_flags(keys), "--bag", "bag", "--json").out)
    assert figures == asdict(simulate(load_scenario("case3", keys)).summary)
    Path("log.csv").write_text("time,reference\n0,0.1\n")
    assert json.loads(run("export", "bag", "--json").out) == figures
    Path("log.csv").unlink()
    assert json.loads(run("export", "bag", "--json").out) == figures
    run("replay", "bag")


def test_a_bag_states_the_keys_of_its_own_task_alone():
    assert "reference.size" not in write_manifest(loaded({}))
    for keys in RAMP, MISTRIM:
        assert read_manifest(write_manifest(loaded(keys)), "") == loaded(keys)


def test_a_sweep_is_not_resumed_on_a_target_that_has_changed(run):
    sweep = "sweep", "case1", *set_flags(SHORT | RECORDED), "--vary=filter.eta=0.05:0.1"
    run(*sweep, "--samples=1", "--workers=1")
    run(*sweep, "--samples=2", "--workers=1")
    Path("log.csv").write_text(LOG + "3.5,0,0\n")
    assert "cannot be resumed" in run(*sweep, "--samples=3", status=2).err


def test_a_study_notices_a_target_that_has_changed(tmp_path):
    base = STUDY.replace("fade_in: 0.3", "task: recorded, file: log.csv") + TWO
    flight = study_of(tmp_path, base=base).flights["drift"]
    flight.require_unchanged()
    assert flight.record["reference.file"].startswith("sha256:")
    Path("log.csv").write_text(LOG + "3.5,0,0\n")
    with pytest.raises(ScenarioError, match="has changed since the session began"):
        flight.require_unchanged()


def test_falsify_attacks_a_task_that_has_no_sines(run):
    said = run("falsify", "nominal", *set_flags(SHORT | MISTRIM), "--flights=12", "--json").out
    assert json.loads(said)["own_error_change_percent"] > 10
    still = set_flags(SHORT | {"reference.task": "hold"})
    assert (
        "reference.task"
        in run("falsify", "nominal", *still, "--harm=error", "-o", "b.csv", status=2).err
    )
