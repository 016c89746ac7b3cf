"""`acbf-filter identify`."""

import json

import control
import numpy as np
import pytest
from processes import set_flags
from scipy.optimize import least_squares

from acbf_filter import load_scenario, simulate
from acbf_filter.analysis.identification import NAMES, Run, _response, identify

TASK = {"pilot.source": "model", "step": 0.02, "automation.mode": "silent"}


def pilot(values, remnant):
    named = zip((*NAMES, "remnant"), (*values, remnant), strict=True)
    return {f"pilot.actual.{name}": value for name, value in named}


def write(flight, *names, header="time,error,command,reference"):
    columns = flight.columns | {"error": flight.columns["reference"] - flight.columns["output"]}
    table = np.column_stack([columns[name] for name in ("time", "error", "pilot_command", *names)])
    np.savetxt("run.csv", table, "%.6f", ",", header=header, comments="")


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("true", [(3, 0.2, 0.6, 0.25), (1.5, 0.6, 0.3, 0.35), (4, 0.4, 1.0, 0.15)])
def test_a_pilot_with_delay_and_remnant_is_recovered_to_15_percent(true, seed):
    keys = TASK | pilot(true, 0.01) | {"seed": seed, "duration": 250}
    late = {
        name: each[400:] for name, each in simulate(load_scenario("joystick", keys)).columns.items()
    }
    error = late["reference"] - late["output"]
    fit = identify(Run(0.02, error, late["pilot_command"], late["reference"]))
    assert [getattr(fit, name) for name in NAMES] == pytest.approx(true, rel=0.15)
    assert fit.remnant == pytest.approx(0.01, rel=0.15)
    share = 0.01**2 / late["pilot_command"].var()
    assert fit.variance_explained_percent == pytest.approx(100 * (1 - share), abs=2)


def test_noise_that_goes_around_the_loop_does_not_bias_the_fit():
    """A tight loop around an integrator, from another simulator, where a plain fit fails."""
    rng, time = np.random.default_rng(0), np.arange(60_000) * 0.02
    frequencies = np.geomspace(0.4, 12, 10)
    target = np.sin(np.outer(time, frequencies) + rng.uniform(0, 7, 10)) @ (1 / (1 + frequencies))
    lead_lag = control.tf([1.0, 2.0], [0.25, 1])
    flier = lead_lag.sample(0.02, "foh") * control.tf(1, [1] + [0] * 15, 0.02)
    plant = control.tf(1, [0.5, 1, 0]).sample(0.02, "foh")
    noise = control.forced_response(
        control.tf(9, [1, 0.5]).sample(0.02), time, rng.normal(size=60_000) * 2
    ).outputs
    closed = control.feedback(control.ss(1 + 0 * plant), control.ss(plant) * control.ss(flier))
    pushed = target - control.forced_response(plant, time, noise).outputs
    error = control.forced_response(closed, time, pushed).outputs
    clean = control.forced_response(control.ss(flier), time, error).outputs
    command = clean + noise

    true = pytest.approx([2, 0.5, 0.25, 0.3], rel=0.15)
    error, command = np.array(error), np.array(command)
    plain = least_squares(
        lambda x: command - _response(x, error, 0.02), true.expected, bounds=(0, 9)
    )
    assert plain.x.tolist() != true
    fit = identify(Run(0.02, error, command, target))
    assert [getattr(fit, name) for name in NAMES] == true


def test_a_bag_gives_a_fragment_that_flies(run):
    true = 2, 0.5, 0.2, 0.3
    keys = TASK | pilot(true, 0.002) | {"automation.mode": "drift", "duration": 50}
    run("simulate", "joystick", *set_flags(keys), "--bag", "bag")
    fit = json.loads(run("identify", "bag", "--json", "-o", "me.yaml").out)
    assert fit["warnings"] == []
    actual = load_scenario("me.yaml").pilot.actual
    assert [getattr(actual, name) for name in NAMES] == pytest.approx(true, rel=0.05)
    assert "exists already" in run("identify", "bag", "-o", "me.yaml", status=2).err


def test_a_csv_file_needs_no_reference_but_is_warned_of_it(run):
    flight = simulate(load_scenario("joystick", TASK | pilot((-0.1, 0.5, 0.2, 0.3), 1e-4)))
    write(flight, header="Time (s),error,command")
    fit = json.loads(run("identify", "run.csv", "--json").out)
    assert [fit[name] for name in NAMES] == pytest.approx([-0.1, 0.5, 0.2, 0.3], rel=0.1)
    assert "with no reference" in fit["warnings"][-1]


@pytest.mark.parametrize("remnant", [0, 0.02])
def test_the_papers_two_sines_excite_too_little(run, remnant):
    flight = simulate(load_scenario("nominal", TASK | pilot((3, 0.2, 0.6, 0.25), remnant)))
    write(flight, "reference")
    assert "run.csv: excites too little to tell" in run("identify", "run.csv", status=2).err
    if remnant:
        write(flight, header="time,error,command")
        assert "excites too little to tell" in run("identify", "run.csv").out


def test_a_noisy_run_says_which_values_it_cannot_tell(run):
    write(simulate(load_scenario("joystick", TASK | pilot((3, 0.2, 0.6, 0.25), 0.03))), "reference")
    assert "too little to tell lead, lag to 15%" in run("identify", "run.csv").out


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([(0, 1, 1)], "too few rows"),
        ([(0, 1, 1), (0.1, 2, 1), (0.1, 1, 1)], "line 4: time: must be finite and later"),
        ([(np.nan, 1, 1), (0.1, 2, 1)], "line 2: time: must be finite"),
        ([(tick * 10, tick % 7, 1) for tick in range(900)], "Time must be in seconds"),
        ([(tick / 100, tick % 7, 1) for tick in range(900)], "a fit needs 20 s"),
        ([(tick / 10, tick**2 % 97, 1) for tick in range(900)], "the command is constant"),
    ],
)
def test_a_run_that_cannot_be_fitted_is_refused_with_the_cause(run, rows, cause):
    np.savetxt("run.csv", rows, delimiter=",", header="time,error,command")
    assert cause in run("identify", "run.csv", status=2).err
