"""`acbf-filter identify`."""

import functools
import json
from pathlib import Path

import control
import numpy as np
import pytest
from processes import set_flags
from scipy.optimize import least_squares
from tracking import integrator, save, tracked

from acbf_filter import load_scenario, simulate
from acbf_filter.identify.fit import NAMES, identify
from acbf_filter.identify.ladder import misfit
from acbf_filter.identify.reading import read_run
from acbf_filter.identify.run import Run, Signals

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
    assert [getattr(fit.pilot, name) for name in NAMES] == pytest.approx(true, rel=0.15)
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
    whole = Run(0.02, error, command, target)
    signals = Signals(whole)
    plain = least_squares(
        lambda x: misfit(signals, dict(zip(NAMES, x / [signals.gain, 1, 1, 1], strict=True))),
        true.expected,
        bounds=(0, 9),
    )
    assert plain.x.tolist() != true
    fit = identify(whole)
    assert [getattr(fit.pilot, name) for name in NAMES] == true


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
        ([(0, 1, np.nan), (0.1, 2, np.nan)], "command: has no value in any row"),
        ([(0, 1, 1), (0.1, 2, 1), (0.1, 1, 1)], "line 4: time: must be finite and later"),
        ([(np.inf, 1, 1), (0.1, 2, 1)], "line 2: time: must be finite"),
        ([(tick * 10, tick % 7, 1) for tick in range(900)], "Time must be in seconds"),
        ([(tick / 100, tick % 7, 1) for tick in range(900)], "a fit needs 20 s"),
        ([(tick / 10, tick**2 % 97, 1) for tick in range(900)], "the command is constant"),
        ([(tick / 10, tick**2 % 97, tick == 3) for tick in range(900)], "after the first 4 s"),
    ],
)
def test_a_run_that_cannot_be_fitted_is_refused_with_the_cause(run, rows, cause):
    np.savetxt("run.csv", rows, delimiter=",", header="time,error,command")
    assert cause in run("identify", "run.csv", status=2).err


FLOWN = TASK | pilot((3, 0.4, 0.6, 0.25), 0.002) | {"duration": 50}


def fitted(run, *words):
    fit = json.loads(run("identify", *words, "--json").out)
    return [fit[name] for name in NAMES]


@functools.cache
def clean_run():
    flight = simulate(load_scenario("joystick", FLOWN))
    write(flight, "reference")
    return flight, [getattr(identify(read_run("run.csv")).pilot, name) for name in NAMES]


@pytest.fixture
def clean(run):
    """The fit of a clean file, and its rows."""
    flight, fit = clean_run()
    write(flight, "reference")
    return fit, np.loadtxt("run.csv", delimiter=",", skiprows=1)


@pytest.mark.parametrize(
    ("header", "scales", "options"),
    [
        ("time (ms),error (deg),command,reference [deg]", [1e3, 180 / np.pi, 1, 180 / np.pi], []),
        ("Time_ms,Error,Command_deg,Reference", [1e3, 1, 180 / np.pi, 1], []),
        (
            "t,Pitch err (deg),u,ft",
            [1e3, 180 / np.pi, 1, 1],
            ["time=t (ms)", "error=pitch err", "command=u", "reference=ft"],
        ),
    ],
)
def test_other_units_and_names_give_the_clean_files_fit(run, clean, header, scales, options):
    fit, rows = clean
    np.savetxt("other.csv", rows * scales, delimiter=",", header=header, comments="")
    flags = [f"--column={each}" for each in options]
    assert fitted(run, "other.csv", *flags) == pytest.approx(fit, rel=1e-5)


@pytest.mark.parametrize("row", [1, 300, 1250, 2500])
@pytest.mark.parametrize(
    ("column", "cell", "separator"), [(0, "", ","), (1, "", ","), (2, "#N/A", ";"), (1, "", " ")]
)
def test_an_empty_cell_is_a_gap(run, clean, row, column, cell, separator):
    table = [line.split(",") for line in Path("run.csv").read_text().splitlines()]
    table[row][column] = cell
    Path("run.csv").write_text("\n".join(map(separator.join, table)))
    assert fitted(run, "run.csv") == pytest.approx(clean[0], rel=2e-3)


def test_our_own_csv_file_is_a_tracking_run(run, clean):
    run("simulate", "joystick", *set_flags(FLOWN), "--csv", "ours.csv")
    assert fitted(run, "ours.csv") == pytest.approx(clean[0], rel=1e-3)
    renamed = Path("ours.csv").read_text().replace("output", "theta", 1)
    Path("theirs.csv").write_text(renamed)
    assert "--column" in run("identify", "theirs.csv", status=2).err
    assert fitted(run, "theirs.csv", "--column", "output=theta") == fitted(run, "ours.csv")


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (["stick=u"], "expected SIGNAL=HEADING"),
        (["error"], "expected SIGNAL=HEADING"),
        (["error=a", "error=b"], "is set twice"),
        (["error=a", "output=b"], "give error, or else"),
        (["reference=target"], "needs a header with time, error, command and target"),
        (["error=command"], "are one and the same column"),
        (["time=time (ms)"], "is said to be in s and in ms"),
    ],
)
def test_columns_that_are_named_wrongly_are_refused(run, columns, cause):
    Path("run.csv").write_text("time (s),error,command\n0,1,2\n")
    flags = [f"--column={each}" for each in columns]
    assert cause in run("identify", "run.csv", *flags, status=2).err


@pytest.mark.parametrize("first", [("error",), ("output",), ("error", "reference")])
def test_a_csv_file_of_disturbance_rejection_needs_no_reference(tmp_path, first):
    made = tracked({"gain": 2.5}, target=False, push=integrator)
    read = read_run(save(made, tmp_path / "run.csv", (*first, "command", "disturbance")))
    for name in ("error", "command", "disturbance"):
        assert getattr(read, name) == pytest.approx(getattr(made, name), abs=1e-7)


def test_a_disturbance_by_another_name_is_fitted_with_a_word_on_the_missing_reference(run):
    made = tracked({"gain": 2.5}, target=False, push=integrator)
    save(made, names=("output", "command", "disturbance"), header="time,output,command,fd")
    fit = json.loads(run("identify", "run.csv", "--json", "--column=disturbance=fd").out)
    assert (fit["gain"], fit["crossover_frequency"]) == pytest.approx((2.5, 2.5), rel=0.03)
    assert fit["warnings"] == ["the run has no reference, so the target is taken to be constant"]
