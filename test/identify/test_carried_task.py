"""The scenario that `identify` writes has the run's task, and a filter of the run's size."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from processes import set_flags
from tracking import STEP, integrator, save, tracked

from acbf_filter import load_scenario, simulate
from acbf_filter.identify.reading import flown_run
from acbf_filter.identify.sines import as_sines, summed
from acbf_filter.scenario.keys import value_in
from acbf_filter.scenario.task import disturbance_sines, sines
from acbf_filter.sim.simulator import fly
from acbf_filter.user_io.units import rounded_up

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # from loading what was written

PILOT = {"gain": 2.5}
PLANT = {"plant.num": [1], "plant.den": [1, 0], "step": STEP}
SIGNALS = ("error", "command", "reference", "disturbance")
HEADER = "time,error ({0}),command ({1}),reference ({0}),disturbance ({1})"
TIME = np.arange(3000) * 0.02


def written(run, source, keys=None, name="me.yaml"):
    """What --json says of the scenario, the scenario, and standard error."""
    flags = set_flags(PLANT | (keys or {}))
    printed = run("identify", source, *flags, "-o", name, "--json")
    warnings = [line for line in printed.err.splitlines() if line.startswith("warning")]
    return json.loads(printed.out)["scenario"], load_scenario(name), warnings


def alone(name="me.yaml"):
    return simulate(load_scenario(name, {"automation.mode": "silent"})).columns


def scaled(made, output, command):
    factors = zip(SIGNALS, (output, command, output, command), strict=True)
    return made._replace(**{name: getattr(made, name) * each for name, each in factors})


def test_the_pilot_alone_flies_a_csv_files_run_again(run):
    made = tracked(PILOT, push=integrator, noise=0.01)
    said, _, warnings = written(run, save(made, names=SIGNALS))
    flown = alone()
    assert warnings == []
    assert flown["reference"] == pytest.approx(made.reference, abs=1e-4)
    assert flown["disturbance"] == pytest.approx(made.disturbance, abs=1e-4)
    error = flown["reference"] - flown["output"]
    assert (error - made.error)[250:].std() < 0.05 * made.error.std()
    assert said["alone"] == pytest.approx(said["run"], rel=0.05)
    assert said["run"]["rms_error"] == pytest.approx(made.error[250:].std(), rel=0.01)


def test_scaling_a_run_scales_its_scenario_and_leaves_its_percentages_alone(run):
    made, found = tracked(PILOT, push=integrator, noise=0.3), {}
    for factors in ((1, 1), (730, 730), (3e-4, 3e-4), (40, 0.2)):
        output, command = factors
        save(scaled(made, *factors), names=SIGNALS, header=HEADER.format("m", "N"))
        name = f"{output}.yaml"
        said, scenario, warnings = written(run, "run.csv", {"plant.num": [output / command]}, name)
        faults = [
            simulate(load_scenario(name, {"automation.mode": mode})).summary
            for mode in ("drift", "frozen")
        ]
        automation = scenario.automation
        commands = scenario.filter.limit, scenario.joystick.gain, scenario.pilot.actual.remnant
        commands += automation.offset, automation.rate, automation.value
        found[factors] = [
            *np.divide([*commands, *scenario.disturbance.amplitudes], command),
            *np.divide([scenario.filter.corridor, *scenario.reference.amplitudes], output),
        ]
        percents = [said[f"{each}change_percent"] for each in ("", "unfiltered_", "reversed_")]
        found[factors, "%"] = percents + [each.rms_error_change_percent for each in faults]
        assert found[factors] == pytest.approx(found[1, 1], rel=2e-3)
        assert found[factors, "%"] == pytest.approx(found[(1, 1), "%"], abs=0.1)
        assert percents[0] < percents[1] / 2 < 0
        assert max(found[factors, "%"]) < 3
        assert (scenario.plant.unit, scenario.plant.input_unit, warnings) == ("m", "N", [])
        assert " rad " not in Path(name).read_text().replace("rad/s", "")


def test_a_tube_is_scaled_too_and_keeps_the_bound_that_the_file_states(run):
    made, found = tracked(PILOT, push=integrator), []
    for factor in (1, 200):
        save(scaled(made, factor, factor), names=SIGNALS, header=HEADER.format("m", "N"))
        name = f"{factor}.yaml"
        said, scenario, _ = written(run, "run.csv", {"filter.method": "pilot_anchored"}, name)
        bound = json.loads(run("certify", name, "--json").out)["max_output_deviation"]
        assert f"within {rounded_up(bound, '.3g'):g} m of" in said["notes"][-1]
        found.append([scenario.filter.eta / factor, said["change_percent"]])
    assert found[0] == pytest.approx(found[1], rel=5e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {"filter.limit": 0.436, "filter.eta": 0.08, "joystick.gain": 0.3, "duration": 60},
        {"filter.corridor": 0.02618, "automation.value": 0.6, "automation.engage_time": 70},
        {"reference.task": "ten_sines", "disturbance.kind": "none", "filter.eta": 0.01, "seed": 3},
    ],
)
def test_what_the_user_sets_wins_even_if_it_is_the_default(run, keys):
    said, scenario, _ = written(run, save(tracked(PILOT, push=integrator), names=SIGNALS), keys)
    assert {key: said["keys"][key] for key in keys} == keys
    assert {key: value_in(scenario, key) for key in keys} == keys
    assert (scenario.filter.method == "earned") == ("filter.corridor" in keys)
    assert scenario.automation.offset == pytest.approx(-0.4 / 0.436 * scenario.filter.limit, 1e-3)


def test_a_bags_ten_sines_are_the_same_sines_in_its_scenario(run):
    keys = PLANT | {"pilot.source": "model", "automation.mode": "silent", "seed": 4}
    keys |= {"duration": 45, "disturbance.kind": "ten_sines", "reference.rms": 0.002}
    keys |= {"disturbance.rms": 0.002, "pilot.actual.delay": 0.2, "automation.rate": 1e-4}
    run("simulate", "joystick", *set_flags(keys), "--bag", "bag")
    said, ours, _ = written(run, "bag", {"filter.method": "pilot_anchored"})
    theirs = load_scenario("joystick", keys | {"automation.mode": "drift"})
    assert (sines(ours), disturbance_sines(ours)) == (sines(theirs), disturbance_sines(theirs))
    assert said["alone"] == pytest.approx(said["run"], rel=0.05)
    assert ours.filter.limit == pytest.approx(said["run"]["largest_command"], rel=1e-3)
    assert ours.automation.rate == 1e-4


def test_a_bag_whose_target_is_not_its_scenarios_gives_the_target_that_was_flown():
    keys = PLANT | {"pilot.source": "model", "automation.mode": "silent", "duration": 30}
    scenario = load_scenario("joystick", keys)
    records = list(fly(scenario))
    assert flown_run(records, scenario, Path(), 0).task == scenario
    assert flown_run(records, replace(scenario, seed=1), Path(), 0).task is None


def test_large_angles_from_labelled_columns_load_with_no_warning(run):
    made = scaled(tracked(PILOT, push=integrator), 1500, 1500)
    save(made, names=SIGNALS, header=HEADER.format("deg", "deg"))
    _, scenario, warnings = written(run, "run.csv")
    assert (scenario.filter.limit > 1.5, warnings) == (True, [])


@pytest.mark.parametrize("words", [["--json"], ["-o", "me.yaml"]])
def test_an_inner_loop_that_nobody_asked_for_is_warned_of_once(run, words):
    keys = {"plant.model": "linear", "plant.a": (-np.eye(4)).ravel().tolist(), "step": STEP}
    keys |= {"plant.b": [1, 0, 0, 0], "plant.c": [1, 0, 0, 0], "filter.eta": 0.1}
    printed = run("identify", save(tracked(PILOT)), *set_flags(keys), *words)
    assert printed.err.count("Set plant.inner_loop to false") == 1


def test_a_disturbance_at_the_output_becomes_the_one_at_the_input_that_does_the_same(run):
    made = tracked(PILOT, target=False, push=np.ones_like, noise=0.01)
    said, _, warnings = written(run, save(made, names=SIGNALS), {"filter.eta": 0.1})
    assert "disturbance does NOT move the output as it would at" in warnings[0]
    assert (alone()["output"] + made.error)[250:].std() < 0.1 * made.error.std()
    assert said["alone"] == pytest.approx(said["run"], rel=0.1)


def test_a_run_with_no_task_in_it_gets_one_of_its_size_and_says_so(run):
    source = save(tracked(PILOT, noise=0.01), names=SIGNALS[:2])
    said, _, warnings = written(run, source, {"filter.eta": 0.1})
    assert "NO target or disturbance that can be carried over" in warnings[0]
    assert said["alone"]["rms_error"] == pytest.approx(said["run"]["rms_error"], rel=0.02)


def test_a_target_that_is_no_sum_of_sines_is_said_to_be_stood_in_for(run):
    made = tracked(PILOT, at=range(3, 300), noise=0.01)
    said, _, warnings = written(run, save(made), {"filter.eta": 0.1})
    assert "target is NOT a sum of a few sines" in warnings[0]
    assert "target is NOT a sum of a few sines" in Path("me.yaml").read_text()
    assert said["alone"]["rms_error"] == pytest.approx(said["run"]["rms_error"], rel=0.1)


def test_a_scenario_that_does_not_fly_like_its_run_says_so(run):
    keys = {"plant.num": [0.1], "filter.eta": 0.1}
    *_, warnings = written(run, save(tracked(PILOT)), keys)
    assert "run.csv: the aircraft in the run does NOT answer" in warnings[0]
    assert "me.yaml: the scenario does NOT fly like the run" in warnings[1]


def test_a_remnant_that_is_faster_than_ours_is_lowered_until_the_error_is_the_runs(run):
    made = tracked(PILOT, noise=0.01)
    tremor = 2 * made.command.std() * np.sin(40 * STEP * np.arange(len(made.error)))
    said, _, _ = written(run, save(made._replace(command=made.command + tremor)), {"filter.eta": 1})
    assert any(note.startswith("pilot.actual.remnant is 0.") for note in said["notes"])
    assert said["alone"]["rms_error"] == pytest.approx(said["run"]["rms_error"], rel=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_sines_are_found_through_a_fade_a_mean_and_rounding(seed):
    rng = np.random.default_rng(seed)
    at = np.geomspace(0.4, 17, 12) * rng.uniform(0.95, 1.05, 12)
    true = np.transpose([1 / (1 + at), at, rng.uniform(0.1, 6.2, 12)])
    signal = np.round(5 + summed(true, TIME) * np.minimum(TIME / 5, 1) ** 2, 3)
    found = as_sines(signal, 0.02)
    assert found.are_its_own
    assert np.array(found.sines) == pytest.approx(true, abs=2e-3)
    assert 0.8 < found.likeness < 1


@pytest.mark.parametrize("signal", [np.sign(np.sin(0.4 * TIME)), TIME, 1.0 * (TIME > 57)])
def test_steps_and_ramps_keep_their_size_and_roughly_their_shape(signal):
    found = as_sines(signal, 0.02)
    again = summed(found.sines, TIME)
    assert again.std() == pytest.approx(signal.std(), rel=0.02)
    assert found.likeness == pytest.approx(1 - (signal - again).var() / signal.var(), abs=0.01)
    assert found.likeness > 0.85
